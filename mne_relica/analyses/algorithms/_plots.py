"""The figure of a comparison of methods."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ..._ica import ReliableICA


def plot_comparison(
    icas: dict[str, ReliableICA], pairs: pd.DataFrame, recurs: float, axes: Any
) -> Figure:
    """Plot each method's sorted QIc, and how well its components recur."""
    figure, (left, right) = viz.make_axes(axes, 1, 2, (10, 4))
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
    return figure
