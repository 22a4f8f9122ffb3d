"""Average linkage of all components, and the R-index of its cuts."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from ..base import Array, require_memory
from ._similarity import cluster_sums, similarity_blocks, similarity_sums


def check_dendrogram(n_points: int, way_out: str) -> None:
    """Refuse a dendrogram that will not fit; SciPy holds the distances twice."""
    require_memory(
        9.0 * n_points**2, f"The dendrogram of {n_points} components", way_out
    )


def dendrogram(points: Array) -> Array:
    """Return SciPy's linkage matrix for the distance 1 - similarity."""
    n = len(points)
    check_dendrogram(n, "Use fewer resamples or components.")
    distances, filled = np.empty(n * (n - 1) // 2), 0
    for rows, block in similarity_blocks(points, points):
        for number, row in enumerate(block, rows.start + 1):
            distances[filled : filled + n - number] = np.maximum(1 - row[number:], 0)
            filled += n - number
    return linkage(distances, "average")


def cut(tree: Array, n_clusters: int) -> Array:
    """Label exactly ``n_clusters`` clusters; ``fcluster`` gives fewer on ties."""
    n = len(tree) + 1
    root = np.arange(2 * n - 1)
    for merge in reversed(range(n - n_clusters)):
        root[tree[merge, :2].astype(int)] = root[n + merge]
    return np.unique(root[:n], return_inverse=True)[1]


def r_index(totals: Array, sizes: Array) -> float:
    """Return the mean ratio of the distance inside a cluster to its nearest other.

    As in Icasso, it is undefined for one cluster, or with a cluster of one.
    """
    if len(sizes) < 2 or sizes.min() < 2:
        return np.nan
    inside = 1 - (np.diag(totals) - sizes) / (sizes * (sizes - 1))
    between = 1 - totals / np.outer(sizes, sizes)
    np.fill_diagonal(between, np.inf)
    return float(np.mean(inside / between.min(axis=1)))


def r_index_curve(points: Array, tree: Array, most: int) -> Array:
    """Return the R-index for 1 to ``most`` clusters."""
    finest = cut(tree, most)
    totals = cluster_sums(similarity_sums(points, finest, most), finest)
    sizes, first = np.bincount(finest), np.unique(finest, return_index=True)[1]
    curve = []
    for n_clusters in range(1, most + 1):
        merged = np.eye(n_clusters)[:, cut(tree, n_clusters)[first]]
        curve.append(r_index(merged @ totals @ merged.T, merged @ sizes))
    return np.array(curve)


def similarity_image(points: Array, most: int = 1000) -> Array:
    """Return the similarity matrix of at most so many evenly spaced points."""
    sample = points[np.linspace(0, len(points) - 1, min(most, len(points))).astype(int)]
    return np.abs(sample @ sample.T)
