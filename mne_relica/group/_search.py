"""Find all clusters: first as the paper does, then among all that is left."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base import Array
from ._corrmap import FALLBACK, THRESHOLDS, best_of_each, corrmap
from ._features import Features

Cluster = tuple[Array, float]  # the members, and the threshold

_LOWEST, _HIGHEST = THRESHOLDS.min(), THRESHOLDS.max()
_ONE_SOURCE = 0.9  # the similarity of two clusters' means, between people
_OUTLYING = 4.0  # times the median member's dissimilarity to the mean
_SURE = 0.975  # a similarity that is never outlying
_MOST_ROUNDS = 20


def find_clusters(features: Features, typical: Array) -> list[Cluster]:
    """Cluster components, starting from the ``typical`` ones."""
    if len(np.unique(features.session)) < 2:
        return []
    similarity = features.similarity(features)
    clusters = _accept([], _proposals(features, similarity, typical))
    others = np.flatnonzero(_free(clusters, len(features)))
    clusters = _accept(clusters, _proposals(features, similarity, others))
    clusters = _join(features, similarity, _separate(similarity, clusters))
    clusters = _join(features, similarity, _absorb(features, clusters, _HIGHEST))
    for seed in typical:  # last, so that a weak cluster takes nothing from a clear one
        rows = np.flatnonzero(_free(clusters, len(features)))
        if seed in rows:
            place = int(np.searchsorted(rows, seed))
            if weak := corrmap(features[rows], place, FALLBACK):
                clusters.append((rows[weak[0]], weak[1]))
    return clusters


def settle(features: Features, current: list[Cluster]) -> list[Cluster]:
    """Give each recording's components to the clusters anew, until nothing changes.

    A component must lie about as near a cluster's mean as its members do, so that a
    tight cluster does not take a stray from someone who lacks its source.
    """
    sessions = [np.unique(rows) for rows in features.slots]
    for _ in range(_MOST_ROUNDS):
        groups = [rows for rows, _ in _absorb(features, current, _ONE_SOURCE)]
        if not groups:
            break
        r = features.centres(groups).similarity(features)
        usual = np.array([np.median(1 - r[n, rows]) for n, rows in enumerate(groups)])
        limits = np.clip(1 - _OUTLYING * usual, _LOWEST, _SURE)
        worth = np.where(r >= limits[:, None], r - _LOWEST + 1e-9, 0)
        chosen = np.zeros(r.shape, dtype=bool)
        for rows in sessions:
            clusters, places = linear_sum_assignment(worth[:, rows], maximize=True)
            chosen[clusters, rows[places]] = worth[clusters, rows[places]] > 0
        before, current = {frozenset(rows) for rows, _ in current}, []
        for correlations, mask, limit in zip(r, chosen, limits, strict=True):
            if features.n_people(rows := np.flatnonzero(mask)) > 1:
                current.append(
                    (rows[np.argsort(-correlations[rows], kind="stable")], limit)
                )
        if before == {frozenset(rows) for rows, _ in current}:
            break
    return current


def _free(clusters: list[Cluster], n_rows: int) -> Array:
    free = np.ones(n_rows, dtype=bool)
    for members, _ in clusters:
        free[members] = False
    return free


def _proposals(features: Features, similarity: Array, seeds: Array) -> list[Cluster]:
    """Run CORRMAP from each seed, and put the largest and tightest clusters first."""

    def worth(cluster: Cluster) -> float:
        rows = cluster[0]
        return round(float(similarity[np.ix_(rows, rows)].sum() / len(rows)), 9)

    clusters = (corrmap(features, seed, THRESHOLDS) for seed in seeds)
    return sorted(filter(None, clusters), key=worth, reverse=True)


def _accept(clusters: list[Cluster], proposals: list[Cluster]) -> list[Cluster]:
    """Add each proposal unless most of it is in one earlier cluster."""
    clusters, earlier = list(clusters), [set(rows.tolist()) for rows, _ in clusters]
    for cluster in proposals:
        member_rows = set(cluster[0].tolist())
        if all(2 * len(member_rows & old) <= len(member_rows) for old in earlier):
            clusters.append(cluster)
            earlier.append(member_rows)
    return clusters


def _separate(similarity: Array, clusters: list[Cluster]) -> list[Cluster]:
    """Leave a component in the cluster whose other members it is most like."""
    if not clusters:
        return []
    claims = np.full((len(clusters), len(similarity)), -np.inf)
    for claim, (rows, _) in zip(claims, clusters, strict=True):
        claim[rows] = (similarity[np.ix_(rows, rows)].sum(axis=1) - 1) / (len(rows) - 1)
    owner = claims.argmax(axis=0)
    kept = [(rows[owner[rows] == n], limit) for n, (rows, limit) in enumerate(clusters)]
    return [cluster for cluster in kept if len(cluster[0]) > 1]


def _absorb(features: Features, clusters: list[Cluster], alike: float) -> list[Cluster]:
    """Merge clusters that have one mean, and mostly different recordings.

    They are one source, which the ICA of a recording that is in both has split.
    """
    if not clusters:
        return []
    clusters = sorted(clusters, key=lambda cluster: -len(cluster[0]))
    centres = features.centres([rows for rows, _ in clusters])
    session = features.session
    close = centres.similarity(centres) >= alike
    kept: dict[int, Cluster] = {}
    for new, (members, limit) in enumerate(clusters):
        for n in kept:
            if not close[n, new]:
                continue
            old, old_limit = kept[n]
            if np.isin(session[members], session[old]).mean() <= 0.5:
                both = features[rows := np.r_[old, members]]
                r = centres[np.array([n])].similarity(both)
                kept[n] = rows[best_of_each(both, r)[0]], min(limit, old_limit)
                break
        else:
            kept[new] = members, limit
    return list(kept.values())


def _join(
    features: Features, similarity: Array, clusters: list[Cluster]
) -> list[Cluster]:
    """Join clusters and lone components of different recordings that are alike.

    CORRMAP can settle on a high threshold, and so leave one source in pieces. This
    is average linkage, down to CORRMAP's lowest usual threshold.
    """
    lone = np.flatnonzero(_free(clusters, len(features)))
    groups = clusters + [(row, _LOWEST) for row in lone[:, None]]
    weights = np.zeros((len(groups), len(features)))
    for weight, (members, _) in zip(weights, groups, strict=True):
        weight[members] = 1 / len(members)
    sessions = weights[:, features.slots].any(axis=2).astype(float)
    link = weights @ similarity @ weights.T
    link[sessions @ sessions.T > 0] = -np.inf
    while link.max() >= _LOWEST:
        a, b = sorted(divmod(int(link.argmax()), len(link)))
        first, second = groups[a][0], groups[b][0]
        mean = np.average(link[[a, b]], axis=0, weights=(len(first), len(second)))
        link[a] = link[:, a] = mean
        link[b] = link[:, b] = -np.inf
        groups[a], groups[b] = (np.r_[first, second], _LOWEST), (second[:0], _LOWEST)
    return [group for group in groups if len(group[0]) > 1]
