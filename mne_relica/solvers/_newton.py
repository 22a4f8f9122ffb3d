"""Predict how a resample moves the optimum, by one Newton step."""

from dataclasses import dataclass

import numpy as np

from ..base import Array, unit_rows
from ._engine import Engine
from ._hessian import Hessian, skew, slope_moments
from ._kernel import Sample
from ._likelihood import FASTICA, Model
from ._optimise import Memory, lbfgs
from ._solution import Resample, Solution
from ._sums import tanh

_TOL = 3e-4
_SCALE_STEPS = 8
_DAMPINGS = (0.0, *(5e-4 * 2.0**k for k in range(13)))
_LOCAL = 1.0  # radians by which a component may turn, as a root mean square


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
class Check(Solution):
    """A real run on a subsample, with what a Newton step would know of that sample."""

    moments: Array | None = None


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


class Newton:
    """The loss of all the data to second order, and each trial's gradient."""

    def __init__(
        self, engine: Engine, data: Array, lengths: Array, unmixing: Array
    ) -> None:
        whole = Sample(data, np.ones(len(data), dtype=int), numba=engine.numba)
        self.optimum = optimum = _settle(engine, whole, unmixing.astype(float))
        self.damping = 0.0  # added to each eigenvalue of the Hessian
        model, unmixing, gains = optimum.model, optimum.unmixing, optimum.gains
        filters = np.c_[unmixing, -unmixing @ whole.mean].T.astype(np.float32)
        self._lengths = lengths
        self._trials = _trial_sums(optimum, data, lengths, filters)
        self._centre = self._trials.sum(axis=0, dtype=float) / lengths.sum()

        covariance = unmixing @ whole.covariance @ unmixing.T
        blocks = slope_moments(data, filters)
        blocks *= gains[:, None, None]
        blocks += model.quadratic * covariance
        score = (self._centre[0] + self._centre[0].T).astype(np.float32) / 2
        stats = whole.statistics(unmixing, curvature=True)
        self._hessian = Hessian(
            blocks,
            score if model.orthogonal else None,
            model.preconditioner(stats, covariance, gains),
        )

    @property
    def rows(self) -> Array:
        """The optimum with rows of unit length: a step E leads to expm(E) @ rows."""
        return unit_rows(self.optimum.unmixing)

    def moments(self, counts: Array) -> Array:
        """Return the moments of runs x trials resamples, without a pass."""
        shares = counts / (counts @ self._lengths)[:, None]
        return np.tensordot(shares.astype(np.float32), self._trials, 1)

    def steps(self, moments: Array) -> Array:
        """Return runs x n x n steps to the optima of samples with these moments."""
        return self._solve(moments)[0]

    def damp(self, moments: Array) -> None:
        """Raise ``damping`` until the Hessian is definite and these steps are local.

        A valley that is nearly flat bends, and a long straight step would leave it.
        """
        for self.damping in _DAMPINGS:
            steps, definite = self._solve(moments)
            if definite and (steps**2).sum(axis=2).mean(axis=0).max() < _LOCAL**2:
                break

    def _solve(self, moments: Array) -> tuple[Array, bool]:
        change = (moments[:, : len(self._centre)] - self._centre).astype(np.float32)
        if self.optimum.model.orthogonal:  # whiten anew, and then only rotate
            stretch = -change[:, 1] / 2
            pull = skew(change[:, 0]) + self._hessian(stretch)
        else:
            stretch, pull = 0, change[:, 0]
        steps, definite = self._hessian.solve(-pull, self.damping)
        if self.damping:  # a second round undoes it wherever the loss is not flat
            steps += self._hessian.solve(self.damping * steps, self.damping)[0]
        scale = np.linalg.norm(self.optimum.unmixing, axis=1)
        return (steps + stretch) * scale / scale[:, None], definite


def newton_bytes(n_trials: int, n_components: int) -> float:
    """Return the memory that `Newton` takes at most."""
    return 4.0 * n_components**2 * (2 * n_trials + 2 * n_components)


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
