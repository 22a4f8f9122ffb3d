"""The spectral model's likelihood. A block is one window of a trial in one band.

With m coefficients in a block, and q the sum of their squares in one source, the block
costs (nu + m) / (2 m) log(1 + q / a) + log(a) / 2. Each source has one scale a in
each band, which every pass sets to its optimum. A band counts by the root of m.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from ..base import Array
from ..prepare import Whitened
from ._bands import Bands
from ._kernel import Statistics

NU = 8.0  # degrees of freedom: the lower, the more a source's power comes and goes
_FLOOR = 1e-7  # of a band's mean power, added to q so that silence costs a finite sum
_SCALE_STEPS, _SCALE_TOL = 30, 3e-3
_FOR_LEVEL = 200  # windows, which are enough to start the scales from
_BATCH_VALUES = 2**21


@dataclass(frozen=True)
class Blocks:
    """The cosine transform of the whitened data, which commutes with unmixing."""

    bands: tuple[
        Array, ...
    ]  # each float32 coefficients x windows x n, padded with zeros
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
    energy: Array

    @property
    def weights(self) -> Array:
        """Windows x n: u, by which the score of a coefficient y is u y."""
        m = len(self.sources)
        return self.rest * (np.float32((NU + m) / m) / self.scale)


class BlockSample:
    """Windows with weights, in the role of a `Sample`.

    A pass works in arrays that it keeps, since fresh memory costs as much as the sums.
    """

    def __init__(self, blocks: Blocks, weights: Array) -> None:
        drawn = np.flatnonzero(weights)
        whole = len(drawn) == len(weights)
        self.bands = [x if whole else x.take(drawn, axis=1) for x in blocks.bands]
        self.shares = (weights[drawn] / weights.sum()).astype(np.float32)
        roots = np.sqrt([len(x) for x in self.bands])
        self.band_shares = (roots / roots.sum()).tolist()
        self.covariance = np.eye(blocks.n)  # the loss has no use for it
        self.n_products = 0.0
        self._floors = _FLOOR * blocks.loudness.mean(axis=1) + np.float32(1e-30)
        self._ratios: dict[int, Array] = {}  # log a - mean log q, which changes slowly
        self._y = np.empty_like(max(self.bands, key=len))
        self._work = np.empty((3, *self._y.shape[1:]), np.float32)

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
        few = slice(None, None, 1 + len(q) // _FOR_LEVEL)
        level = np.log(q[few]).mean(axis=0)
        log_scale = level + self._ratios.get(band, np.float32(np.log(NU / m)))
        for _ in range(_SCALE_STEPS):
            scale = np.exp(log_scale)
            np.divide(scale, np.add(q, scale, out=rest), out=rest)
            mean = shares @ rest
            step = (NU / (NU + m) - mean) / (mean - shares @ np.square(rest, out=spare))
            log_scale = log_scale + np.minimum(np.maximum(step, -1), 1)
            if np.abs(step).max() < _SCALE_TOL:
                break
        self._ratios[band], scale = log_scale - level, np.exp(log_scale)
        np.divide(scale, np.add(q, scale, out=rest), out=rest)
        np.log(rest, out=spare)
        # Summed around a rough mean, so that single precision serves the line search.
        spare -= (rough := spare[few].mean(axis=0))
        logs = rough.astype(float) + shares @ spare
        energy = np.log(scale, dtype=float) / 2 - (NU + m) / (2 * m) * logs
        return BandFit(y, q, scale, rest, energy)

    def statistics(
        self, unmixing: Array, *, slope: bool = False, curvature: bool = False
    ) -> Statistics:
        """Return each source's loss, the means of u_i y_i y_j, and their slopes."""
        n, width = len(unmixing), len(filters := self.padded(unmixing))
        energy, (products, second) = np.zeros(width), np.zeros((2, width, width))
        for band, share in enumerate(self.band_shares):
            fit, x = self.fit_band(band, filters), self.bands[band]
            y, m = fit.sources, len(x)
            size = (share * (NU + m) / m) / fit.scale[:, None].astype(float)
            weighted = np.multiply(fit.rest, self.shares[:, None], out=self._work[2])
            energy += share * fit.energy
            y *= weighted
            products += size * (y.reshape(-1, width).T @ x.reshape(-1, width))
            if curvature:
                weighted *= np.float32(1 - 2 / m) + np.float32(2 / m) * fit.rest
                second += size * (weighted.T @ fit.power)
            self.n_products += 2 * y.size / width
        score = products[:n] @ filters[:, :n]
        np.fill_diagonal(score, 1)  # the scales absorb each row's size
        return Statistics(energy[:n], score, np.zeros(n), second[:n, :n], np.zeros(n))
