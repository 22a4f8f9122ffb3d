"""Figures of the number of components, the learning curve and the split halves."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ... import viz
from ...base import Array
from ._distances import ARM, Comparison

_VARIED = {
    "starts": "Random starts alone",
    "resampling": "Resampling alone",
    "both": "Both",
}
_COMPARISONS = ("All against odd trials", "All against even trials", "Odd against even")


def plot_selection(
    limits: tuple[float, float],
    table: pd.DataFrame,
    n_components: int | None,
    axes: Any,
) -> Figure:
    """Plot the three measures against the number of components."""
    figure, panels = viz.make_axes(axes, 1, 3, (10, 3.2))
    names = {
        "mean_qic": "Mean QIc",
        "broken_runs": "Share of broken resamples",
        "explained_variance": "Explained variance",
    }
    for ax, column, limit in zip(panels, names, (None, *limits), strict=True):
        values = table[column]
        ax.plot(values, "o-", color="0.2", mfc="w", label="Fails a limit")
        ax.plot(values[table["qualifies"]], "o", color="0.2", label="Qualifies")
        if limit is not None:
            ax.axhline(limit, **viz.GUIDE)
        if n_components is not None:
            ax.axvline(n_components, c=viz.PALETTE[0], zorder=0, label="Choice")
        ax.set(xlabel="Number of components", ylabel=names[column], xticks=values.index)
    panels[0].legend(fontsize=8)
    return figure


def plot_learning(table: pd.DataFrame, axes: Any) -> Figure:
    """Plot a curve for each variation."""
    figure, (ax,) = viz.make_axes(axes, 1, 1, (6.5, 4))
    for (name, label), colour, style in zip(
        _VARIED.items(), viz.PALETTE, ("^:", "s--", "o-"), strict=False
    ):
        rows = table[table["variation"] == name]
        if len(rows):
            large = {"ms": 11, "mfc": "none"} if name == "resampling" else {}
            points = rows["n_trials"], rows["n_stable"]
            ax.plot(*points, style, c=colour, label=label, **large)
    ax.set(
        xlabel="Trials",
        ylabel="Stable components",
        xticks=table["n_trials"].unique(),
    )
    ax.set_ylim(0, 1.1 * table["n_stable"].max() + 0.5)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return figure


def plot_halves(
    table: pd.DataFrame,
    comparisons: list[Comparison],
    pairs: list[tuple[Array, Array]],
    axes: Any,
) -> Figure:
    """Plot all pairs' distances and the critical region."""
    figure, panels = viz.make_axes(axes, 1, 3, (11, 4.2))
    reliable = table["reliable"].to_numpy()
    for ax, title, comparison, pair in zip(
        panels, _COMPARISONS, comparisons, pairs, strict=True
    ):
        w = 100 * min(comparison.width, ARM)
        arm = 100 * ARM
        low = 70 / comparison.ranks[0].size
        corners = [low, arm, arm, w, w, low], [low, low, w, w, arm, arm]
        ax.fill(
            *corners, color=viz.PALETTE[3], alpha=0.3, lw=0, label="Critical region"
        )
        ax.plot(
            *100 * comparison.ranks.reshape(2, -1),
            ".",
            c="0.6",
            ms=2,
            label="All pairs",
        )
        points = 100 * comparison.ranks[:, pair[0], pair[1]]
        ax.plot(*points[:, reliable], "ko", ms=4, label="Reliable component")
        ax.plot(*points[:, ~reliable], "x", c=viz.PALETTE[0], label="Not reliable")
        ax.set(
            xscale="log",
            yscale="log",
            xlim=(low, 110),
            ylim=(low, 110),
            title=title,
        )
        ax.set_xlabel("Map distance (percentile)")
        ax.set_ylabel("Activation distance (percentile)")
    if axes is None:
        handles = panels[0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    return figure
