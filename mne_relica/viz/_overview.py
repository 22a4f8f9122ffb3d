"""All components' grades at a glance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..base import Array, Picks, check_picks
from ..grades import Grades
from ..stability import find_knee
from ._style import (
    COLOURS,
    GUIDE,
    MARKERS,
    PALETTE,
    class_label,
    make_axes,
    number_points,
    plain,
)

# Most of what matters lies between 0.9 and 1, so the QIc axis is stretched there.
_STRETCH = (lambda q: -np.sqrt(np.maximum(1.02 - q, 0)), lambda u: 1.02 - u**2)
_TICKS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 1)

_RING: dict[str, Any] = {
    "ls": "",
    "marker": "o",
    "ms": 11,
    "mfc": "none",
    "mec": PALETTE[0],
}


def _scatter(ax: Axes, grades: Grades, picks: Array, points: Array) -> None:
    undecided = grades.table["undecided"].to_numpy()[picks]
    for key, colour in COLOURS.items():
        mine = grades.classes[picks] == key
        if mine.any():
            faces = ["white" if is_open else colour for is_open in undecided[mine]]
            ax.scatter(
                *points[mine].T,
                26,
                faces,
                marker=MARKERS[key],
                edgecolors=colour,
                zorder=3,
            )
    if (flagged := grades.table["unstable_map"].to_numpy()[picks]).any():
        ax.plot(*points[flagged].T, **_RING)


def _legend(all_grades: list[Grades]) -> list[Line2D]:
    handles = []
    for key in COLOURS:
        if any(key in grades.counts() for grades in all_grades):
            count = sum(grades.counts().get(key, 0) for grades in all_grades)
            label = f"{class_label(key)} ({count})"
            handles.append(
                Line2D([], [], ls="", marker=MARKERS[key], c=COLOURS[key], label=label)
            )
    if any(grades.table["undecided"].any() for grades in all_grades):
        label = "Interval holds the threshold"
        handles.append(Line2D([], [], ls="", marker="o", c="k", mfc="w", label=label))
    if any(grades.table["unstable_map"].any() for grades in all_grades):
        handles.append(Line2D([], [], label="Its map is not stable", **_RING))
    return handles


def plot_reliability(subjects: Mapping[str, Grades], picks: Picks, axes: Any) -> Figure:
    """Plot QIc against dipolarity, and beside it the counts of several subjects."""
    several, everyone = len(subjects) > 1, list(subjects.values())
    if not several and not everyone[0].has_dipoles:
        return plot_qic(everyone[0], picks, axes)
    layout = {"width_ratios": (3, 2)} if several else {}
    size = (11, 5.6) if several else (7.5, 6)
    figure, (ax, *rest) = make_axes(axes, 1, 1 + several, size, **layout)
    lowest = 0.6
    for grades in everyone:
        chosen = check_picks(picks, len(grades.table))
        table = grades.table.iloc[chosen]
        points = table[["dipolarity", "qic"]].to_numpy()
        if not several:
            colours = [COLOURS[key] for key in grades.classes[chosen]]
            ax.vlines(
                points[:, 0], table["qic_low"], table["qic_high"], colours, lw=0.7
            )
        _scatter(ax, grades, chosen, points)
        ax.axhline(grades.settings.qic_threshold, **GUIDE)
        ax.axvline(grades.settings.dipolarity_threshold, **GUIDE)
        lowest = min(lowest, table["qic_low"].min() - 0.03)
    ax.set_yscale("function", functions=_STRETCH)
    ax.set_yticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
    ax.set(xlim=(0, 1.04), ylim=(max(lowest, -0.05), 1.003), xlabel="Dipolarity")
    ax.set_ylabel("QIc (stretched towards 1)")
    ax.legend(
        handles=_legend(everyone),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2,
        frameon=False,
        fontsize=9,
    )
    if several:
        draw_counts(rest[0], subjects)
    else:
        number_points(ax, points, chosen)
    return figure


def draw_counts(ax: Axes, subjects: Mapping[str, Grades]) -> None:
    """Stack each subject's classes in a bar."""
    left = np.zeros(len(subjects))
    for key in (1, 2, 0, 3):
        counts = np.array([grades.counts().get(key, 0) for grades in subjects.values()])
        bars = ax.barh(range(len(counts)), counts, 0.7, left, color=COLOURS[key])
        names = [str(count or "") for count in counts]
        ax.bar_label(bars, names, label_type="center", color="k" if key == 2 else "w")
        left = left + counts
    ax.set_yticks(range(len(subjects)), [plain(name) for name in subjects])
    ax.set(xlabel="Components", ylim=(len(subjects) - 0.5, -0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def plot_qic(grades: Grades, picks: Picks, axes: Any) -> Figure:
    """Plot the sorted QIc with its intervals, the threshold and the knee."""
    table = grades.table.iloc[check_picks(picks, len(grades.table))]
    table = table.sort_values("qic", ascending=False, kind="stable")
    order, rank = table.index.to_numpy(), np.arange(len(table))
    figure, (ax,) = make_axes(axes, 1, 1, (float(np.clip(len(order) / 6, 7, 30)), 4.2))
    colours = [COLOURS[key] for key in grades.classes[order]]
    ax.vlines(rank, table["qic_low"], table["qic_high"], colours, lw=0.8)
    _scatter(ax, grades, order, np.c_[rank, table["qic"]])
    threshold, knee = grades.settings.qic_threshold, find_knee(grades.table["qic"])
    lines = [
        ax.axhline(threshold, label=f"Threshold ({threshold:.3g})", **GUIDE),
        ax.axhline(knee, label=f"Knee ({knee:.3g})", **GUIDE | {"linestyle": ":"}),
    ]
    if table["map_stability"].notna().any():
        lines += ax.plot(
            rank, table["map_stability"], "k_", ms=6, label="Map stability"
        )
    ax.set_xticks(
        rank, map(str, order), fontsize=7, rotation=90 if len(order) > 100 else 0
    )
    ax.set(xlabel="Component, by falling QIc", ylabel="QIc, with its 95% interval")
    ax.set_xlim(-1, len(order))
    ax.legend(handles=_legend([grades]) + lines, fontsize=8, loc="best")
    return figure
