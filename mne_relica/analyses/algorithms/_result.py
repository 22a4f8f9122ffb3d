"""Algorithms side by side."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ..._ica import ReliableICA
from .._result import Result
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

    def _headline(self) -> str:
        return f"{self.table['mir'].idxmax()} removes the most mutual information"

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot each method's sorted QIc, and how well its components recur.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        figure = plot_comparison(self.icas, self.pairs, RECURS, axes)
        return viz.finish(figure, show)
