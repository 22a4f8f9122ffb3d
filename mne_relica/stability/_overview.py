"""All runs' components at once: their 2-D map, their tree and its cuts."""

from scipy.cluster.hierarchy import leaves_list

from ..base import Array
from ._dendrogram import dendrogram, r_index_curve, similarity_image
from ._embedding import embed
from ._runs import Runs
from ._similarity import run_features


def _points(runs: Runs, similarity: str) -> Array:
    features = run_features(runs, similarity)
    return features.reshape(-1, features.shape[2])


def cluster_layout(runs: Runs, similarity: str) -> Array:
    """Return runs x n x 2 places in the plane."""
    return embed(_points(runs, similarity)).reshape(len(runs.unmixing), -1, 2)


def cluster_tree(runs: Runs, similarity: str) -> tuple[Array, Array, Array]:
    """Return the linkage, its leaves' order, and the similarities in that order."""
    tree = dendrogram(points := _points(runs, similarity))
    order = leaves_list(tree)
    return tree, order, similarity_image(points[order])


def cluster_cuts(runs: Runs, similarity: str) -> Array:
    """Return the R-index from one cluster to a few more than there are components."""
    points, n = _points(runs, similarity), runs.unmixing.shape[1]
    return r_index_curve(points, dendrogram(points), n + max(2, n // 4))
