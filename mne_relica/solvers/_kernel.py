"""One pass over a weighted sample: the only code whose cost grows with the data."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base import Array
from ._numba import blocking, compiled, keep_blas_warm
from ._sums import numpy_sums

_GROUP_ROWS = 18432  # summed in float32, before the sum goes on in float64


@dataclass(frozen=True)
class Statistics:
    """Means over the sample, for sources y and t = tanh(y).

    The spectral model has its own energy, score and curvature, in the same roles.
    """

    energy: Array  # log cosh y_i
    score: Array  # t_i y_j
    slope: Array  # 1 - t_i^2, if asked for
    curvature: Array  # (1 - t_i^2) y_j^2, if asked for
    fourth: Array  # y_i^4, with the curvature


class Measurable(Protocol):
    """What the optimiser needs of a sample."""

    covariance: Array
    n_products: float

    def statistics(
        self, unmixing: Array, *, slope: bool = False, curvature: bool = False
    ) -> Statistics:
        """Make one pass."""


class Sample:
    """Rows of the whitened data with integer weights, in groups of one weight.

    Each pass gathers the rows into a small buffer, so a sample takes no memory.
    """

    def __init__(self, data: Array, weights: Array, *, numba: bool = False) -> None:
        self.n = n = data.shape[1] - 1
        self.total = float(weights.sum())
        self.n_rows = int(np.count_nonzero(weights))
        self._data = data = np.ascontiguousarray(data, dtype=np.float32)
        self._sums = (numba and compiled("fused_sums")) or numpy_sums
        self._width = -(-n // 8) * 8  # BLAS is fastest on whole vector registers
        self._blocking = blocking(self._width, self._sums is not numpy_sums)
        step = _GROUP_ROWS
        self._groups = []
        for count in np.flatnonzero(np.bincount(weights)[1:]) + 1:
            rows = np.flatnonzero(weights == count)
            for first in range(0, len(rows), step):
                self._groups.append((count / self.total, rows[first : first + step]))

        products = np.zeros((n + 1, n + 1))
        for weight, rows in self._groups:
            for first in range(0, len(rows), 2048):
                x = data.take(rows[first : first + 2048], axis=0)
                products += weight * (x.T @ x)
        self.mean = products[n, :n]
        self.covariance = products[:n, :n] - np.outer(self.mean, self.mean)
        self.n_products = self.n_rows / 2

    def statistics(
        self,
        unmixing: Array,
        *,
        loss: bool = True,
        slope: bool = False,
        curvature: bool = False,
    ) -> Statistics:
        """Compute the statistics of the centred sources."""
        n, width = self.n, self._width
        filters = np.zeros((n + 1, width), dtype=np.float32)
        filters[:n, :n], filters[n, :n] = unmixing.T, -unmixing @ self.mean
        products, sums = np.zeros((2, width, width)), np.zeros((3, width))
        asked = (loss, slope, curvature, products, sums)
        _, tiled = self._blocking
        if self._sums is not numpy_sums and not tiled:
            keep_blas_warm()
        for weight, rows in self._groups:
            self._sums(self._data, rows, filters, self._blocking, weight, *asked)
        self.n_products += self.n_rows * (3 if curvature else 2)
        score, second = products[:, :n, :n]
        logcosh, squares, fourth = sums[:, :n]
        return Statistics(logcosh, score, 1 - squares, second, fourth)

    def sources(self, unmixing: Array) -> tuple[Array, Array]:
        """Return rows x n centred sources, and each row's share of the weight."""
        weights, groups = zip(*self._groups, strict=True)
        filters = np.c_[unmixing, -unmixing @ self.mean].T.astype(np.float32)
        sources = np.vstack([self._data[rows] @ filters for rows in groups])
        shares = np.repeat(weights, [len(rows) for rows in groups])
        return sources, shares.astype(np.float32)
