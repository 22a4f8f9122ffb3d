"""A pass over samples for Numba to compile: two products, and loops between them."""

import numpy as np

from ..base import Array
from ._numba import Blocking
from ._tiles import multiply

SIGNATURE = (
    "void(Array(f4, 2, 'C', readonly=True), intp[::1], f4[:, ::1], Tuple((intp, b1)),"
    " f8, b1, b1, b1, f8[:, :, ::1], f8[:, ::1])"
)
_SLAB = 8  # rows that a loop takes as one, so that it is long enough to vectorise
_FACTORS = 96  # multiplied before each logarithm; none is above 2


def fused_sums(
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
    """Add the sums over some rows, a block at a time, as `numpy_sums` does."""
    f, (size, tiled) = np.float32, blocking
    filters = filters.copy()  # Numba aligns its arrays to the vector registers
    depth, width = filters.shape
    x = np.empty((size, depth), f)
    y, t = np.empty((size, width), f), np.empty((size, width), f)
    totals, length = np.zeros((2, width, width), f), _SLAB * width
    ys, ts = y.reshape(-1, length), t.reshape(-1, length)
    factors, n_factors = np.ones(length, f), 0
    lengths, squares = np.zeros(length, f), np.zeros(length, f)
    fourths = np.zeros(length, f)
    for first in range(0, len(rows), size):
        count = min(size, len(rows) - first)
        for i in range(count):
            source, target = data[rows[first + i]], x[i]
            for j in range(depth):
                target[j] = source[j]
        n_slabs = -(-count // _SLAB)
        padded = n_slabs * _SLAB
        x[count:padded] = 0  # a zero row adds to no sum
        multiply(x[:padded], filters, y[:padded], False, tiled)
        for i in range(n_slabs):
            y_i, t_i = ys[i], ts[i]
            # p / q is Lambert's continued fraction for tanh(y / 2). Doubling the angle
            # shrinks its error to that of float32.
            for j in range(length):
                z = min(max(y_i[j], f(-9.8)), f(9.8))
                s = z * z
                p = z * (f(17297280) + s * (f(554400) + s * (f(3024) + s + s)))
                q = f(34594560) + s * (f(3991680) + s * (f(50400) + s * f(112)))
                t_i[j] = (p + p) * q / (p * p + q * q)
            if loss:
                for j in range(length):
                    factors[j] += factors[j] * abs(t_i[j])
                    lengths[j] += abs(y_i[j])
            if slope:
                for j in range(length):
                    squares[j] += t_i[j] * t_i[j]
            n_factors += 1
            if n_factors == _FACTORS or (
                first + size >= len(rows) and i == n_slabs - 1
            ):
                for j in range(width):
                    product = 1.0  # in float64, which holds a whole slab's
                    for k in range(j, length, width):
                        product *= factors[k]
                        sums[0, j] += weight * lengths[k]
                        sums[1, j] += weight * squares[k]
                    sums[0, j] -= weight * np.log(product)
                factors[:], lengths[:], squares[:], n_factors = 1, 0, 0, 0
        multiply(t[:padded].T, y[:padded], totals[0], True, tiled)
        if curvature:
            for i in range(n_slabs):
                y_i, t_i = ys[i], ts[i]
                for j in range(length):
                    y_i[j] *= y_i[j]
                    t_i[j] = f(1) - t_i[j] * t_i[j]
                    fourths[j] += y_i[j] * y_i[j]
            multiply(t[:padded].T, y[:padded], totals[1], True, tiled)
    for k in range(1 + curvature):
        for i in range(width):
            for j in range(width):
                products[k, i, j] += weight * totals[k, i, j]
    for j in range(length):
        sums[2, j % width] += weight * fourths[j]
