"""Stable components against the number of trials."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ..._ica import ReliableICA
from .._result import Result
from ._plots import plot_learning


@dataclass(frozen=True, repr=False, eq=False)
class LearningCurve(Result):
    """The result of :func:`learning_curve`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per ``n_trials`` and ``variation``: ``n_stable``, ``median_qic``,
        ``n_components`` and ``n_converged`` runs.
    icas : dict
        The graded ICA of each ``(n_trials, variation)``, without dipoles.
    """

    table: pd.DataFrame
    icas: dict[tuple[int, str], ReliableICA]
    _title = "Learning curve"

    def _headline(self) -> str:
        last = self.table.iloc[-1]
        where = f"{last.n_trials} trials ({last.variation})"
        return f"{last.n_stable} stable components at {where}"

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the number of stable components against the number of trials.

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
        figure = plot_learning(self.table, axes)
        return viz.finish(figure, show)
