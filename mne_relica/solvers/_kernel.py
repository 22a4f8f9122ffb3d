"""One pass over a weighted sample: the only code whose cost grows with the data."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Array

_FACTORS = 32  # multiplied before each logarithm; none is above 2
_BLOCK_VALUES = 49152  # float32 values in a block, so that four blocks stay in cache


def _tanh_by_exp(y: Array, out: Array) -> None:
    """Compute 2 / (1 + exp(-2 y)) - 1, which an overflow takes to the right limit."""
    with np.errstate(over="ignore", under="ignore"):
        np.exp(np.multiply(y, -2, out=out), out=out)
        out += 1
        np.divide(2, out, out=out)
    out -= 1


def _choose_tanh() -> Any:
    """With AVX2, and nowhere else, NumPy's exp is twice as fast as its tanh."""
    with suppress(AttributeError, KeyError):
        target = np.lib.introspect.opt_func_info("^tanh$")["tanh"]["ff"]["current"]
        if target == "X86_V3" or target.endswith("AVX2"):
            return _tanh_by_exp
    return np.tanh


_tanh = _choose_tanh()


@dataclass(frozen=True)
class Statistics:
    """Means over the sample, for sources y and t = tanh(y)."""

    logcosh: Array  # log cosh y_i
    score: Array  # t_i y_j
    slope: Array  # 1 - t_i^2, if asked for
    curvature: Array  # (1 - t_i^2) y_j^2, if asked for
    fourth: Array  # y_i^4, with the curvature


class Sample:
    """Rows of the whitened data with integer weights, in blocks of one weight.

    A ``compact`` sample copies its blocks once. Otherwise each pass gathers them
    into one buffer, so a resample of all the data takes no memory.
    """

    def __init__(self, data: Array, weights: Array, *, compact: bool = False) -> None:
        self.n = n = data.shape[1] - 1
        self.total = float(weights.sum())
        self.n_products = 0.0
        self._data = data
        self._width = -(-n // 8) * 8  # BLAS is fastest on whole vector registers
        size = int(np.clip(_BLOCK_VALUES // self._width, 512, 4096))
        size -= size % _FACTORS
        self._rows = []
        for count in np.flatnonzero(np.bincount(weights)[1:]) + 1:
            rows = np.flatnonzero(weights == count)
            for first in range(0, len(rows), size):
                self._rows.append((float(count), rows[first : first + size]))
        self._n_rows = int(np.count_nonzero(weights))
        self._buffer = np.empty((size, n + 1), dtype=np.float32)
        self._work = np.empty((3, size, self._width), dtype=np.float32)
        self._ones = np.ones(size, dtype=np.float32)
        self._copies: list[tuple[float, Array]] | None = None
        if compact:
            self._copies = [(weight, x.copy()) for weight, x in self._blocks()]

        products = np.zeros((n + 1, n + 1))
        for weight, x in self._blocks():
            products += weight / self.total * (x.T @ x)
        self.mean = products[n, :n]
        self.covariance = products[:n, :n] - np.outer(self.mean, self.mean)
        self.n_products += self._n_rows / 2

    def _blocks(self) -> Iterator[tuple[float, Array]]:
        if self._copies is not None:
            yield from self._copies
            return
        for weight, rows in self._rows:
            size = len(rows)
            self._data.take(rows, axis=0, out=self._buffer[:size], mode="clip")
            padded = -(-size // _FACTORS) * _FACTORS
            if padded > size:
                self._buffer[size:padded] = 0  # a zero row adds to no sum
            yield weight, self._buffer[:padded]

    def statistics(
        self,
        unmixing: Array,
        *,
        loss: bool = True,
        slope: bool = False,
        curvature: bool = False,
    ) -> Statistics:
        """Compute the statistics of the centred sources, summing blocks in float64."""
        n, width = self.n, self._width
        filters = np.zeros((n + 1, width), dtype=np.float32)
        filters[:n, :n], filters[n, :n] = unmixing.T, -unmixing @ self.mean
        score, second = np.zeros((2, width, width))
        logcosh, squares, fourth = np.zeros((3, width))
        for weight, x in self._blocks():
            y, t, u = self._work[:, : len(x)]
            ones = self._ones[: len(x)]
            np.matmul(x, filters, out=y)
            _tanh(y, out=t)
            score += weight * (t.T @ y)
            if slope:
                squares += weight * (ones @ np.square(t, out=u))
            if loss:  # log cosh y = |y| - log(1 + |t|)
                np.abs(t, out=u)
                u += 1
                products = np.multiply.reduce(u.reshape(_FACTORS, -1, width))
                logs = ones[: len(products)] @ np.log(products, out=products)
                logcosh += weight * (ones @ np.abs(y, out=y) - logs)
            if curvature:
                np.square(y, out=y)
                np.subtract(1, np.square(t, out=t), out=t)
                second += weight * (t.T @ y)
                fourth += weight * (ones @ np.square(y, out=y))
        self.n_products += self._n_rows * (3 if curvature else 2)
        return Statistics(
            logcosh[:n] / self.total,
            score[:n, :n] / self.total,
            1 - squares[:n] / self.total,
            second[:n, :n] / self.total,
            fourth[:n] / self.total,
        )
