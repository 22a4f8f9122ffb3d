"""A run: one resample, drawn and decomposed."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import Array, unit_rows
from ..solvers import Resample, Solution, Solver
from ..whitening import Space, Whitened

FULL_DATA = -1  # the run that decomposes the data as it is

_DRAW, _START, _SOLVE = range(3)  # independent random streams of one run


@dataclass(frozen=True)
class Runs:
    """The decompositions of all resamples."""

    unmixing: Array  # runs x n x n, float32, rows of unit length
    converged: Array
    counts: Array  # runs x trials; no columns if time points were drawn
    space: Space

    def maps(self, run: int | slice = slice(None)) -> Array:
        """Return the channels x n maps of one run, or of each."""
        return self.space.dewhitener @ np.linalg.inv(self.unmixing[run].astype(float))

    def filters(self, run: int) -> Array:
        """Return one run's n x channels filters."""
        return self.unmixing[run] @ self.space.whitener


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

    def draw(self, run: int) -> Resample:
        """Return one resample."""
        counts, points = self.counts(run), self.resample == "points"
        lengths = np.ones_like(counts) if points else self.whitened.lengths
        return Resample(self.whitened.data, lengths, counts, self.whitened.sfreq)

    def solve(self, run: int) -> Solution:
        """Decompose one resample."""
        # Without random starts, the solver's own random choices are shared too.
        source = run if self.init == "random" else FULL_DATA
        start = self.reference
        if start is None:
            n = self.whitened.data.shape[1] - 1
            start = np.linalg.qr(self._rng(source, _START).normal(size=(n, n)))[0]
        solution = self.solver(self.draw(run), start, self._rng(source, _SOLVE))
        unmixing = unit_rows(solution.unmixing)
        if not np.isfinite(unmixing).all() or np.linalg.cond(unmixing) > 1e7:
            raise RuntimeError(
                "The method gave an unmixing matrix that is singular or not finite. "
                "Check the method, or use more trials or fewer components."
            )
        return replace(solution, unmixing=unmixing.astype(np.float32))
