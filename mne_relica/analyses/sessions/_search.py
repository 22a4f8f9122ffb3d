"""Find all clusters: first as the paper does, then among all that is left."""

import numpy as np

from ...base import Array
from ._corrmap import FALLBACK, THRESHOLDS, corrmap, mean_map, one_pass

Cluster = tuple[Array, float]  # the members, and the threshold


def cluster_maps(maps: Array, session: Array, typical: Array) -> list[Cluster]:
    """Cluster maps of unit length, starting from the ``typical`` ones."""
    found = _accept([], _proposals(maps, session, typical))
    others = np.flatnonzero(_free(found, len(maps)))
    found = _separate(maps, _accept(found, _proposals(maps, session, others)))
    for tidy in (_join, _absorb, _join):
        found = tidy(maps, session, found)
    for seed in typical:  # last, so that a weak cluster takes nothing from a clear one
        rows = np.flatnonzero(_free(found, len(maps)))
        if seed in rows:
            place = int(np.searchsorted(rows, seed))
            if weak := corrmap(maps[rows], session[rows], place, FALLBACK):
                found.append((rows[weak[0]], weak[1]))
    return found


def _free(found: list[Cluster], n_maps: int) -> Array:
    free = np.ones(n_maps, dtype=bool)
    for members, _ in found:
        free[members] = False
    return free


def _proposals(maps: Array, session: Array, seeds: Array) -> list[Cluster]:
    """Run CORRMAP from each seed, and put the largest and tightest clusters first."""

    def worth(cluster: Cluster) -> float:
        own = maps[cluster[0]]
        return float(np.abs(own @ own.T).sum() / len(own))

    clusters = (corrmap(maps, session, seed, THRESHOLDS) for seed in seeds)
    return sorted(filter(None, clusters), key=worth, reverse=True)


def _accept(found: list[Cluster], proposals: list[Cluster]) -> list[Cluster]:
    """Add each proposal unless most of it is in one earlier cluster."""
    found = list(found)
    for cluster in proposals:
        own = set(cluster[0])
        if all(2 * len(own.intersection(old)) <= len(own) for old, _ in found):
            found.append(cluster)
    return found


def _separate(maps: Array, found: list[Cluster]) -> list[Cluster]:
    """Leave a component in the cluster whose other members it is most like."""
    if not found:
        return []
    claims = np.full((len(found), len(maps)), -1.0)
    for claim, (members, _) in zip(claims, found, strict=True):
        similarity = np.abs(maps[members] @ maps[members].T)
        claim[members] = (similarity.sum(axis=1) - 1) / (len(members) - 1)
    owner = claims.argmax(axis=0)
    kept = [(rows[owner[rows] == n], limit) for n, (rows, limit) in enumerate(found)]
    return [cluster for cluster in kept if len(cluster[0]) > 1]


def _absorb(maps: Array, session: Array, found: list[Cluster]) -> list[Cluster]:
    """Merge clusters that have one mean map, and mostly different sessions.

    They are one source, which the ICA of a session that is in both has split.
    """
    kept: list[Cluster] = []
    for members, limit in sorted(found, key=lambda cluster: -len(cluster[0])):
        second = mean_map(maps[members], maps[members[0]])
        for n, (old, old_limit) in enumerate(kept):
            first = mean_map(maps[old], maps[old[0]])
            shared = np.isin(session[members], session[old]).mean()
            if abs(first @ second) >= THRESHOLDS.max() and shared <= 0.5:
                both = np.r_[old, members]
                best = one_pass(maps[both], session[both], first, 0)
                kept[n] = both[best], min(limit, old_limit)
                break
        else:
            kept.append((members, limit))
    return kept


def _join(maps: Array, session: Array, found: list[Cluster]) -> list[Cluster]:
    """Join clusters and lone components of different sessions that are alike.

    CORRMAP can settle on a high threshold, and so leave one source in pieces. This
    is average linkage, down to CORRMAP's lowest usual threshold.
    """
    lowest, lone = THRESHOLDS.min(), np.flatnonzero(_free(found, len(maps)))
    groups = found + [(row, lowest) for row in lone[:, None]]
    weights = np.zeros((len(groups), len(maps)))
    for weight, (members, _) in zip(weights, groups, strict=True):
        weight[members] = 1 / len(members)
    shared = session[:, None] == session
    link = weights @ np.abs(maps @ maps.T) @ weights.T
    link[weights @ shared @ weights.T > 0] = -np.inf
    while link.max() >= lowest:
        a, b = divmod(int(link.argmax()), len(link))
        first, second = groups[a][0], groups[b][0]
        mean = np.average(link[[a, b]], axis=0, weights=(len(first), len(second)))
        link[a] = link[:, a] = mean
        link[b] = link[:, b] = -np.inf
        groups[a], groups[b] = (np.r_[first, second], lowest), (second[:0], lowest)
    return [group for group in groups if len(group[0]) > 1]
