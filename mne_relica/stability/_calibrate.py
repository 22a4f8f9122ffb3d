"""Turn Newton steps into runs, and lengthen them to what real runs show."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linear_sum_assignment

from ..base import Array, unit_rows

_MAX_TURN = 2.0  # radians; by then a component has nothing left of itself
_ROUNDS = 5
_GAINS = (0.3, 1e4)


def take_steps(steps: Array, rows: Array, gains: Array) -> Array:
    """Return runs x n x n unit rows, with each component's variance of step scaled.

    An entry mixes two components, and both gains bear on it alike. So a rotation stays
    a rotation, and a restless component cannot shake a steady one.
    """
    pairs = 2 * np.outer(gains, gains) / np.add.outer(gains, gains)
    steps = steps * np.sqrt(pairs) * (1 - np.eye(len(rows)))
    turn = np.maximum(np.linalg.norm(steps, axis=1), np.linalg.norm(steps, axis=2))
    excess = np.maximum(turn / _MAX_TURN, 1)
    steps /= np.maximum(excess[:, :, None], excess[:, None])
    return unit_rows(expm(steps) @ rows)


def distances(runs: Array, rows: Array) -> Array:
    """Return runs x n: 1 - the similarity of each row to its partner in each run."""
    found = []
    for run in runs:
        similarity = np.abs(rows @ run.T)
        found.append(similarity[linear_sum_assignment(similarity, maximize=True)])
    return np.maximum(1 - np.array(found), 1e-12)


def find_gains(steps: Array, rows: Array, real: Array, predicted: Array) -> Array:
    """Return the gains at which ``steps`` stray from ``rows`` as far as real runs do.

    ``real`` and ``predicted`` are the `distances` of a few real runs, and of the
    Newton steps for the same samples. Their ratio counts as far as it is certain.
    """
    expected = predicted.mean(axis=0)
    ratio = real.mean(axis=0) / expected
    variance = (real - ratio * predicted).var(axis=0, ddof=1) / len(real) / expected**2
    excess = ratio - 1
    ratio = 1 + excess**3 / np.maximum(excess**2 + variance, 1e-30)

    gains = np.ones(len(rows))
    reached = distances(take_steps(steps, rows, gains), rows).mean(axis=0)
    target = np.minimum(reached * ratio, np.maximum(real.mean(axis=0), reached))
    for _ in range(_ROUNDS):
        gains = np.clip(gains * target / reached, *_GAINS)
        reached = distances(take_steps(steps, rows, gains), rows).mean(axis=0)
    return gains
