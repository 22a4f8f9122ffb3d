"""All runs' components at once: their 2-D map, their tree and its cuts."""

import numpy as np
from scipy.cluster.hierarchy import leaves_list
from scipy.linalg import eigh

from ..base import Array
from ._dendrogram import dendrogram, r_index_curve, similarity_image
from ._runs import Runs
from ._similarity import run_features

_EPOCHS = 75
_LANDMARKS = 256
_ROWS = 96  # points moved at a time, whose arrays stay in the cache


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


def _distances(first: Array, second: Array) -> Array:
    r = first @ second.T
    np.subtract(1, np.abs(r, out=r), out=r)
    return np.sqrt(np.abs(r, out=r), out=r)  # rounding can make it negative


def _classical_scaling(points: Array, rng: np.random.Generator) -> Array:
    """Place all points by the classical MDS of a sample of them."""
    landmarks = points[rng.permutation(len(points))[: 4 * _LANDMARKS]]
    squared = _distances(landmarks, landmarks) ** 2
    mean = squared.mean(axis=0)
    gram = -(squared - mean - mean[:, None] + mean.mean()) / 2
    values, vectors = eigh(gram, subset_by_index=(len(gram) - 2, len(gram) - 1))
    axes = vectors / np.sqrt(np.maximum(values, 1e-9))
    return -(_distances(points, landmarks) ** 2 - mean) @ axes / 2


def embed(points: Array) -> Array:
    """Map unit vectors to the plane, keeping short distances sqrt(1 - similarity).

    Each epoch moves every point against a new sample of landmarks. A landmark
    counts by exp(-distance in the map / radius), and the radius shrinks.
    """
    rng = np.random.default_rng(0)
    points = points.astype(np.float32)
    layout = _classical_scaling(points, rng)
    layout = (layout + rng.normal(scale=1e-4, size=layout.shape)).astype(np.float32)
    steps, radii = np.geomspace(1, 0.3, _EPOCHS), np.geomspace(2, 0.05, _EPOCHS)
    for step, radius in zip(steps, radii, strict=True):
        chosen = rng.permutation(len(points))[:_LANDMARKS]
        landmarks, places = np.asfortranarray(points[chosen]), layout[chosen].T.copy()
        anchors = np.insert(layout[chosen], 2, 1, axis=1)
        for part in (slice(at, at + _ROWS) for at in range(0, len(points), _ROWS)):
            here = layout[part]
            actual, weight = (here[:, [k]] - places[k] for k in (0, 1))
            actual *= actual
            actual += np.square(weight, out=weight)
            np.sqrt(actual, out=actual)
            np.exp(np.multiply(actual, np.float32(-1 / radius), out=weight), out=weight)
            weight *= actual > 0
            actual += 1e-4
            push = _distances(points[part], landmarks)
            push /= actual
            push -= 1
            push *= weight
            sums = push @ anchors  # the last column gives the sum of the pushes
            move = sums[:, 2:] * here - sums[:, :2]
            here += step * move / (weight @ anchors[:, 2:] + 1e-6)
    return layout.astype(float)
