"""The spectral model as a solver, and to second order for approximate runs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base import Array, in_threads, unit_rows
from ._blocks import NU, BandFit, Blocks, BlockSample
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
_WINDOWS, _SOURCES = 512, 16  # whose products with all sources are held at a time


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

    def expand(self, n_trials: int, unmixing: Array, n_jobs: int | None = 1) -> Newton:
        """Return the loss of all the data to second order, at its optimum."""
        unmixing, trial = unit_rows(unmixing.astype(float)), self.blocks.trial
        whole = BlockSample(self.blocks, np.ones(len(trial), dtype=int))
        n = len(unmixing)
        trials = np.zeros((n_trials, 1, n, n), dtype=np.float32)
        sums = _Sums(trials[:, 0], *np.zeros((2, n, n, n), dtype=np.float32))
        groups = [slice(first, first + _SOURCES) for first in range(0, n, _SOURCES)]
        for band, share in enumerate(whole.band_shares):
            fit = whole.fit_band(band, whole.padded(unmixing))
            in_threads(partial(_add_band, fit, share, trial, sums), groups, n_jobs)
        blocks = sums.outer
        blocks += sums.weighted.swapaxes(0, 1)
        blocks /= len(trial)
        # A row's size is free. Any curvature there keeps its step at zero.
        diagonal = np.arange(n)
        trials[:, 0, diagonal, diagonal] = 0
        blocks[diagonal, diagonal, :] = blocks[diagonal, :, diagonal] = 0
        blocks[diagonal, diagonal, diagonal] = 1
        state = whole.statistics(unmixing, curvature=True), whole.covariance, np.ones(n)
        hessian = Hessian(blocks, None, _MODEL.preconditioner(*state))
        return Newton(unmixing, np.bincount(trial, minlength=n_trials), trials, hessian)


class _Sums(NamedTuple):
    """Sums over blocks, of which `_add_band` changes only its own sources' parts."""

    gradients: Array  # trials x n x n
    weighted: Array  # [j, i, k] of u_i C[j, k]
    outer: Array  # [i, j, k] of the Hessian's outer products


def _add_band(
    fit: BandFit, share: float, trial: Array, sums: _Sums, group: slice
) -> None:
    """Add one band to each trial's gradient and to the Hessian, for some sources.

    With C a block's products y y' and c_i its row i, a block adds u_i c_i to the
    gradient of source i, and u_i C - 2 m u_i^2 c_i c_i' / (nu + m) to its Hessian. The
    scale follows its optimum, which takes one more outer product from the Hessian.
    """
    (m, n_windows, _), n = fit.sources.shape, len(sums.outer)
    y, u = fit.sources[..., :n].swapaxes(0, 1), share * fit.weights[:, :n]
    rest = fit.rest[:, :n][:, group]
    gradients, outer = sums.gradients[:, group], sums.outer[group]
    cross = np.zeros((len(outer), n), dtype=np.float32)
    for first in range(0, n_windows, _WINDOWS):
        part = slice(first, first + _WINDOWS)
        products = y[part, :, group].swapaxes(1, 2) @ y[part]  # window x source x n
        sums.weighted[group] += u[part].T @ products.swapaxes(0, 1)
        products *= u[part, group, None]
        rows = products.swapaxes(0, 1)
        outer -= np.float32(2 * m / (NU + m) / share) * (rows.swapaxes(1, 2) @ rows)
        cross -= np.einsum("wi,wij->ij", rest[part], products)
        owners, firsts = np.unique(trial[part], return_index=True)
        gradients[owners] += np.add.reduceat(products, firsts)
    stiffness = (NU + m) / (2 * m) * (rest * (1 - rest)).sum(axis=0)
    follows = cross / stiffness[:, None].astype(np.float32)
    outer -= follows[:, :, None] * cross[:, None] / np.float32(share)
    pull = np.float32(0.5) - np.float32((NU + m) / (2 * m)) * (1 - rest)  # by log a
    pulls = np.zeros(gradients.shape[:2], dtype=np.float32)
    np.add.at(pulls, trial, pull)
    gradients -= pulls[:, :, None] * follows
