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


class Solver(Protocol):
    """An ICA algorithm."""

    def __call__(
        self, data: Array, weights: Array, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Decompose ``Whitened.data``, each sample counted ``weights`` times."""


def inverse_root(covariance: Array) -> Array:
    """Return the symmetric whitener of a covariance, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1])) @ vectors.T


def orthogonalise(matrix: Array) -> Array:
    """Return the nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(matrix)
    return left @ right
