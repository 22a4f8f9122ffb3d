"""Constrained k-means and two-pass CORRMAP (Grandchamp et al. 2012), on arrays."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.decomposition import KernelPCA

from ...base import Array, correlate_rows, unit_rows

_DIMENSIONS = 10
THRESHOLDS, FALLBACK = np.arange(95, 79, -1) / 100, np.arange(79, 54, -1) / 100
_MAX_ITER = 100


def make_features(maps: Array, spectra: Array, positions: Array | None) -> Array:
    """Join principal components of the maps and spectra, and the dipoles' positions.

    A map's sign is arbitrary, so its components are those of its outer product.
    """
    centred = spectra - spectra.mean(axis=1, keepdims=True)
    pca = KernelPCA(
        min(_DIMENSIONS, len(maps)), kernel="precomputed", eigen_solver="dense"
    )
    blocks = [pca.fit_transform(k) for k in ((maps @ maps.T) ** 2, centred @ centred.T)]
    if positions is not None:
        blocks.append(positions - positions.mean(axis=0))
    return np.hstack([block / (block.std(axis=0).max() or 1) for block in blocks])


def kmeans_seeds(features: Array, session: Array, k: int) -> Array:
    """Return the member nearest each centroid; a cluster has one of a session at most.

    Each session's first k rows serve as a start, so nothing is left to chance.
    """
    features = unit_rows(features - features.mean(axis=1, keepdims=True))
    groups = [np.flatnonzero(session == number) for number in np.unique(session)]
    results = []
    for start in groups:
        centres, members = features[start[:k]], np.zeros((len(groups), k), dtype=int)
        for _ in range(_MAX_ITER):
            previous = members.copy()
            for n, rows in enumerate(groups):
                similarity = correlate_rows(centres, features[rows])
                members[n] = rows[linear_sum_assignment(similarity, maximize=True)[1]]
            centres = unit_rows(features[members].mean(axis=0))
            if np.array_equal(members, previous):
                break
        fit = (features[members] * centres).sum(axis=2)
        results.append((fit.sum(), members[fit.argmax(axis=0), np.arange(k)]))
    return max(results, key=lambda result: result[0])[1]


def mean_map(maps: Array, template: Array) -> Array:
    """Average maps of unit length, each with the sign that the template has."""
    return unit_rows(np.where(maps @ template < 0, -1, 1) @ maps)


def one_pass(maps: Array, session: Array, template: Array, threshold: float) -> Array:
    """Return the most similar map of each session, if it reaches the threshold."""
    r = np.abs(maps @ template)
    close = np.flatnonzero(r >= threshold)
    order = close[np.argsort(-r[close], kind="stable")]
    return order[np.unique(session[order], return_index=True)[1]]


def corrmap(
    maps: Array, session: Array, seed: int, thresholds: Array
) -> tuple[Array, float] | None:
    """Return the members and the threshold at which two passes agree best.

    Passes with the same members agree fully; the most complete cluster then wins.
    """
    found, r = [], np.abs(maps @ maps[seed])
    nearest = one_pass(maps, session, maps[seed], thresholds.min())
    for threshold in thresholds if len(nearest) > 1 else ():
        template = mean_map(maps[nearest[r[nearest] >= threshold]], maps[seed])
        second = one_pass(maps, session, template, threshold)
        if len(second) > 1:
            agreement = np.round(abs(mean_map(maps[second], template) @ template), 9)
            found.append((agreement, -threshold, second))
    if not found:
        return None
    _, lowest, members = max(found, key=lambda item: item[:2])
    return members, -lowest
