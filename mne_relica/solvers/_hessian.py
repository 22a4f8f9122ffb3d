"""The exact Hessian at an optimum, and its inverse by conjugate gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ..base import Array, in_threads
from ._sums import tanh

_PAIR_VALUES = 2**18  # products of two sources that are held at a time
_ROWS = 1024
_PARTS = 4  # of the data, whatever the number of threads, so that rounding is the same
_MAX_STEPS = 100
_TOL = 3e-3  # of a residual, relative to the first


def slope_moments(data: Array, filters: Array, n_jobs: int | None = 1) -> Array:
    """Return the n x n x n means of (1 - tanh(y_i)^2) y_j y_k, for y = data @ filters.

    Only j <= k is computed, which takes the arithmetic of n / 4 passes.
    """
    n = filters.shape[1]
    parts = np.array_split(data, _PARTS)
    sums = reduce(np.add, in_threads(partial(_slope_sums, filters), parts, n_jobs))
    first_of, second_of = np.triu_indices(n)
    moments = np.empty((n, n, n), dtype=np.float32)
    moments[:, first_of, second_of] = moments[:, second_of, first_of] = sums.T
    moments /= len(data)
    return moments


def _slope_sums(filters: Array, data: Array) -> Array:
    n = filters.shape[1]
    height = max(n, _PAIR_VALUES // _ROWS)
    pairs = np.empty((height, _ROWS), dtype=np.float32)
    sums = np.zeros((n * (n + 1) // 2, n), dtype=np.float32)
    for first in range(0, len(data), _ROWS):
        y = filters.T @ data[first : first + _ROWS].T
        slope = np.empty_like(y)
        tanh(y, out=slope)
        slope = np.ascontiguousarray(1 - np.square(slope).T)
        held, filled, done = pairs[:, : y.shape[1]], 0, 0
        for j in range(n):
            np.multiply(y[j], y[j:], out=held[filled : filled + n - j])
            filled += n - j
            if j == n - 1 or filled + n - j - 1 > height:
                sums[done : done + filled] += held[:filled] @ slope
                filled, done = 0, done + filled
    return sums


def skew(matrices: Array) -> Array:
    """Return the antisymmetric part of each matrix."""
    return (matrices - matrices.swapaxes(-1, -2)) / 2


@dataclass(frozen=True)
class Hessian:
    """How the mean of psi(y) y' changes when W becomes (I + E) W."""

    blocks: Array  # n x n x n: the means of psi'(y_i) y y'
    score: Array | None  # the mean of psi(y) y' if W must be orthogonal; else it is I
    precondition: Callable[[Array], Array]

    def __call__(self, steps: Array) -> Array:
        """Apply the Hessian to runs x n x n steps."""
        within = (steps.swapaxes(0, 1) @ self.blocks).swapaxes(0, 1)
        if self.score is None:
            return within + steps.swapaxes(1, 2)
        return skew(within + self.score @ steps.swapaxes(1, 2))

    def solve(self, targets: Array, damping: float = 0.0) -> tuple[Array, bool]:
        """Return the steps that give ``targets``, and whether the Hessian is definite.

        ``damping`` is added to each eigenvalue. Where one is still negative the
        iteration goes on. A run stops where there is no curvature to divide by.
        """
        residual = targets.astype(np.float32)
        steps, direction = np.zeros((2, *residual.shape), dtype=np.float32)
        active, definite = np.ones((len(steps), 1, 1), dtype=bool), True
        previous = enough = None
        for _ in range(_MAX_STEPS):
            guess = self.precondition(residual).astype(np.float32)
            size = _dot(residual, guess)
            enough = _TOL**2 * size if enough is None else enough
            active &= size > enough
            if not active.any():
                break
            kept = 0 if previous is None else _ratio(size, previous, active)
            direction, previous = guess + kept * direction, size
            image = self(direction) + damping * direction
            curvature = _dot(direction, image)
            definite &= bool((curvature[active] > 0).all())
            flat = active & (np.abs(curvature) < 1e-4 * size)
            length = _ratio(size, np.where(flat, 1e-4 * size, curvature), active)
            steps += length * direction
            active &= ~flat
            residual -= length * active * image
        return steps, definite


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("rij,rij->r", first, second)[:, None, None]


def _ratio(above: Array, below: Array, active: Array) -> Array:
    return np.divide(above, below, out=np.zeros_like(above), where=active)
