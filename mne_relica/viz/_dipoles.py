"""Dipoles in three views of the head, with no 3-D back end."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from ..base import Array, unit_rows
from ..dipoles import outlines
from ..grades import Grades
from ._style import COLOURS, MARKERS, class_label, make_axes, number_points

_VIEWS = {"From above": [0, 1], "From behind": [0, 2], "From the right": [1, 2]}
_DIRECTIONS = ("x (mm), to the right", "y (mm), to the nose", "z (mm), upwards")
_LARGEST_CIRCLE = 0.03  # m; a wider region says nothing, and hides the others


def nose(scalp: Array, shown: list[int]) -> Array:
    """Return a nose for the scalp's outline, or no points if it is hidden."""
    if 1 not in shown:
        return np.zeros((0, 2))
    size = 0.08 * np.ptp(scalp[:, shown.index(1)])
    if shown[1] == 1:  # from above
        tip = np.array([(scalp[:, 0].min() + scalp[:, 0].max()) / 2, scalp[:, 1].max()])
        return np.asarray(tip + size * np.array([[-0.8, -0.1], [0, 0.9], [0.8, -0.1]]))
    brow = scalp[:, 1].max() - 7.9 * size
    front = scalp[scalp[:, 0] > scalp[:, 0].mean()]
    root = front[np.abs(front[:, 1] - brow).argmin()]
    return np.asarray(root + size * np.array([[0, 0], [1, -1.7], [-0.2, -1.9]]))


def draw_brain(ax: Axes, view: int, to_mni: Array | None = None) -> list[int]:
    """Outline the template's head and brain in mm, and return the coordinates on show.

    The frame is the one that ``to_mni`` starts from, and MNI's without it.
    """
    title, shown = list(_VIEWS.items())[view]
    scalp, brain = (1000 * curve for curve in outlines(to_mni, shown))
    for curve in (scalp, nose(scalp, shown)):
        ax.plot(*curve.T, color="0.6", lw=0.8, zorder=0)
    ax.fill(*brain.T, facecolor="0.95", edgecolor="0.35", lw=1, zorder=0)
    low, high = brain.min(axis=0), brain.max(axis=0)
    middle, reach = (low + high) / 2, 0.72 * (high - low).max()
    if 0 in shown:  # between the hemispheres
        ax.vlines(middle[0], low[1], high[1], "0.8", lw=0.8, zorder=0)
    low, high = middle - reach, middle + reach
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
    frame = "MNI" if to_mni is None else "Head frame"
    ax.set_xlabel(f"{frame} {_DIRECTIONS[shown[0]]}")
    ax.set_ylabel(f"{frame} {_DIRECTIONS[shown[1]]}")
    return shown


def plot_dipoles(grades: Grades, picks: Array, to_mni: Array, axes: Any) -> Figure:
    """Plot each dipole with its moment, its cluster's cloud and its region."""
    figure, views = make_axes(axes, 1, 3, (12, 4.6))
    head, table = grades.require_head(), grades.table.iloc[picks]
    positions = 1000 * table[["x", "y", "z"]].to_numpy()
    tips = positions + 12 * unit_rows(table[["qx", "qy", "qz"]].to_numpy())
    right = table[["pair_x", "pair_y", "pair_z"]].to_numpy()
    left = right * [-1, 1, 1] + [2 * head.centre[0], 0, 0]
    coordinates = []
    for view, ax in enumerate(views):
        coordinates.append(shown := draw_brain(ax, view, to_mni))
        for n, component in enumerate(picks):
            key, row = grades.classes[component], table.iloc[n]
            colour, place = COLOURS[key], positions[n, shown]
            if (evidence := grades.evidence) is not None:
                mine = (
                    evidence.clusters.labels == evidence.clusters.assignment[component]
                )
                cloud = 1000 * evidence.dipoles[mine, 1:][:, shown]
                ax.plot(*cloud.T, ".", color=colour, ms=2.5, mew=0, alpha=0.4)
            if (radius := row["confidence_radius"]) <= _LARGEST_CIRCLE:
                ax.add_patch(
                    Circle(place, 1000 * radius, fill=False, ec=colour, lw=0.5)
                )
            if row["bilateral"]:
                ax.plot(*(1000 * np.c_[left[n], right[n]][shown]), "x:", c=colour, lw=1)
            ax.plot(*np.c_[place, tips[n, shown]], color=colour, linewidth=1.2)
            ax.plot(*place, MARKERS[key], color=colour, mec="k", mew=0.5, zorder=4)
    handles = [
        Line2D(
            [], [], ls="", marker=MARKERS[key], c=COLOURS[key], label=class_label(key)
        )
        for key in sorted(set(grades.classes[picks]))
    ]
    handles.append(
        Line2D(
            [],
            [],
            ls="",
            marker="o",
            c="k",
            mfc="w",
            label="Repeatability: 95% of the resamples",
        )
    )
    if table["bilateral"].any():
        handles.append(Line2D([], [], ls=":", marker="x", c="k", label="Mirrored pair"))
    if axes is None:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5, frameon=False
        )
    for ax, shown in zip(views, coordinates, strict=True):
        number_points(ax, positions[:, shown], picks, settled=ax is not views[0])
    return figure
