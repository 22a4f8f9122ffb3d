"""Approximate runs: derived from the decomposition of all the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linear_sum_assignment

from ..base import Array, Notes, Workers, arg, in_threads, unit_rows
from ..solvers import Engine, Solution, SpectralEngine, expand
from ._runs import FULL_DATA, Job

# Real runs to calibrate by. The spectral model's are whole ones, and seldom jump.
_N_CHECKS, _N_SPECTRAL_CHECKS = 10, 4
_MUCH_DAMPING = 0.02  # about the curvature between two stable components of real EEG
_BATCH = 50  # runs derived together, always the same, so that rounding is too
_MAX_TURN = 2.0  # radians; by then a component has nothing left of itself
_ROUNDS = 5
_GAINS = (0.3, 1e4)


class Derivation:
    """Newton steps from one solution, calibrated by a few short real runs."""

    def __init__(
        self,
        job: Job,
        full: Solution,
        resources: tuple[int | None, float],
        notes: Notes,
    ) -> None:
        self._job, self._converged = job, full.converged
        whole, checker = job.draw(FULL_DATA), job.solver
        self._n_jobs = n_jobs = resources[0]
        if isinstance(job.solver, SpectralEngine):
            newton = job.solver.expand(len(whole.lengths), full.unmixing, n_jobs)
            runs = range(_N_SPECTRAL_CHECKS)
        else:
            assert isinstance(job.solver, Engine)
            newton, checker = expand(job.solver, whole, full.unmixing, n_jobs)
            runs = range(_N_CHECKS)
        self._newton, rows = newton, newton.rows
        newton.damp(self._moments(range(_N_CHECKS)))
        self._first = self._steps(0)
        checking = replace(job, solver=checker)
        solutions = dict(Workers(Job.solve, checking, *resources).map(runs))
        checks, steps = [solutions[run] for run in runs], self._first[: len(runs)]
        if checker is not job.solver:  # it saw subsamples
            steps = newton.steps(np.array([check.moments for check in checks]))
        real = distances(np.array([check.unmixing for check in checks]), rows)
        predicted = distances(take_steps(steps, rows, np.ones(len(rows))), rows)
        self._gains = find_gains(self._first, rows, real, predicted)
        if newton.damping > _MUCH_DAMPING:
            notes.log(
                "saddle",
                "The likelihood is flat or curves the wrong way between some "
                "components. Their approximate resamples rest on a few real ones.",
                "Leave " + arg("approximate") + " out to grade those more exactly.",
            )

    def _steps(self, batch: int) -> Array:
        runs = range(batch * _BATCH, (batch + 1) * _BATCH)
        halves = np.array_split(self._moments(runs), 2)
        return np.concatenate(in_threads(self._newton.steps, halves, self._n_jobs))

    def _moments(self, runs: range) -> Array:
        counts = np.array([self._job.counts(run) for run in runs])
        return self._newton.moments(counts)

    def map(self, runs: Sequence[int]) -> Iterator[tuple[int, Solution]]:
        """Yield (run, solution)."""
        for batch in sorted({run // _BATCH for run in runs}):
            steps = self._steps(batch) if batch else self._first
            chosen = [run for run in runs if run // _BATCH == batch]
            steps = steps[np.array(chosen) % _BATCH]
            derived = take_steps(steps, self._newton.rows, self._gains)
            for run, unmixing in zip(chosen, derived, strict=True):
                yield run, Solution(unmixing.astype(np.float32), self._converged, 1)


def take_steps(steps: Array, rows: Array, gains: Array) -> Array:
    """Return runs x n x n unit rows, with each component's variance of step scaled.

    An entry mixes two components, and both gains bear on it alike. So a rotation stays
    a rotation, and a restless component cannot shake a steady one.
    """
    pairs = 2 * np.outer(gains, gains) / np.add.outer(gains, gains)
    steps = steps * np.sqrt(pairs) * (1 - np.eye(len(rows)))
    turn = np.maximum(np.linalg.norm(steps, axis=1), np.linalg.norm(steps, axis=2))
    excess = np.maximum(turn / _MAX_TURN, 1)
    steps /= np.maximum(excess[:, :, None], excess[:, None])
    return unit_rows(expm(steps) @ rows)


def distances(runs: Array, rows: Array) -> Array:
    """Return runs x n: 1 - the similarity of each row to its partner in each run."""
    distances = []
    for run in runs:
        similarity = np.abs(rows @ run.T)
        distances.append(similarity[linear_sum_assignment(similarity, maximize=True)])
    return np.maximum(1 - np.array(distances), 1e-12)


def find_gains(steps: Array, rows: Array, real: Array, predicted: Array) -> Array:
    """Return the gains at which ``steps`` stray from ``rows`` as far as real runs do.

    ``real`` and ``predicted`` are the `distances` of a few real runs, and of the
    Newton steps for the same samples. Their ratio counts as far as it is certain.
    """
    expected = predicted.mean(axis=0)
    ratio = real.mean(axis=0) / expected
    variance = (real - ratio * predicted).var(axis=0, ddof=1) / len(real) / expected**2
    excess = ratio - 1
    ratio = 1 + excess**3 / np.maximum(excess**2 + variance, 1e-30)

    gains = np.ones(len(rows))
    reached = distances(take_steps(steps, rows, gains), rows).mean(axis=0)
    target = np.minimum(reached * ratio, np.maximum(real.mean(axis=0), reached))
    for _ in range(_ROUNDS):
        gains = np.clip(gains * target / reached, *_GAINS)
        reached = distances(take_steps(steps, rows, gains), rows).mean(axis=0)
    return gains
