"""A pass for Numba to compile: BLAS does the products, and one loop all the rest."""

import numpy as np

from ..base import Array

_SLAB = 8  # rows that the loop takes as one, so that it is long enough to vectorise
_FACTORS = 96  # multiplied before each logarithm; none is above 2


def fused_sums(
    data: Array,
    rows: Array,
    filters: Array,
    size: int,
    weight: float,
    loss: bool,
    slope: bool,
    curvature: bool,
    products: Array,
    sums: Array,
) -> None:
    """Add the sums over some rows, ``size`` at a time, as `numpy_sums` does.

    The loss and the slope cost next to nothing here, so they are always computed.
    """
    f = np.float32
    depth, width = filters.shape
    x = np.empty((size, depth), f)
    y, t = np.empty((size, width), f), np.empty((size, width), f)
    product, totals = np.empty((width, width), f), np.zeros((2, width * width), f)
    length = _SLAB * width
    ys, ts, flat = y.reshape(-1, length), t.reshape(-1, length), product.reshape(-1)
    factors = np.ones(length, f)
    lengths, squares = np.zeros(length, f), np.zeros(length, f)
    fourths, n_factors = np.zeros(length, f), 0
    for first in range(0, len(rows), size):
        count = min(size, len(rows) - first)
        for i in range(count):
            source, target = data[rows[first + i]], x[i]
            for j in range(depth):
                target[j] = source[j]
        n_slabs = -(-count // _SLAB)
        padded = n_slabs * _SLAB
        x[count:padded] = 0  # a zero row adds to no sum
        np.dot(x[:padded], filters, y[:padded])
        for i in range(n_slabs):
            y_i, t_i = ys[i], ts[i]
            for j in range(length):
                # p / q is Lambert's continued fraction for tanh(y / 2). Doubling the
                # angle shrinks its error to that of float32.
                z = min(max(f(0.5) * y_i[j], f(-4.9)), f(4.9))
                s = z * z
                p = z * (f(135135) + s * (f(17325) + s * (f(378) + s)))
                q = f(135135) + s * (f(62370) + s * (f(3150) + s * f(28)))
                tanh = (p + p) * q / (p * p + q * q)
                t_i[j] = tanh
                factors[j] *= f(1) + abs(tanh)
                lengths[j] += abs(y_i[j])
                squares[j] += tanh * tanh
            n_factors += 1
            if n_factors == _FACTORS or (
                first + size >= len(rows) and i == n_slabs - 1
            ):
                for j in range(length):
                    sums[0, j % width] += weight * (lengths[j] - np.log(factors[j]))
                    sums[1, j % width] += weight * squares[j]
                factors[:], lengths[:], squares[:], n_factors = 1, 0, 0, 0
        for k in range(1 + curvature):
            if k:
                for i in range(n_slabs):
                    y_i, t_i = ys[i], ts[i]
                    for j in range(length):
                        y_i[j] *= y_i[j]
                        t_i[j] = f(1) - t_i[j] * t_i[j]
                        fourths[j] += y_i[j] * y_i[j]
            np.dot(t[:padded].T, y[:padded], product)
            total = totals[k]
            for j in range(len(flat)):
                total[j] += flat[j]
    for k in range(1 + curvature):
        for i in range(width):
            for j in range(width):
                products[k, i, j] += weight * totals[k, i * width + j]
    for j in range(length):
        sums[2, j % width] += weight * fourths[j]
