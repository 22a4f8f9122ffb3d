"""Algorithms side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ..._ica import ReliableICA
from ...base import list_names
from .._result import Column, Result
from ._plots import plot_comparison

RECURS = 0.9  # correlation of two time courses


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
