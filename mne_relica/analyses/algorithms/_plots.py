"""The figure of a comparison of methods."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ... import viz
from ..._ica import ReliableICA

_BARS = {"mir": "MIR (bits/s)", "rv5": "RV5% (components)"}


def plot_comparison(
    table: pd.DataFrame,
    icas: dict[str, ReliableICA],
    pairs: pd.DataFrame,
    recurs: float,
    axes: Any,
) -> Figure:
    """Plot each method's sorted QIc, how its components recur, its MIR and RV5%."""
    rows = 1 if axes is not None and np.size(axes) == 2 else 2
    figure, (left, right, *lower) = viz.make_axes(
        axes, rows, 2, (10, 6.5), height_ratios=(3, 2)
    )
    names = [viz.plain(name) for name in icas]
    for n, (name, ica) in enumerate(icas.items()):
        grades, colour = ica.annotations, viz.PALETTE[n % len(viz.PALETTE)]
        left.plot(np.sort(grades["qic"])[::-1], ".-", color=colour, label=names[n])
        own = pairs[pairs["method"] == name]
        worst = own.groupby("component")["correlation"].min()
        for key, values in worst.groupby(grades["reliability_class"].fillna(0)):
            places = n + 0.25 * (key - 2) + np.linspace(-0.07, 0.07, len(values))
            label = viz.class_label(key)
            right.plot(places, values, ".", color=viz.COLOURS[key], label=label)
    left.set(xlabel="Rank of the component", ylabel="QIc")
    left.legend(frameon=False)
    right.axhline(recurs, **viz.GUIDE)
    right.set_xticks(range(len(names)), names)
    right.set_ylabel("Lowest |r| with another method's partner")
    handles, labels = right.get_legend_handles_labels()
    if unique := dict(sorted(zip(labels, handles, strict=True), key=lambda x: x[0])):
        right.legend(unique.values(), unique, fontsize=8, loc="lower left")
    colours = [viz.PALETTE[n % len(viz.PALETTE)] for n in range(len(names))]
    for ax, (column, label) in zip(lower, _BARS.items(), strict=False):
        values = table[column].astype(float)
        bars = ax.bar(range(len(names)), values.fillna(0), 0.6, color=colours)
        ax.bar_label(bars, values.map("{:,.0f}".format, "ignore").fillna("no dipoles"))
        ax.set_xticks(range(len(names)), names)
        ax.set_ylabel(label)
        ax.margins(y=0.12)
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure
