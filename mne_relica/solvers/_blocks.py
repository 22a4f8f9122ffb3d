"""The spectral model's likelihood. A block is one window of a trial in one band.

With m coefficients in a block, and q the sum of their squares in one source, the block
costs (nu + m) / (2 m) log(1 + q / a) + log(a) / 2. Each source has one scale a in
each band, which every pass sets to its optimum. A band counts by the root of m.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from ..base import Array
from ..whitening import Whitened
from ._bands import Bands
from ._kernel import Statistics
from ._numba import aligned, compiled

NU = 8.0  # degrees of freedom: the lower, the more a source's power comes and goes
_FLOOR = 1e-7  # of a band's mean power, added to q so that silence costs a finite sum
SCALE_STEPS, SCALE_TOL = 40, 3e-3
_BATCH_VALUES = 2**21


@dataclass(frozen=True)
class Blocks:
    """The cosine transform of the whitened data, which commutes with unmixing."""

    bands: tuple[Array, ...]  # float32 coefficients x windows x n, padded with zeros
    n: int
    trial: Array  # of each window
    loudness: Array  # bands x windows: the mean square of a coefficient


def transform(whitened: Whitened, bands: Bands) -> Blocks:
    """Cut the trials into windows, and those into bands."""
    each = [bands.starts(length) for length in whitened.lengths]
    trial = np.repeat(np.arange(len(each)), list(map(len, each)))
    starts = (
        np.concatenate(each) + (np.cumsum(whitened.lengths) - whitened.lengths)[trial]
    )
    n, slices = whitened.data.shape[1] - 1, bands.slices
    width = -(-n // 8) * 8  # BLAS is fastest on whole vector registers
    parts = [
        np.zeros((s.stop - s.start, len(starts), width), np.float32) for s in slices
    ]
    step = max(1, _BATCH_VALUES // (bands.size * n))
    for first in range(0, len(starts), step):
        rows = np.arange(bands.size)[:, None] + starts[first : first + step]
        spectra = dct(whitened.data[rows, :n], axis=0, norm="ortho", overwrite_x=True)
        for part, band in zip(parts, slices, strict=True):
            part[:, first : first + step, :n] = spectra[band]
    loudness = [np.einsum("kwi,kwi->w", x, x) / (len(x) * n) for x in parts]
    return Blocks(tuple(parts), n, trial, np.array(loudness))


@dataclass(frozen=True)
class BandFit:
    """The sources in one band, at their best scales. The next fit overwrites them."""

    sources: Array  # coefficients x windows x n
    power: Array  # q, windows x n
    scale: Array  # a
    rest: Array  # a / (a + q), windows x n

    @property
    def weights(self) -> Array:
        """Windows x n: u, by which the score of a coefficient y is u y."""
        m = len(self.sources)
        return self.rest * (np.float32((NU + m) / m) / self.scale)


class BlockSample:
    """Windows with weights, in the role of a `Sample`.

    A pass works in arrays that it keeps, since fresh memory costs as much as the sums.
    """

    def __init__(self, blocks: Blocks, weights: Array, *, numba: bool = False) -> None:
        drawn = np.flatnonzero(weights)
        # Equal weights side by side let Numba's pass take fewer logarithms.
        drawn = drawn[np.argsort(weights[drawn], kind="stable")]
        whole = np.array_equal(drawn, np.arange(len(weights)))
        self.bands = [x if whole else x.take(drawn, axis=1) for x in blocks.bands]
        self.shares = (weights[drawn] / weights.sum()).astype(np.float32)
        roots = np.sqrt([len(x) for x in self.bands])
        self.band_shares = (roots / roots.sum()).tolist()
        self.covariance = np.eye(blocks.n)  # the loss has no use for it
        self.n_products = 0.0
        self._fused = compiled("fused_band") if numba else None
        self._floors = _FLOOR * blocks.loudness.mean(axis=1) + np.float32(1e-30)
        self._y = aligned(max(self.bands, key=len).shape)
        self._work = aligned((3, *self._y.shape[1:]))
        # Each pass starts from the scales of the last.
        level = NU * (blocks.loudness.mean(axis=1) + self._floors)
        self._scales = np.repeat(level[:, None], self._y.shape[2], axis=1)

    def padded(self, unmixing: Array) -> Array:
        """Return the filters as columns. Spare columns repeat the last source."""
        n, width = len(unmixing), self._y.shape[2]
        filters = np.zeros((width, width), np.float32)
        filters[:n] = unmixing[np.minimum(np.arange(width), n - 1)].T
        return filters

    def fit_band(self, band: int, filters: Array) -> BandFit:
        """Unmix one band, and find the scales by Newton's method on log a."""
        x, shares, (q, rest, spare) = self.bands[band], self.shares, self._work
        m, width = len(x), len(filters)
        y = self._y[:m]
        np.matmul(x.reshape(-1, width), filters, out=y.reshape(-1, width))
        np.einsum("kwi,kwi->wi", y, y, out=q)
        q += m * self._floors[band]
        scale = self._scales[band]
        for _ in range(SCALE_STEPS):
            np.divide(scale, np.add(q, scale, out=rest), out=rest)
            mean = shares @ rest
            slope = np.maximum(mean - shares @ np.square(rest, out=spare), 1e-12)
            step = (NU / (NU + m) - mean) / slope
            scale *= np.exp(np.minimum(np.maximum(step, -1), 1))
            if np.abs(step).max() < SCALE_TOL:
                break
        np.divide(scale, np.add(q, scale, out=rest), out=rest)
        return BandFit(y, q, scale, rest)

    def band_sums(
        self, band: int, filters: Array, curvature: bool
    ) -> tuple[Array, Array]:
        """Return the means of log r and of two products, where r = a / (a + q).

        The products are r_i y_i y_j and, with ``curvature``, its slope.
        """
        x, (q, _, spare), width = self.bands[band], self._work, len(filters)
        m, products = len(x), np.zeros((2, width, width), np.float32)
        if self._fused:
            floor, scale = m * self._floors[band], self._scales[band]
            room = (self._y[:m], q, logs := np.zeros(width), products)
            self._fused(x, self.shares, filters, floor, curvature, scale, *room)
            return logs, products
        fit = self.fit_band(band, filters)
        np.log(fit.rest, out=spare)
        # Summed around a rough mean, so that single precision serves the line search.
        spare -= (rough := self.shares @ spare)
        logs = rough.astype(float) + self.shares @ spare
        weighted = np.multiply(fit.rest, self.shares[:, None], out=spare)
        y = fit.sources
        y *= weighted
        products[0] = y.reshape(-1, width).T @ x.reshape(-1, width) @ filters
        if curvature:
            weighted *= np.float32(1 - 2 / m) + np.float32(2 / m) * fit.rest
            products[1] = weighted.T @ q
        return logs, products

    def statistics(
        self, unmixing: Array, *, slope: bool = False, curvature: bool = False
    ) -> Statistics:
        """Return each source's loss, the means of u_i y_i y_j, and their slopes."""
        n, width = len(unmixing), len(filters := self.padded(unmixing))
        energy, products = np.zeros(width), np.zeros((2, width, width), np.float32)
        for band, share in enumerate(self.band_shares):
            logs, sums = self.band_sums(band, filters, curvature)
            m, scale = len(self.bands[band]), self._scales[band]
            gain = share * (NU + m) / m
            energy += (share * np.log(scale, dtype=float) - gain * logs) / 2
            products += (gain / scale)[:, None] * sums
            self.n_products += 2 * m * len(self.shares)
        score, second = products[:, :n, :n].astype(float)
        np.fill_diagonal(score, 1)  # the scales absorb each row's size
        return Statistics(energy[:n], score, np.zeros(n), second, np.zeros(n))
