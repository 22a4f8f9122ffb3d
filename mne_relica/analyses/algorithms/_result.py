"""Algorithms side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ... import viz
from ..._ica import ReliableICA
from ...base import list_names
from .._result import Column, Result

RECURS = 0.9  # correlation of two time courses
_BARS = {"mir": "MIR (bits/s)", "rv5": "RV5% (components)"}


@dataclass(frozen=True, repr=False, eq=False)
class MethodComparison(Result):
    """The result of :func:`compare_methods`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per method: ``mir`` in bits per second, ``rv5`` (the components with a
        dipolarity above 0.95), ``median_qic``, ``n_class_1``, and ``n_recurring``:
        the class 1 components that every other method finds with ``|r| >= 0.9``.
    pairs : pandas.DataFrame
        A row for each ``method``, ``component`` and ``other_method``: the
        ``other_component`` that it is paired with, one to one, the ``correlation``
        of their time courses, and its ``reliability_class`` and the ``other_class``.
    icas : dict
        The graded ICA of each method.
    """

    table: pd.DataFrame
    pairs: pd.DataFrame
    icas: dict[str, ReliableICA]
    _title = "Comparison of methods"
    _columns: ClassVar[Mapping[str, Column]] = {
        "method": Column("Method"),
        "mir": Column("MIR (bits/s)", "the mutual information that it removes.", 1),
        "median_qic": Column("Median QIc", "how stable its components are.", 3),
        "rv5": Column("RV5%", "components whose map one dipole explains to over 95%."),
        "n_class_1": Column("Class 1", "stable, dipolar components."),
        "n_recurring": Column(
            "Found by all",
            "those of class 1 that every other method finds, at r ≥ 0.9.",
        ),
    }

    def _headline(self) -> str:
        return f"{self.table['mir'].idxmax()} removes the most mutual information"

    def _findings(self) -> list[str]:
        points = [f"{self._headline()}: {self.table['mir'].max():,.1f} bits/s."]
        for column, text in (
            ("median_qic", "The highest median QIc is {:.3f}, from {}."),
            ("rv5", "The highest count of near-dipolar components is {:.0f}, from {}."),
        ):
            if len(values := self.table[column].dropna()):
                best = values.index[values == values.max()]
                points.append(text.format(values.max(), list_names(best)))
        return points

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot each method's sorted QIc, how its components recur, its MIR and RV5%.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | list | None
            Four, or two to leave out MIR and RV5%. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        figure = plot_comparison(self.table, self.icas, self.pairs, RECURS, axes)
        return viz.finish(figure, show)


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
        method_pairs = pairs[pairs["method"] == name]
        worst = method_pairs.groupby("component")["correlation"].min()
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
