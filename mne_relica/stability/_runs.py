"""Draw the resamples and decompose them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from mne.utils import ProgressBar, logger

from ..base import Array, Workers, unit_rows
from ..prepare import Space, Whitened
from ..solvers import Solution, Solver

FULL_DATA = -1  # the run that decomposes the data as it is

_DRAW, _START, _SOLVE = range(3)  # independent random streams of one run


@dataclass(frozen=True)
class Runs:
    """The decompositions of all resamples."""

    unmixing: Array  # runs x n x n, float32, rows of unit length
    converged: Array
    counts: Array  # runs x trials; no columns if time points were drawn
    space: Space

    def maps(self, run: int) -> Array:
        """Return one run's channels x n maps, from its own mixing matrix."""
        return self.space.dewhitener @ np.linalg.inv(self.unmixing[run].astype(float))

    def filters(self, run: int) -> Array:
        """Return one run's n x channels filters."""
        return self.unmixing[run] @ self.space.whitener


class Store(Protocol):
    """Somewhere to keep finished runs."""

    def load(self, run: int) -> Solution | None:
        """Return a finished run, if there is one."""

    def save(self, run: int, solution: Solution) -> None:
        """Keep a run."""


@dataclass(frozen=True)
class Job:
    """All that a run depends on, beside its number."""

    whitened: Whitened
    solver: Solver
    seed: int
    resample: str | None
    init: str
    reference: Array | None = None  # the start for init="reference"

    def _rng(self, run: int, stream: int) -> np.random.Generator:
        key = (run - FULL_DATA, stream)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def counts(self, run: int) -> Array:
        """Return how often each trial, or each time point, is drawn."""
        points = self.resample == "points"
        n = len(self.whitened.data if points else self.whitened.lengths)
        if run == FULL_DATA or self.resample is None:
            return np.ones(n, dtype=int)
        return np.bincount(self._rng(run, _DRAW).integers(n, size=n), minlength=n)

    def solve(self, run: int) -> Solution:
        """Decompose one resample."""
        data, weights = self.whitened.data, self.counts(run)
        if self.resample != "points":
            weights = np.repeat(weights, self.whitened.lengths)
        # Without random starts, the solver's own random choices are shared too.
        source = run if self.init == "random" else FULL_DATA
        start = self.reference
        if start is None:
            n = data.shape[1] - 1
            start = np.linalg.qr(self._rng(source, _START).normal(size=(n, n)))[0]
        solution = self.solver(data, weights, start, self._rng(source, _SOLVE))
        unmixing = unit_rows(solution.unmixing)
        if not np.isfinite(unmixing).all() or np.linalg.cond(unmixing) > 1e7:
            raise RuntimeError(
                "The method gave an unmixing matrix that is singular or not finite. "
                "Check the method, or use more trials or fewer components."
            )
        return replace(solution, unmixing=unmixing.astype(np.float32))


class Runner:
    """Computes each run once, in parallel, keeping it in ``store`` if given."""

    def __init__(
        self, job: Job, n_jobs: int | None, task_bytes: float, store: Store | None
    ) -> None:
        self.job, self._store = job, store
        self._resources = (n_jobs, task_bytes)
        self._workers = Workers(Job.solve, job, *self._resources)
        self.solutions: dict[int, Solution] = {}

    def start_from(self, reference: Array) -> None:
        """Start all later runs from one unmixing matrix."""
        self.job = replace(self.job, reference=reference.astype(float))
        self._workers = Workers(Job.solve, self.job, *self._resources)

    def compute(self, runs: Sequence[int]) -> None:
        """Make sure that these runs are in ``solutions``."""
        pending = [run for run in runs if run not in self.solutions]
        if self._store is not None:
            stored = {run: self._store.load(run) for run in pending}
            found = {run: item for run, item in stored.items() if item is not None}
            if found:
                logger.info(f"Read {len(found)} decompositions from the checkpoint")
            self.solutions |= found
            pending = [run for run in pending if run not in found]
        if not pending:
            return
        results = self._workers.map(pending)
        for _ in ProgressBar(range(len(pending)), mesg="Decompositions"):
            run, solution = next(results)
            self.solutions[run] = solution
            if self._store is not None:
                self._store.save(run, solution)
        next(results, None)  # lets joblib clean up

    def collect(self, n_runs: int, space: Space) -> Runs:
        """Return the first ``n_runs`` runs, which have been computed."""
        solutions = [self.solutions[run] for run in range(n_runs)]
        counts = np.zeros((n_runs, 0), dtype=np.int16)
        if self.job.resample != "points":
            counts = np.array([self.job.counts(run) for run in range(n_runs)], np.int16)
        return Runs(
            np.array([solution.unmixing for solution in solutions]),
            np.array([solution.converged for solution in solutions]),
            counts,
            space,
        )
