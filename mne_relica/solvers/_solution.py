"""What every solver takes and gives."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base import Array


@dataclass(frozen=True)
class Solution:
    """One decomposition of the whitened data."""

    unmixing: Array
    converged: bool
    n_iter: int = 0
    n_products: float = 0.0  # multiplications of a sample by an n x n matrix
    warnings: tuple[tuple[str, type[Warning]], ...] = ()  # that the method raised


@dataclass(frozen=True)
class Resample:
    """The whitened trials, and how often each is drawn."""

    data: Array  # samples x (n + 1), as `Whitened` has them
    lengths: Array  # of the trials; all 1 if time points are drawn
    counts: Array
    sfreq: float

    @property
    def weights(self) -> Array:
        """How often each sample is drawn."""
        return np.repeat(self.counts, self.lengths)

    def joined(self) -> Array:
        """Return n x samples: whole trials in their order, each as often as drawn."""
        starts = np.repeat(np.cumsum(self.lengths) - self.lengths, self.counts)
        lengths = np.repeat(self.lengths, self.counts)
        shifts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        return self.data[np.arange(len(shifts)) + shifts, :-1].T


class Solver(Protocol):
    """An ICA algorithm."""

    def __call__(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Decompose one resample."""


def inverse_root(covariance: Array) -> Array:
    """Return the symmetric whitener of a covariance, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1])) @ vectors.T


def orthogonalise(matrix: Array) -> Array:
    """Return the nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(matrix)
    return left @ right
