"""Subsamples whose optimum lies near that of the whole resample."""

import numpy as np

from ..base import Array

_MAX_DOUBLINGS = 10


def subsample(
    power: Array, weights: Array, size: int, rng: np.random.Generator
) -> Array:
    """Return new weights for about ``size`` rows, with the old ones as their mean.

    Loud samples make most of the gradient's variance, so a row's chance grows with
    its ``power``. A drawn row stands for a power of two, which keeps the weights few.
    """
    power = np.maximum(power, 1e-6)
    stands_for = np.float32(weights @ power / size) / power
    doublings = np.clip(np.rint(np.log2(stands_for)), 0, _MAX_DOUBLINGS)
    unit = 1 << doublings.astype(int)
    certain = unit <= weights
    chances = np.cumsum(np.where(certain, 0, weights / unit))
    # One draw in each stretch: even steps would lock on to a rhythm such as hum.
    n_draws = int(chances[-1])
    drawn = np.searchsorted(chances, np.arange(n_draws) + rng.random(n_draws), "right")
    counts = np.bincount(drawn, minlength=len(weights))[: len(weights)]
    return np.where(certain, weights, counts * unit)
