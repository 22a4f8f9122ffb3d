"""Find sub-Gaussian sources before an extended model can lose them.

Spread over many components, a source such as mains hum leaves each of them slightly
super-Gaussian. An extended model then gives them all the super-Gaussian density, under
which spreading the source evenly is an optimum. So the start must hold it already.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linear_sum_assignment

from ..base import Array, unit_rows
from ._kernel import Sample
from ._solution import inverse_root, orthogonalise
from ._sums import tanh

_STEPS = 10
_MARGIN = 0.03  # of the shift below its fixed point, so that each step climbs
_FLAT = -0.2  # excess kurtosis below which a direction counts, if chance cannot give it
_NEW = 0.5  # length that a direction must keep beside those already found


def seed_flat_sources(start: Array, search: Sample, whole: Sample) -> Array:
    """Return ``start`` with sub-Gaussian directions in place of its nearest rows.

    They are sought in the subsample ``search``, and have to hold in the ``whole``.
    Where there are none, ``start`` is left as it is.
    """
    whitener = inverse_root(search.covariance)
    white, shares = search.sources(whitener)
    # Fourth moments (Cardoso 1989) point near such sources; random rows miss them.
    loudness = shares * np.einsum("ij,ij->i", white, white)
    guesses = np.linalg.eigh(white.T * loudness @ white)[1].T
    limit = min(_FLAT, -5 * np.sqrt(24 / whole.n_rows))
    flat = np.empty((0, len(start)))
    while len(flat) < len(start):
        directions = _climb(guesses, flat, white, shares)
        filters = directions @ whitener
        variance = np.einsum("ij,ij->i", filters @ whole.covariance, filters)
        fourth = whole.statistics(filters, loss=False, curvature=True).fourth
        kurtosis, n_found = fourth / np.maximum(variance, 1e-12) ** 2 - 3, len(flat)
        for row in np.argsort(kurtosis)[: np.sum(kurtosis < limit)]:
            rest = _beside(directions[row], flat)
            if np.linalg.norm(rest) > _NEW:
                flat = np.vstack([flat, unit_rows(rest)])
        if len(flat) == n_found:
            break
    if not len(flat):
        return start
    return _complete(flat, orthogonalise(start)) @ whitener


def _beside(rows: Array, taken: Array) -> Array:
    return rows - rows @ taken.T @ taken


def _climb(rows: Array, taken: Array, white: Array, shares: Array) -> Array:
    """Move each row on its own towards a maximum of log cosh, which is flatness.

    This is FastICA's step for one unit, with a shift that cannot lead to a minimum.
    """
    rows, weighted = unit_rows(_beside(rows, taken)), shares[:, None] * white
    for _ in range(_STEPS):
        t = white @ rows.T.astype(np.float32)
        tanh(t, out=t)
        pull, slope = t.T @ weighted, 1 - shares @ np.square(t, out=t)
        shift = np.minimum(slope, (pull * rows).sum(axis=1) - _MARGIN)
        rows = unit_rows(_beside(pull - shift[:, None] * rows, taken))
    return rows


def _complete(taken: Array, rows: Array) -> Array:
    """Put each direction in the place of one row, and turn the others aside."""
    places = linear_sum_assignment(np.abs(taken @ rows.T), maximize=True)[1]
    others = np.setdiff1d(np.arange(len(rows)), places)
    completed = np.empty_like(rows)
    completed[places] = taken
    rest = null_space(taken).T
    completed[others] = orthogonalise(rows[others] @ rest.T) @ rest
    return completed
