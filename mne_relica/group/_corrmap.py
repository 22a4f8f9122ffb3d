"""Constrained k-means and two-pass CORRMAP (Grandchamp et al. 2012), on arrays."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.decomposition import KernelPCA

from ..base import Array, unit_rows
from ._features import Features

_DIMENSIONS = 10
THRESHOLDS, FALLBACK = np.arange(95, 79, -1) / 100, np.arange(79, 54, -1) / 100
_MAX_ITER = 100


def kmeans_points(maps: Array, spectra: Array, positions: Array | None) -> Array:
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
                similarity = centres @ features[rows].T
                members[n] = rows[linear_sum_assignment(similarity, maximize=True)[1]]
            centres = unit_rows(features[members].mean(axis=0))
            if np.array_equal(members, previous):
                break
        fit = (features[members] * centres).sum(axis=2)
        results.append((fit.sum(), members[fit.argmax(axis=0), np.arange(k)]))
    return max(results, key=lambda result: result[0])[1]


def best_of_each(features: Features, similarity: Array) -> Array:
    """Return for each row of similarities the best component of each recording."""
    slots = features.slots
    return np.asarray(slots[np.arange(len(slots)), similarity[:, slots].argmax(axis=2)])


def corrmap(
    features: Features, seed: int, thresholds: Array
) -> tuple[Array, float] | None:
    """Return the members and the threshold at which two passes agree best.

    A pass takes each recording's most similar component, if that reaches the threshold.
    Passes with the same members agree fully; the most complete cluster then wins.
    """
    r, limits = features[np.array([seed])].similarity(features), thresholds[:, None]
    nearest = best_of_each(features, r)[0]
    if (r[0, nearest] >= thresholds.min()).sum() < 2:
        return None
    first = features[nearest].mean(r[:, nearest] >= limits, features.maps[seed])
    r = first.similarity(features)
    best, chosen = best_of_each(features, r), np.zeros(r.shape, dtype=bool)
    np.put_along_axis(chosen, best, np.take_along_axis(r, best, 1) >= limits, 1)
    used = np.flatnonzero(chosen.any(axis=0))
    second = features[used].mean(chosen[:, used], first.maps)
    agreement = np.round(second.similarity(first).diagonal(), 9)
    agreement[chosen.sum(axis=1) < 2] = -np.inf
    if np.isinf(agreement[winner := np.lexsort((-thresholds, agreement))[-1]]):
        return None
    members = np.flatnonzero(chosen[winner])
    order = np.argsort(-r[winner, members], kind="stable")
    return members[order], float(thresholds[winner])
