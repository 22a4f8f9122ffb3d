"""One band of the spectral model's pass, for Numba to compile.

It gains only by our own tiles: with BLAS it is no faster than NumPy.
"""

import numpy as np

from ..base import Array
from ._blocks import NU, SCALE_STEPS, SCALE_TOL
from ._numba import TILED_ROWS
from ._tiles import in_tiles

SIGNATURE = (
    "void(Array(f4, 3, 'C', readonly=True), f4[::1], f4[:, ::1], f4, b1, f4[::1],"
    " f4[:, :, ::1], f4[:, ::1], f8[::1], f4[:, :, ::1])"
)
_FACTORS = 8  # in float32's range, multiplied in float64's before each logarithm


def fused_band(
    x: Array,
    shares: Array,
    filters: Array,
    floor: float,
    curvature: bool,
    scale: Array,
    y: Array,
    q: Array,
    logs: Array,
    products: Array,
) -> None:
    """Do the work of `BlockSample.band_sums`, a block of windows at a time.

    ``scale`` is moved to its optimum, and ``y`` and ``q`` are room to work in.
    """
    f, size = np.float32, TILED_ROWS
    filters = filters.copy()  # Numba aligns its arrays to the vector registers
    m, n_windows, width = x.shape
    for first in range(0, n_windows, size):
        part = slice(first, first + size)
        power = q[part].reshape(-1)
        power[:] = floor
        for k in range(m):
            in_tiles(x[k, part], filters, y[k, part], False)
            source = y[k, part].reshape(-1)
            for j in range(len(power)):
                power[j] += source[j] * source[j]

    mean, slope = np.empty(width, f), np.empty(width, f)
    for _ in range(SCALE_STEPS):
        mean[:], slope[:] = 0, 0
        for w in range(n_windows):
            share, power = shares[w], q[w]
            for j in range(width):
                rest = scale[j] / (scale[j] + power[j])
                mean[j] += share * rest
                slope[j] += share * rest * (f(1) - rest)
        largest = 0.0
        for j in range(width):
            step = (NU / (NU + m) - mean[j]) / max(slope[j], 1e-12)
            scale[j] *= np.exp(min(max(step, -1.0), 1.0))
            largest = max(largest, abs(step))
        if largest < SCALE_TOL:
            break

    weights, scores = np.empty((size, width), f), np.empty((size, width), f)
    factors, n_factors = np.ones(width), 0
    totals = np.zeros((2, width, width), f)
    for first in range(0, n_windows, size):
        count = min(size, n_windows - first)
        part = slice(first, first + count)
        for w in range(first, first + count):
            share = shares[w]
            power = q[w]
            weight = weights[w - first]
            bent = scores[w - first]
            for j in range(width):
                rest = scale[j] / (scale[j] + power[j])
                factors[j] *= rest
                weight[j] = share * rest
                bent[j] = weight[j] * (f(1 - 2 / m) + f(2 / m) * rest)
            n_factors += 1
            if n_factors == _FACTORS or w == n_windows - 1 or shares[w + 1] != share:
                for j in range(width):
                    logs[j] += share * np.log(factors[j])
                    factors[j] = 1
                n_factors = 0
        if curvature:
            in_tiles(scores[:count].T, q[part], totals[1], True)
        weight, score = weights.reshape(-1), scores.reshape(-1)
        for k in range(m):
            source = y[k, part].reshape(-1)
            for j in range(len(source)):
                score[j] = weight[j] * source[j]
            in_tiles(scores[:count].T, y[k, part], totals[0], True)
    target, total = products.reshape(-1), totals.reshape(-1)
    for j in range(len(total)):
        target[j] = total[j]
