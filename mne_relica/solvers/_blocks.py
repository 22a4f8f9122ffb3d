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
_BATCH_VALUES = 2**21


@dataclass(frozen=True)
class Blocks:
    """The cosine transform of the whitened data, which commutes with unmixing."""

    bands: tuple[Array, ...]  # each float32 coefficients x windows x n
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
    parts = [np.empty((s.stop - s.start, len(starts), n), np.float32) for s in slices]
    step = max(1, _BATCH_VALUES // (bands.size * n))
    for first in range(0, len(starts), step):
        rows = np.arange(bands.size)[:, None] + starts[first : first + step]
        spectra = dct(whitened.data[rows, :n], axis=0, norm="ortho", overwrite_x=True)
        for part, band in zip(parts, slices, strict=True):
            part[:, first : first + step] = spectra[band]
    loudness = [np.einsum("kwi,kwi->w", x, x) / (len(x) * n) for x in parts]
    return Blocks(tuple(parts), trial, np.array(loudness))


@dataclass(frozen=True)
class BandFit:
    """The sources in one band, at their best scales."""

    sources: Array  # coefficients x windows x n
    power: Array  # q, windows x n
    scale: Array  # a
    energy: Array

    @property
    def weights(self) -> Array:
        """Windows x n: u, by which the score of a coefficient y is u y."""
        m = len(self.sources)
        return np.float32((NU + m) / m) / (self.scale + self.power)


class BlockSample:
    """Windows with weights, in the role of a `Sample`."""

    def __init__(self, blocks: Blocks, weights: Array) -> None:
        drawn = np.flatnonzero(weights)
        whole = len(drawn) == len(weights)
        self.bands = [x if whole else x.take(drawn, axis=1) for x in blocks.bands]
        self.shares = (weights[drawn] / weights.sum()).astype(np.float32)
        roots = np.sqrt([len(x) for x in self.bands])
        self.band_shares = (roots / roots.sum()).tolist()
        self.covariance = np.eye(self.bands[0].shape[2])  # the loss has no use for it
        self.n_products = 0.0
        self._floors = _FLOOR * blocks.loudness.mean(axis=1) + np.float32(1e-30)
        self._ratios: dict[int, Array] = {}  # log a - mean log q, which changes slowly

    def fit_band(self, band: int, unmixing: Array) -> BandFit:
        """Unmix one band, and find the scales by Newton's method on log a."""
        x, shares = self.bands[band], self.shares
        m, n = len(x), len(unmixing)
        y = (x.reshape(-1, n) @ unmixing.T.astype(np.float32)).reshape(x.shape)
        q = np.einsum("kwi,kwi->wi", y, y)
        q += m * self._floors[band]
        level = shares @ np.log(q)
        log_scale = level + self._ratios.get(band, np.float32(np.log(NU / m)))
        for _ in range(_SCALE_STEPS):
            scale = np.exp(log_scale)
            rest = scale / (scale + q)
            mean = shares @ rest
            step = (NU / (NU + m) - mean) / (mean - shares @ np.square(rest))
            log_scale = log_scale + np.clip(step, -1, 1)
            if np.abs(step).max() < _SCALE_TOL:
                break
        self._ratios[band], scale = log_scale - level, np.exp(log_scale)
        logs = shares.astype(float) @ np.log(1 + q / scale)
        energy = (NU + m) / (2 * m) * logs + np.log(scale, dtype=float) / 2
        return BandFit(y, q, scale, energy)

    def statistics(
        self, unmixing: Array, *, slope: bool = False, curvature: bool = False
    ) -> Statistics:
        """Return each source's loss, the means of u_i y_i y_j, and their slopes."""
        n = len(unmixing)
        energy, (score, second) = np.zeros(n), np.zeros((2, n, n))
        for band, share in enumerate(self.band_shares):
            fit = self.fit_band(band, unmixing)
            y, q, u = fit.sources, fit.power, fit.weights
            weighted = u * (share * self.shares[:, None])
            energy += share * fit.energy
            score += (y * weighted).reshape(-1, n).T @ y.reshape(-1, n)
            if curvature:
                bend = 1 - np.float32(2 / (NU + len(y))) * u * q
                second += (weighted * bend).T @ q
            self.n_products += 2 * y.size / n
        np.fill_diagonal(score, 1)  # the scales absorb each row's size
        return Statistics(energy, score, np.zeros(n), second, np.zeros(n))
