"""The built-in solver: converge on growing subsamples, then on all the data."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import Array
from ._kernel import Sample
from ._likelihood import Model
from ._optimise import Memory, fixed_point, lbfgs
from ._pursuit import seed_flat_sources
from ._solution import Resample, Solution
from ._subsample import subsample

# One sample in so many, with the tolerances of L-BFGS and of FastICA there.
_STAGES = ((64, 1.5e-2, 1e-2), (16, 7e-3, 1e-2), (4, 3e-3, 2e-3), (2, 2.5e-3, 1e-3))
_ROUGH_STAGES = ((48, 1.5e-2, 1e-2), (12, 7e-3, 3e-3), (3, 1.3e-3, 2e-4))
_STAGE_ITER = 100

Schedule = tuple[tuple[int, float, float], ...]
Stage = tuple[Sample, float, int]  # with its tolerance and its most steps


@dataclass(frozen=True)
class Engine:
    """A likelihood model to fit by L-BFGS, or FastICA where there is none."""

    model: Model | None
    tol: float
    max_iter: int
    numba: bool = False

    def __call__(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Decompose one resample."""
        data, weights = resample.data, resample.weights
        whole = Sample(data, weights, numba=self.numba)
        stages = self._stages(_STAGES, data, weights, rng)
        return self._descend([*stages, (whole, self.tol, self.max_iter)], start)

    def roughly(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> tuple[Solution, Sample]:
        """Decompose a subsample of one resample, or all of a short one; return both."""
        data, weights = resample.data, resample.weights
        stages = self._stages(_ROUGH_STAGES, data, weights, rng) or [
            (Sample(data, weights, numba=self.numba), self.tol, self.max_iter)
        ]
        return self._descend(stages, start), stages[-1][0]

    def _descend(self, stages: list[Stage], start: Array) -> Solution:
        memory = Memory()
        if self.model is not None and self.model.switch is not None:
            start = seed_flat_sources(start, stages[0][0], stages[-1][0])
        for sample, tol, max_iter in stages:
            if self.model is None:
                solution = fixed_point(sample, start, tol, max_iter)
            else:
                solution = lbfgs(self.model, sample, start, tol, max_iter, memory)
            start = solution.unmixing
        return replace(solution, n_products=sum(s.n_products for s, *_ in stages))

    def _stages(
        self, schedule: Schedule, data: Array, weights: Array, rng: np.random.Generator
    ) -> list[Stage]:
        power, stages = np.einsum("ij,ij->i", data, data), []
        for every, lbfgs_tol, fastica_tol in schedule:
            size = int(np.count_nonzero(weights)) // every
            if size >= max(2000, data.shape[1] ** 2):
                # Each run draws its own subsample: a shared one would act as a warm
                # start, and inflate QIc.
                drawn = subsample(power, weights, size, rng)
                tol = max(fastica_tol if self.model is None else lbfgs_tol, self.tol)
                sample = Sample(data, drawn, numba=self.numba)
                stages.append((sample, tol, min(_STAGE_ITER, self.max_iter)))
        return stages
