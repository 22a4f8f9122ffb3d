"""The clusters of all runs: 2-D map, dendrogram and R-index."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from scipy.spatial import ConvexHull
from sklearn.isotonic import isotonic_regression

from ..base import Array
from ..grades import Grades
from ._style import COLOURS, GUIDE, class_label, make_axes, number_points

_CORE = 0.8  # the share of a cluster that its outline holds
_FEW = 12  # clusters, up to which the unstable ones are outlined too


def _cluster_classes(grades: Grades) -> Array:
    """Return each cluster's class, and last that of dropped runs, whose label is -1."""
    clusters = grades.require_evidence().clusters
    classes = np.full(len(clusters.qic) + 1, 3)
    classes[clusters.assignment[::-1]] = grades.classes[::-1]
    return classes


def plot_similarity_map(
    grades: Grades, layout: Array, picks: Array, axes: Any
) -> Figure:
    """Plot runs x n x 2 points, with clusters outlined and exemplars marked."""
    figure, (ax,) = make_axes(axes, 1, 1, (8.5, 8.5))
    clusters = grades.require_evidence().clusters
    for component in picks:
        colour = COLOURS[grades.classes[component]]
        points = layout[clusters.labels == clusters.assignment[component]]
        ax.plot(*points.T, ".", color=colour, ms=3, mew=0, alpha=0.6, rasterized=True)
        distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
        core = points[distance <= np.quantile(distance, _CORE)]
        # Unstable clusters run into each other, so that many outlines are a tangle.
        if len(core) > 2 and (grades.classes[component] != 3 or len(picks) <= _FEW):
            hull = core[ConvexHull(core, qhull_options="QJ").vertices]
            fill = 0.06 if grades.classes[component] == 3 else 0.25
            ax.add_patch(Polygon(hull, fc=(colour, fill), ec=(colour, 0.7), lw=0.6))
    exemplars = layout[tuple(clusters.exemplars[clusters.assignment[picks]].T)]
    (stars,) = ax.plot(*exemplars.T, "k*", ms=4, mew=0, label="Exemplar")
    handles = [
        Line2D([], [], ls="", marker="o", c=COLOURS[key], label=class_label(key))
        for key in grades.counts()
    ]
    ax.legend(
        handles=[*handles, stars],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=4,
        frameon=False,
        fontsize=9,
    )
    which = "a cluster" if len(picks) <= _FEW else "a stable cluster"
    ax.set_title(
        f"Components of {len(layout)} resamples; an outline holds 80% of {which}"
    )
    ax.set_aspect("equal")
    ax.set_axis_off()
    number_points(ax, exemplars, picks)
    return figure


def plot_dendrogram(
    grades: Grades, tree: Array, order: Array, image: Array, axes: Any
) -> Figure:
    """Plot a linkage beside the similarity matrix, both in the leaves' ``order``."""
    figure, (left, right) = make_axes(axes, 1, 2, (11.5, 8), width_ratios=(1, 2.4))
    clusters, n = grades.require_evidence().clusters, len(order)
    labels = clusters.labels.ravel()
    place = np.r_[np.argsort(order), np.zeros(n - 1)]
    height = np.r_[[1.0] * n, 1 - tree[:, 2]]
    owner = np.r_[labels, np.full(n - 1, -1)]
    links = np.empty((n - 1, 4, 2))
    for node, (a, b) in enumerate(tree[:, :2].astype(int), n):
        place[node] = (place[a] + place[b]) / 2
        owner[node] = owner[a] if owner[a] == owner[b] else -1
        links[node - n] = np.c_[height[[a, node, node, b]], place[[a, a, b, b]]]
    colours = to_rgba_array([COLOURS[key] for key in _cluster_classes(grades)])
    left.add_collection(
        LineCollection(links, colors=colours[owner[n:]], linewidths=0.7)
    )
    edges = (n - 0.5, -0.5)
    left.set(
        xlim=(-0.02, 1), ylim=edges, yticks=[], xlabel="Mean similarity at the merge"
    )
    left.spines["left"].set_visible(False)
    shown = right.imshow(
        image, "Greys", vmin=0, vmax=1, extent=(*edges[::-1], *edges), aspect="auto"
    )
    figure.colorbar(shown, ax=right, label="Similarity", shrink=0.6)
    exemplars = np.ravel_multi_index(tuple(clusters.exemplars.T), clusters.labels.shape)
    ticks = place[exemplars[clusters.assignment]]
    ranked, gaps = np.argsort(ticks), np.arange(len(ticks)) * n / max(80, len(ticks))
    ticks[ranked] = gaps + isotonic_regression(  # the nearest places that do not touch
        ticks[ranked] - gaps, y_min=0, y_max=n - 1 - gaps[-1]
    )
    right.set_yticks(ticks, map(str, range(len(ticks))), fontsize=6)
    right.set(
        xticks=[],
        xlabel="All resamples' components, with a number near each exemplar",
    )
    return figure


def plot_r_index(grades: Grades, curve: Array, axes: Any) -> Figure:
    """Plot the R-index of the dendrogram's cuts into 1, 2, ... clusters."""
    figure, (ax,) = make_axes(axes, 1, 1, (6.5, 4))
    n, r_index = grades.settings.n_components, grades.settings.r_index
    ax.plot(
        np.arange(len(curve)) + 1, curve, ".-", c="0.2", label="Cuts of the dendrogram"
    )
    ax.axvline(n, label=f"Number of components ({n})", **GUIDE)
    if r_index is not None:
        ax.plot(n, r_index, "k*", mfc="w", ms=12, label="The clusters that were graded")
    ax.set(xlabel="Number of clusters", ylabel="R-index (lower is better)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return figure
