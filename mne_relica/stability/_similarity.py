"""Components as unit vectors, whose absolute cosine is their similarity."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..base import Array, unit_rows
from ..whitening import Components, Space
from ._runs import Runs

_BLOCK_VALUES = 2**21


def _map_features(maps: Array, space: Space) -> Array:
    rows = maps.T / space.scale
    return unit_rows(rows - rows.mean(axis=1, keepdims=True))


def run_features(runs: Runs, similarity: str) -> Array:
    """Return runs x n x dimensions."""
    if similarity == "sources":
        return unit_rows(runs.unmixing.astype(float))
    numbers = range(len(runs.unmixing))
    if similarity == "maps":
        return np.array([_map_features(runs.maps(run), runs.space) for run in numbers])
    return unit_rows(
        np.array([runs.filters(run) * runs.space.scale for run in numbers])
    )


def component_features(components: Components, space: Space, similarity: str) -> Array:
    """Return components x dimensions; a source outside the space is shorter than 1."""
    if similarity == "sources":
        return components.rows
    if similarity == "maps":
        return _map_features(components.maps, space)
    return unit_rows(components.filters * space.scale)


def similarity_blocks(rows: Array, columns: Array) -> Iterator[tuple[slice, Array]]:
    """Yield the similarity matrix a few rows at a time."""
    step = max(64, _BLOCK_VALUES // len(columns))
    for first in range(0, len(rows), step):
        block = rows[first : first + step] @ columns.T
        yield slice(first, first + step), np.abs(block, out=block)


def similarity_sums(points: Array, labels: Array, n_clusters: int) -> Array:
    """Return points x clusters: each point's summed similarity to each cluster."""
    order = np.argsort(labels, kind="stable")
    points, labels = points[order], labels[order]
    present, starts = np.unique(labels, return_index=True)
    bounds = [*starts, len(points)]
    sums = np.zeros((len(points), n_clusters))
    for k, (start, stop) in enumerate(pairwise(bounds)):
        # Similarity is symmetric, so a cluster meets only itself and the later ones.
        for rows, block in similarity_blocks(points[start:stop], points[start:]):
            totals = np.add.reduceat(block, starts[k:] - start, axis=1)
            sums[start:stop][rows, present[k:]] = totals
            sums[stop:, present[k]] += block[:, stop - start :].sum(axis=0)
    return sums[np.argsort(order)]


def cluster_sums(sums: Array, labels: Array) -> Array:
    """Return clusters x clusters: the summed similarity of all pairs of members."""
    totals = np.zeros((sums.shape[1],) * 2)
    np.add.at(totals, labels, sums)
    return totals
