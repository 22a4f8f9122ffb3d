"""The built-in solver: converge on growing subsamples, then on all the data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base import Array
from ._kernel import Sample
from ._likelihood import Model
from ._optimise import fixed_point, lbfgs
from ._solution import Solution

# One sample in so many, with the tolerances of L-BFGS and of FastICA there.
_STAGES = ((64, 2e-2, 1e-2), (16, 1e-2, 3e-3), (4, 3e-3, 3e-4))
_STAGE_ITER = 100


@dataclass(frozen=True)
class Engine:
    """A likelihood model to fit by L-BFGS, or FastICA where there is none."""

    model: Model | None
    tol: float
    max_iter: int

    def __call__(
        self, data: Array, weights: Array, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Decompose one resample."""
        unmixing, n_products = start, 0.0
        for sample, tol, max_iter in self._stages(data, weights, rng):
            solution = self._optimise(sample, unmixing, tol, max_iter)
            unmixing = solution.unmixing
            n_products += sample.n_products
        return replace(solution, n_products=n_products)

    def _optimise(
        self, sample: Sample, start: Array, tol: float, max_iter: int
    ) -> Solution:
        if self.model is None:
            return fixed_point(sample, start, tol, max_iter)
        return lbfgs(self.model, sample, start, tol, max_iter)

    def _stages(
        self, data: Array, weights: Array, rng: np.random.Generator
    ) -> Iterator[tuple[Sample, float, int]]:
        n_drawn = np.count_nonzero(weights)
        rows = np.repeat(np.arange(len(weights)), weights)
        for every, lbfgs_tol, fastica_tol in _STAGES:
            size = n_drawn // every
            if size >= max(2000, data.shape[1] ** 2):
                # Each run draws its own subsample: a shared one would act as a warm
                # start, and inflate QIc.
                places = (np.arange(size) + rng.random(size)) * (len(rows) / size)
                chosen = rows.take(places.astype(int), mode="clip")
                subsample = np.bincount(chosen, minlength=len(weights))
                tol = fastica_tol if self.model is None else lbfgs_tol
                sample = Sample(data, subsample, compact=True)
                yield sample, max(tol, self.tol), min(_STAGE_ITER, self.max_iter)
        yield Sample(data, weights), self.tol, self.max_iter
