"""The loss of Infomax, FastICA or Picard to second order, for approximate runs."""

from dataclasses import dataclass

import numpy as np

from ..base import Array
from ._engine import Engine
from ._hessian import Hessian, slope_moments
from ._kernel import Sample
from ._likelihood import FASTICA, Model
from ._newton import Check, Newton
from ._optimise import Memory, lbfgs
from ._solution import Resample, Solver
from ._sums import tanh

_TOL = 3e-4
_SCALE_STEPS = 8


@dataclass(frozen=True)
class Optimum:
    """The solution for all the data, in the scale of its model."""

    model: Model
    unmixing: Array
    gains: Array

    def moments(self, sample: Sample) -> Array:
        """Return the means of psi(y) y' and of y y'."""
        score = sample.statistics(self.unmixing, loss=False).score
        covariance = self.unmixing @ sample.covariance @ self.unmixing.T
        score = self.gains[:, None] * score + self.model.quadratic * covariance
        return np.array([score, covariance])


@dataclass(frozen=True)
class CheckSolver:
    """Makes short real runs, beside which the Newton step can be judged."""

    engine: Engine
    optimum: Optimum

    def __call__(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> Check:
        """Decompose a subsample of one resample."""
        solution, sample = self.engine.roughly(resample, start, rng)
        return Check(**vars(solution), moments=self.optimum.moments(sample))


def expand(
    engine: Engine, whole: Resample, unmixing: Array, n_jobs: int | None = 1
) -> tuple[Newton, Solver]:
    """Return the loss at its optimum, and the solver of runs that calibrate it."""
    data, lengths = whole.data, whole.lengths
    sample = Sample(data, whole.weights, numba=engine.numba)
    optimum = _settle(engine, sample, unmixing.astype(float))
    model, unmixing, gains = optimum.model, optimum.unmixing, optimum.gains
    filters = np.c_[unmixing, -unmixing @ sample.mean].T.astype(np.float32)
    trials = _trial_sums(optimum, data, lengths, filters)
    score = trials[:, 0].sum(axis=0, dtype=float) / lengths.sum()
    covariance = unmixing @ sample.covariance @ unmixing.T
    blocks = slope_moments(data, filters, n_jobs)
    blocks *= gains[:, None, None]
    blocks += model.quadratic * covariance
    stats = sample.statistics(unmixing, curvature=True)
    hessian = Hessian(
        blocks,
        (score + score.T).astype(np.float32) / 2 if model.orthogonal else None,
        model.preconditioner(stats, covariance, gains),
    )
    return Newton(unmixing, lengths, trials, hessian), CheckSolver(engine, optimum)


def _settle(engine: Engine, whole: Sample, unmixing: Array) -> Optimum:
    """Give unit rows their best scale, and finish what FastICA's rule left undone."""
    model, memory = engine.model or FASTICA, Memory()
    for _ in range(0 if model.orthogonal else _SCALE_STEPS):
        stats = whole.statistics(unmixing, loss=False, slope=True, curvature=True)
        covariance = unmixing @ whole.covariance @ unmixing.T
        gains = model.gains(stats, covariance)
        excess = np.diag(model.gradient(stats, covariance, gains))
        curvature = np.diag(gains * stats.curvature + model.quadratic * covariance)
        log_scale = -np.log1p(excess) / (1 + curvature / (1 + excess))
        unmixing = np.exp(log_scale)[:, None] * unmixing
        if np.abs(excess).max() < 0.01:  # the step just made squares that
            break
    solution = lbfgs(model, whole, unmixing, _TOL, engine.max_iter, memory)
    return Optimum(model, solution.unmixing, memory.gains)


def _trial_sums(optimum: Optimum, data: Array, lengths: Array, filters: Array) -> Array:
    """Return each trial's sum of psi(y) y', and of y y' if W must be orthogonal."""
    model, gains = optimum.model, optimum.gains.astype(np.float32)
    shape = (len(lengths), 1 + model.orthogonal, len(gains), len(gains))
    sums = np.empty(shape, dtype=np.float32)
    for out, trial in zip(sums, np.split(data, np.cumsum(lengths)[:-1]), strict=True):
        y = trial @ filters
        tanh(y, out=(t := np.empty_like(y)))
        out[0] = (gains * t + model.quadratic * y).T @ y
        if model.orthogonal:
            out[1] = y.T @ y
    return sums
