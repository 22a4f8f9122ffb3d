"""A 95% interval for the QIc that endless runs would give."""

import numpy as np
from scipy import stats

from .._utils import Array


def qic_interval(sums: Array, member: Array, run: Array, qic: Array) -> Array:
    """Return clusters x (low, high), from the sums of `similarity_sums`."""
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
    error = np.sqrt((influence**2).sum() * n_runs / (n_runs - 1))
    half = stats.t.ppf(0.975, n_runs - 1) * error
    return estimate - half, min(estimate + half, 1)
