"""Group the runs' components, and give each group its QIc and an interval."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.linalg import eigh
from scipy.optimize import linear_sum_assignment

from ..base import Array, unit_rows
from ._dendrogram import cut, dendrogram, r_index
from ._similarity import cluster_sums, similarity_sums

_MAX_ROUNDS = 200


@dataclass(frozen=True)
class Clusters:
    """Clusters, numbered in the order of the components that they belong to."""

    labels: Array  # runs x n: the cluster of each member, or -1 in a dropped run
    exemplars: Array  # clusters x 2: the run, and the row in it
    qic: Array
    interval: Array  # clusters x 2
    similarity: Array  # clusters x clusters: the mean over pairs of members
    assignment: Array  # the cluster of each component of the ICA

    @property
    def sizes(self) -> Array:
        """Members of each cluster."""
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.qic))

    @property
    def r_index(self) -> float:
        """R-index of this partition."""
        return r_index(self.similarity * np.outer(self.sizes, self.sizes), self.sizes)


def centroids(features: Array, labels: Array) -> Array:
    """Return each cluster's mean direction, its members' signs aligned."""
    means = []
    for cluster in range(features.shape[1]):
        members = features[labels == cluster]
        last = (members.shape[1] - 1,) * 2
        mean = eigh(members.T @ members, subset_by_index=last)[1][:, 0]
        means.append(np.where(members @ mean < 0, -1, 1) @ members)
    return unit_rows(np.array(means))


def rematch(features: Array, start: Array) -> Array:
    """Match each run one to one to the centroids, until no member moves."""
    labels = np.full(features.shape[:2], -1)
    centres = start
    for _ in range(_MAX_ROUNDS):
        previous, total = labels.copy(), np.zeros_like(centres)
        for run, members in enumerate(features):
            cosine = members @ centres.T
            rows, labels[run] = linear_sum_assignment(np.abs(cosine), maximize=True)
            signs = np.where(cosine[rows, labels[run]] < 0, -1, 1)
            total[labels[run]] += signs[:, None] * members
        if np.array_equal(labels, previous):
            break
        centres = unit_rows(total)
    return labels


def label_runs(features: Array, *, drop: bool) -> Array:
    """Cut the dendrogram at n clusters, and label broken runs -1 if asked to."""
    n_runs, n, _ = features.shape
    labels = cut(dendrogram(features.reshape(n_runs * n, -1)), n).reshape(n_runs, n)
    if drop:
        labels[(np.sort(labels, axis=1) != np.arange(n)).any(axis=1)] = -1
    return labels


def _label(features: Array, reference: Array, broken_runs: str) -> Array:
    n_runs, n, _ = features.shape
    if broken_runs == "rematch":
        return rematch(features, reference if len(reference) == n else features[0])
    labels = label_runs(features, drop=broken_runs == "drop")
    if broken_runs == "drop":
        n_whole = int((labels[:, 0] >= 0).sum())
        if n_whole < 2:
            raise RuntimeError(
                f"{n_runs - n_whole} of {n_runs} resamples are broken (two components "
                "in one cluster), which is usual at full rank, so broken_runs='drop' "
                "leaves too few. Use broken_runs='rematch', or fewer components."
            )
    return labels


def _assign(reference: Array, centres: Array) -> Array:
    """Give each component its own cluster, or the nearest if they run out."""
    similarity = np.abs(reference @ centres.T)
    assignment = similarity.argmax(axis=1)
    rows, columns = linear_sum_assignment(similarity, maximize=True)
    assignment[rows] = columns
    return assignment


def find_clusters(features: Array, reference: Array, broken_runs: str) -> Clusters:
    """Cluster runs x n x dimensions, and pair the clusters with ``reference``."""
    labels = _label(features, reference, broken_runs)
    n = features.shape[1]
    assignment = _assign(reference, centroids(features, labels))
    order = list(dict.fromkeys([*assignment.tolist(), *range(n)]))
    number = np.argsort(order)
    return measure_clusters(
        features, np.where(labels < 0, -1, number[labels]), number[assignment]
    )


def measure_clusters(features: Array, labels: Array, assignment: Array) -> Clusters:
    """Compute QIc and the exemplars, never holding all similarities."""
    n = features.shape[1]
    places = np.argwhere(labels >= 0)
    member = labels[labels >= 0]
    sums = similarity_sums(features[labels >= 0], member, n)
    totals, sizes = cluster_sums(sums, member), np.bincount(member, minlength=n)
    inside = np.diag(totals)
    outside = (totals.sum(axis=1) - inside) / (sizes * (len(member) - sizes))
    qic = np.minimum(inside / sizes**2 - outside, 1)
    # Rounding makes a tie, as in a cluster of two, go to the first member.
    to_own_cluster = np.round(sums[np.arange(len(member)), member], 9)
    best = [
        np.argmax(np.where(member == cluster, to_own_cluster, -1))
        for cluster in range(n)
    ]
    return Clusters(
        labels,
        places[best],
        qic,
        qic_interval(sums, member, places[:, 0], qic),
        totals / np.outer(sizes, sizes),
        assignment,
    )


def qic_interval(sums: Array, member: Array, run: Array, qic: Array) -> Array:
    """Return clusters x (low, high), from the sums of `similarity_sums`.

    Endless runs give the diagonal no weight, so the estimate leaves it out. It is a
    mean over pairs of runs, whose error follows from each run's influence on it.
    """
    run = np.unique(run, return_inverse=True)[1]
    n_runs = run.max() + 1
    total = sums.sum(axis=1)
    interval = np.tile([-1.0, 1.0], (len(qic), 1))
    for cluster in range(len(qic)):
        mine = member == cluster
        m, others = mine.sum(), (~mine).sum()
        if m < 3:
            continue
        inside = (sums[mine, cluster] - 1) / (m - 1)
        outside = (total[mine] - sums[mine, cluster]) / others
        share = np.empty(len(member))
        share[mine] = (2 * (inside - inside.mean()) - (outside - outside.mean())) / m
        share[~mine] = (outside.mean() - sums[~mine, cluster] / m) / others
        influence = np.bincount(run, share)
        interval[cluster] = _bounds(inside.mean() - outside.mean(), influence, n_runs)
    return np.c_[np.minimum(interval[:, 0], qic), np.maximum(interval[:, 1], qic)]


def _bounds(estimate: float, influence: Array, n_runs: int) -> tuple[float, float]:
    """Turn the runs' influences into bounds, on the log scale of 1 - QIc.

    A few runs that went astray make most of 1 - QIc. So its error is skewed, and the
    runs at hand may hold none of them, for which the lower bound allows.
    """
    error = np.sqrt((influence**2).sum() * n_runs / (n_runs - 1))
    shortfall = max(1 - estimate, 1e-12)
    factor = np.exp(min(stats.t.ppf(0.975, n_runs - 1) * error / shortfall, 50))
    return max(1 - shortfall * (factor + 2 / n_runs), -1), 1 - shortfall / factor
