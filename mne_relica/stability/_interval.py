"""A 95% interval for the QIc that endless runs would give."""

import numpy as np
from scipy import stats

from ..base import Array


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
