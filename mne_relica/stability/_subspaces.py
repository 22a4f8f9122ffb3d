"""Groups of components that mix with each other, yet span one space in every run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage

from ..base import Array, unit_rows
from ._cluster import Clusters, centroids
from ._runs import Runs

_MAX_SIZE = 8
_ABOVE_DISCARDED = 4  # times the largest variance that the PCA left out
_BELOW_OTHERS = 20  # times less variance than the median of the other components


@dataclass(frozen=True)
class Group:
    """A candidate subspace."""

    components: tuple[int, ...]
    quality: float  # QIc, with the cosine of two spans as their similarity
    stands_out: bool  # from the noise, by its variance


def find_groups(
    runs: Runs, clusters: Clusters, rows: Array, discarded: float
) -> list[Group]:
    """Merge clusters by how much they leak into each other, and rate each merge.

    ``rows`` are the ICA's own components, and ``discarded`` is the largest variance
    outside the runs' space, on the scale of ``runs.space.scale``.
    """
    labels = clusters.labels[clusters.labels[:, 0] >= 0]
    n = labels.shape[1]
    if len(rows) != n:
        return []
    features = unit_rows(runs.unmixing[clusters.labels[:, 0] >= 0].astype(float))
    centres = centroids(features, labels)
    leak = np.array(
        [((features[labels == c] @ centres.T) ** 2).mean(axis=0) for c in range(n)]
    )
    distance = np.maximum(1 - (leak + leak.T) / 2, 0)[np.triu_indices(n, 1)]
    maps = runs.space.dewhitener / runs.space.scale[:, None] @ np.linalg.pinv(rows)
    variance = (maps**2).sum(axis=0)

    nodes, groups = [[c] for c in range(n)], []
    for left, right in linkage(distance, "average")[:, :2].astype(int):
        nodes.append(group := sorted(nodes[left] + nodes[right]))
        if len(group) > min(_MAX_SIZE, n - 1):
            continue
        others = np.setdiff1d(np.arange(n), group)
        inside = _span_similarity(features, np.isin(labels, group), rows[group])
        outside = clusters.similarity[np.ix_(group, others)].mean()
        weakest = np.linalg.svd(maps[:, group], compute_uv=False)[-1] ** 2
        floor = (
            _ABOVE_DISCARDED * discarded or np.median(variance[others]) / _BELOW_OTHERS
        )
        groups.append(
            Group(tuple(group), float(inside - outside), bool(weakest > floor))
        )
    return groups


def _span_similarity(features: Array, chosen: Array, full_rows: Array) -> float:
    """Return the RMS cosine of the principal angles between two runs' spans.

    The span of the ICA's own components must agree with the runs' as well.
    """
    size = len(full_rows)
    first = np.argsort(~chosen, axis=1, kind="stable")[:, :size, None]
    bases = np.linalg.qr(np.take_along_axis(features, first, 1).swapaxes(1, 2))[0]
    # A broken run can have too few members here.
    bases = bases.swapaxes(1, 2)[np.arange(size) < chosen.sum(axis=1)[:, None]]
    mean = bases.T @ bases / len(features)  # of the projectors
    between_runs = (mean**2).sum() / size
    basis = np.linalg.qr(full_rows.T)[0]
    return float(np.sqrt(min(between_runs, np.trace(basis.T @ mean @ basis) / size)))


def select_groups(
    groups: Sequence[Group], stable: Array, threshold: float
) -> list[Group]:
    """Return the smallest groups of unstable components that reach the threshold."""
    chosen, taken = [], stable.copy()
    for group in sorted(groups, key=lambda group: len(group.components)):
        members = list(group.components)
        # Whatever the rest leaves over spans one space too, if only of noise.
        left_over = 2 * len(members) >= (~stable).sum()
        if group.quality >= threshold and not taken[members].any():
            taken[members] = True
            if group.stands_out or not left_over:
                chosen.append(group)
    return sorted(chosen, key=lambda group: group.components)
