"""The components of a whole study."""

from collections.abc import Collection, Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..base import Array
from ..grades import Grades
from ._dipoles import draw_brain
from ._overview import draw_counts, plot_reliability
from ._style import COLOURS, class_label, make_axes


def plot_group_classes(
    subjects: Mapping[str, Grades], marked: Collection[str]
) -> Figure:
    """Plot the classes of each recording, with the marked names in bold."""
    figure, (ax,) = make_axes(None, 1, 1, (9, 1.3 + 0.26 * len(subjects)))
    draw_counts(ax, subjects)
    for name, label in zip(subjects, ax.get_yticklabels(), strict=True):
        if name in marked:
            label.set(color="#A33F00", fontweight="bold")
    present = {key for grades in subjects.values() for key in grades.classes}
    handles = [
        Patch(color=COLOURS[key], label=class_label(key))
        for key in (1, 2, 0, 3)
        if key in present
    ]
    figure.legend(
        handles=handles, loc="outside upper center", ncols=4, frameon=False, fontsize=9
    )
    return figure


def plot_group_reliability(subjects: Mapping[str, Grades]) -> Figure:
    """Plot QIc against dipolarity for everyone, with no counts beside it."""
    if len(subjects) == 1:  # the only one with dipoles
        return plot_reliability(subjects, None, None)
    figure, (ax,) = make_axes(None, 1, 1, (7.5, 6))
    plot_reliability(subjects, None, [ax, Figure().add_subplot()])
    n_points = sum(len(grades.table) for grades in subjects.values())
    for points in ax.collections:
        points.set_sizes([np.clip(8000 / n_points, 5, 26)])
    return figure


def plot_group_dipoles(positions: Array) -> Figure:
    """Plot dipoles, given in MNI coordinates, in three views of the template brain."""
    figure, views = make_axes(None, 1, 3, (12, 4.3))
    size = np.clip(4000 / len(positions), 6, 36)
    for view, ax in enumerate(views):
        points = 1000 * positions[:, draw_brain(ax, view)]
        ax.scatter(*points.T, size, COLOURS[1], alpha=0.6, linewidths=0)
    return figure
