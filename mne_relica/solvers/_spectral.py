"""The spectral model as a solver, and to second order for approximate runs."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import Array, unit_rows
from ._blocks import NU, Blocks, BlockSample
from ._hessian import Hessian
from ._likelihood import Model
from ._newton import Newton
from ._optimise import Memory, lbfgs
from ._solution import Resample, Solution
from ._subsample import subsample

_MODEL = Model(steep=True)
_STAGES = ((8, 1e-2), (2, 2e-3))  # one window in so many, and the tolerance there
# A resample stops at this multiple of the tolerance. At twice as much, some stop on a
# plateau, which lowers QIc.
_RESAMPLE_TOL = 2
_STAGE_ITER = 100
_MIN_WINDOWS = 1.0  # of a stage, for each component
_BATCH_VALUES = 2**21


@dataclass(frozen=True)
class SpectralEngine:
    """Fits the spectral model to resamples of one recording, by L-BFGS."""

    blocks: Blocks
    tol: float
    max_iter: int
    numba: bool = False

    def __call__(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Converge on growing subsamples of the windows, and then on all."""
        weights, loudness = resample.counts[self.blocks.trial], self.blocks.loudness
        if not weights.any():
            raise ValueError(
                "A resample has no trial that is as long as a window of the spectral "
                "model. Use more trials, or trials of one length."
            )
        power = (loudness / np.maximum(loudness.mean(axis=1)[:, None], 1e-30)).mean(
            axis=0
        )
        memory, n_products = Memory(), 0.0
        final = self.tol * (1 if np.ptp(resample.counts) == 0 else _RESAMPLE_TOL)
        for every, tol in (*_STAGES, (1, final)):
            size = int(np.count_nonzero(weights)) // every
            drawn = weights
            most = self.max_iter
            if every > 1:
                if size < max(50, _MIN_WINDOWS * len(start)):
                    continue
                drawn = subsample(power, weights, size, rng)
                most = min(_STAGE_ITER, most)
            sample = BlockSample(self.blocks, drawn, numba=self.numba)
            solution = lbfgs(_MODEL, sample, start, max(tol, final), most, memory)
            start, n_products = solution.unmixing, n_products + sample.n_products
        return replace(solution, n_products=n_products)

    def expand(self, n_trials: int, unmixing: Array) -> Newton:
        """Return the loss of all the data to second order, at its optimum."""
        unmixing, trial = unit_rows(unmixing.astype(float)), self.blocks.trial
        whole = BlockSample(self.blocks, np.ones(len(trial), dtype=int))
        n = len(unmixing)
        trials = np.zeros((n_trials, 1, n, n), dtype=np.float32)
        blocks = np.zeros((n, n, n), dtype=np.float32)
        for band in range(len(whole.bands)):
            _add_band(whole, band, unmixing, trial, trials[:, 0], blocks)
        blocks /= len(trial)
        # A row's size is free. Any curvature there keeps its step at zero.
        diagonal = np.arange(n)
        trials[:, 0, diagonal, diagonal] = blocks[diagonal, diagonal, :] = blocks[
            diagonal, :, diagonal
        ] = 0
        blocks[diagonal, diagonal, diagonal] = 1
        state = whole.statistics(unmixing, curvature=True), whole.covariance, np.ones(n)
        hessian = Hessian(blocks, None, _MODEL.preconditioner(*state))
        return Newton(unmixing, np.bincount(trial, minlength=n_trials), trials, hessian)


def _add_band(
    whole: BlockSample,
    band: int,
    unmixing: Array,
    trial: Array,
    gradients: Array,
    blocks: Array,
) -> None:
    """Add one band's sums to each trial's gradient, and to the Hessian's blocks.

    With C a block's products y y' and c_i its row i, a block adds u_i c_i to the
    gradient of source i, and u_i C - 2 m u_i^2 c_i c_i' / (nu + m) to its Hessian. The
    scale follows its optimum, which takes one more outer product from the Hessian.
    """
    fit, share = whole.fit_band(band, whole.padded(unmixing)), whole.band_shares[band]
    (m, n_windows, _), n = fit.sources.shape, len(unmixing)
    u, rest = fit.weights[:, :n], fit.rest[:, :n]
    pull = np.float32(0.5) - np.float32((NU + m) / (2 * m)) * (1 - rest)  # by log a
    stiffness = (NU + m) / (2 * m) * (rest * (1 - rest)).sum(axis=0)
    y, cross = fit.sources[..., :n].swapaxes(0, 1), np.zeros((n, n), dtype=np.float32)
    step = max(1, _BATCH_VALUES // n**2)
    for part in (slice(first, first + step) for first in range(0, n_windows, step)):
        products = y[part].swapaxes(1, 2) @ y[part]
        blocks += (share * u[part].T @ products.reshape(-1, n * n)).reshape(n, n, n)
        products *= u[part, :, None]
        rows = products.swapaxes(0, 1)  # source x window x n
        blocks -= np.float32(share * 2 * m / (NU + m)) * (rows.swapaxes(1, 2) @ rows)
        cross -= np.einsum("wi,wij->ij", rest[part], products)
        owners, firsts = np.unique(trial[part], return_index=True)
        gradients[owners] += share * np.add.reduceat(products, firsts)
    follows = share * cross / stiffness[:, None].astype(np.float32)
    blocks -= follows[:, :, None] * cross[:, None]
    pulls = np.zeros((len(gradients), n), dtype=np.float32)
    np.add.at(pulls, trial, pull)
    gradients -= pulls[:, :, None] * follows
