"""Groppe's test: which pairs of components are more alike than pairs in general."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from ...base import Array, unit_rows

ARM = 0.9  # the percentile to which each arm of the L reaches


@dataclass(frozen=True)
class Comparison:
    """Every component of one decomposition against every one of another."""

    distances: Array  # (map, activation) x n x n
    ranks: Array  # the same, as shares of all pairs
    width: float  # of the arms of the critical region
    similar: Array

    def partners(self) -> Array:
        """Pair greedily, by the distance of the maps."""
        left = self.distances[0].copy()
        partner = np.zeros(len(left), dtype=int)
        for _ in partner:
            row, column = np.unravel_index(left.argmin(), left.shape)
            partner[row], left[row], left[:, column] = column, np.inf, np.inf
        return partner


def compare(first: Array, second: Array, dewhitener: Array) -> Comparison:
    """Compare two unmixing matrices of the whitened data, with rows of unit length."""
    a, b = ((dewhitener @ np.linalg.inv(rows)).T for rows in (first, second))
    cosine = unit_rows(a) @ unit_rows(b).T
    size_a, size_b = np.linalg.norm(a, axis=1)[:, None], np.linalg.norm(b, axis=1)
    shared = 2 * size_a * size_b * np.sign(cosine) * (first @ second.T)
    activation = (size_a**2 + size_b**2 - shared) / np.minimum(size_a, size_b) ** 2
    distances = np.maximum([1 - np.abs(cosine), activation], 0)
    ranks = rankdata(distances.reshape(2, -1), "ordinal", axis=1) / cosine.size
    entry = np.where(ranks.max(axis=0) <= ARM, ranks.min(axis=0), np.inf)
    width = np.sort(entry)[len(first) - 1]  # the arms grow until they hold n pairs
    similar = (entry <= min(width, 1)).reshape(cosine.shape)
    return Comparison(distances, ranks.reshape(distances.shape), width, similar)
