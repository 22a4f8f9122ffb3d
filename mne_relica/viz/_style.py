"""Colours, axes and labels that all figures share."""

from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from mne.viz.utils import plt_show

from ..base import Array, Picks, check_picks, list_names
from ..grades import CLASS_NAMES, Grades

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {1: "#0072B2", 2: "#E69F00", 3: "#8C8C8C", 0: "#009E73"}
PALETTE = ("#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
MARKERS = {1: "o", 2: "s", 3: "^", 0: "D"}
GUIDE: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 0.8}


def make_axes(
    axes: Any, rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Array]:
    """Return a figure and its flat array of axes: the user's, or new ones."""
    if axes is None:
        figure, made = plt.subplots(
            rows, columns, figsize=size, layout="constrained", squeeze=False, **options
        )
        for ax in made.flat:
            ax.spines[["top", "right"]].set_visible(False)
        return figure, made.ravel()
    given = np.array(axes, dtype=object).ravel()
    if not all(isinstance(ax, Axes) for ax in given):
        raise TypeError(f"axes must be Matplotlib axes, got {type(axes).__name__}.")
    if len(given) != rows * columns:
        raise ValueError(f"This figure needs {rows * columns} axes, got {len(given)}.")
    return given[0].figure.canvas.figure, given  # not a subfigure


def finish(figure: Figure, show: bool) -> Figure:
    """Show a figure if asked to, and return it."""
    plt_show(show)
    return figure


def plain(text: object) -> str:
    """Keep Matplotlib from reading a user's text as a formula, or hiding it."""
    return str(text).replace("$", r"\$").replace("_", "\N{ZERO WIDTH SPACE}_", 1)


def class_label(key: int) -> str:
    """Name a class in a legend."""
    return f"Class {key}: {CLASS_NAMES[key]}" if key else CLASS_NAMES[0].capitalize()


def caption(grades: Grades, component: int) -> str:
    """Return a component's name, class, QIc and map stability, which ``!`` flags."""
    key, row = grades.classes[component], grades.table.iloc[component]
    name = f"class {key}" if key else "stable"
    text = (
        f"ICA{component:03}\n{name}{'?' if row['undecided'] else ''}, QIc "
        f"{row['qic']:.3f}"
    )
    if np.isfinite(row["map_stability"]):
        text += (
            f"\nmap {row['map_stability']:.2f}{' (!)' if row['unstable_map'] else ''}"
        )
    return text


def number_points(
    ax: Axes, points: Array, names: Iterable[object], *, settled: bool = False
) -> None:
    """Write a name by each point, on the side where it covers least."""
    if not settled:  # the layout, by an earlier call for this figure
        ax.figure.canvas.figure.draw_without_rendering()
    places = ax.transData.transform(points) * 72 / ax.figure.dpi
    angles = np.deg2rad([45, 135, -45, -135, 90, -90, 0, 180])
    ring = np.c_[np.cos(angles), np.sin(angles)]
    offsets = np.concatenate([radius * ring for radius in (8.5, 15, 22, 30)])
    taken = places[np.isfinite(places).all(axis=1)]
    for point, place, name in zip(points, places, names, strict=True):
        if not np.isfinite(place).all():
            continue
        room = np.linalg.norm((place + offsets)[:, None] - taken, axis=2).min(axis=1)
        best = int(np.minimum(room, 8.4).argmax())
        taken = np.r_[taken, [place + offsets[best]]]
        leader = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
        ax.annotate(
            str(name),
            point,
            offsets[best],
            textcoords="offset points",
            fontsize=7,
            ha="center",
            va="center",
            arrowprops=leader if best >= len(ring) else None,
            bbox={"pad": 0, "facecolor": "none", "edgecolor": "none"},
            path_effects=[withStroke(linewidth=1.5, foreground="white")],
        ).set_in_layout(False)


def find_rows(picks: Picks, components: list[int], most: int) -> list[int]:
    """Return where picked components stand in a result; by default the first few."""
    if picks is None:
        return list(range(min(most, len(components))))
    chosen = check_picks(picks, max(components) + 1).tolist()
    if missing := [pick for pick in chosen if pick not in components]:
        raise ValueError(
            f"The result lacks components {list_names(missing)}. It has "
            f"{list_names(components)}."
        )
    return [components.index(pick) for pick in chosen]
