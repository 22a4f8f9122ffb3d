"""A pass over samples by NumPy."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..base import Array
from ._numba import CACHED_VALUES, Blocking

_FACTORS = 32  # multiplied before each logarithm; none is above 2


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


tanh = _choose_tanh()


def numpy_sums(
    data: Array,
    rows: Array,
    filters: Array,
    blocking: Blocking,
    weight: float,
    loss: bool,
    slope: bool,
    curvature: bool,
    products: Array,
    sums: Array,
) -> None:
    """Add sums over y = data[rows] @ filters and t = tanh(y), times ``weight``.

    ``products`` gains t_i y_j, and (1 - t_i^2) y_j^2 with ``curvature``. ``sums``
    gains log cosh y_i with ``loss``, t_i^2 with ``slope``, y_i^4 with ``curvature``.
    """
    (depth, width), size = filters.shape, blocking[0]
    step = size * max(1, CACHED_VALUES // (size * width))
    buffer = np.empty((step, depth), dtype=np.float32)
    work = np.empty((3, step, width), dtype=np.float32)
    all_ones = np.ones(step, dtype=np.float32)

    def blocks(array: Array) -> Array:
        return array.reshape(-1, size, array.shape[1])

    for first in range(0, len(rows), step):
        chosen = rows[first : first + step]
        size = min(size, -(-len(chosen) // _FACTORS) * _FACTORS)
        padded = -(-len(chosen) // size) * size
        x, (y, t, u), ones = buffer[:padded], work[:, :padded], all_ones[:padded]
        data.take(chosen, axis=0, out=x[: len(chosen)], mode="clip")
        x[len(chosen) :] = 0  # a zero row adds to no sum
        np.matmul(blocks(x), filters, out=blocks(y))
        tanh(y, out=t)
        products[0] += weight * (blocks(t).swapaxes(1, 2) @ blocks(y)).sum(axis=0)
        if slope:
            sums[1] += weight * (ones @ np.square(t, out=u))
        if loss:  # log cosh y = |y| - log(1 + |t|)
            np.abs(t, out=u)
            u += 1
            factors = np.multiply.reduce(u.reshape(_FACTORS, -1, width))
            logs = ones[: len(factors)] @ np.log(factors, out=factors)
            sums[0] += weight * (ones @ np.abs(y, out=y) - logs)
        if curvature:
            np.square(y, out=y)
            np.subtract(1, np.square(t, out=t), out=t)
            products[1] += weight * (blocks(t).swapaxes(1, 2) @ blocks(y)).sum(axis=0)
            sums[2] += weight * (ones @ np.square(y, out=y))
