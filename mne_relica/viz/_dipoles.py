"""Dipoles in three views of the head, with no 3-D back end."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from ..base import Array, unit_rows
from ..dipoles import outlines, sphere_to_mni
from ..grades import Grades
from ._style import COLOURS, MARKERS, class_label, make_axes, number_points

_VIEWS = {"From above": [0, 1], "From behind": [0, 2], "From the right": [1, 2]}
_DIRECTIONS = ("x (mm), to the right", "y (mm), to the nose", "z (mm), upwards")
_LARGEST_CIRCLE = 0.03  # m; a wider region says nothing, and hides the others


def draw_brain(ax: Axes, view: int, to_mni: Array | None = None) -> list[int]:
    """Outline the template's head and brain in mm, and return the coordinates on show.

    The frame is the one that ``to_mni`` starts from, and MNI's without it.
    """
    title, shown = list(_VIEWS.items())[view]
    scalp, brain = (1000 * curve for curve in outlines(to_mni, shown))
    ax.plot(*scalp.T, color="0.75", lw=0.8, zorder=0)
    ax.fill(*brain.T, facecolor="0.95", edgecolor="0.35", lw=1, zorder=0)
    low, high = brain.min(axis=0), brain.max(axis=0)
    middle, reach = (low + high) / 2, 0.68 * (high - low).max()
    if 0 in shown:  # between the hemispheres
        ax.vlines(middle[0], low[1], high[1], "0.8", lw=0.8, zorder=0)
    low, high = middle - reach, middle + reach
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
    ax.set(xlabel=_DIRECTIONS[shown[0]], ylabel=_DIRECTIONS[shown[1]])
    return shown


def draw_head(ax: Axes, view: int, centre: Any, radius: float) -> list[int]:
    """Do as `draw_brain`, for a head of which only the sphere is known."""
    return draw_brain(ax, view, sphere_to_mni(centre, radius))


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
            label="Repeatability: 95% of the runs",
        )
    )
    if table["bilateral"].any():
        handles.append(Line2D([], [], ls=":", marker="x", c="k", label="Mirrored pair"))
    if axes is None:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5, frameon=False
        )
    for ax, shown in zip(views, coordinates, strict=True):
        number_points(ax, positions[:, shown], picks)
    return figure
