"""Stable components against the number of trials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ..._ica import ReliableICA
from .._result import Column, Result
from ._plots import plot_learning

_VARYING = {
    "starts": "the starts alone",
    "resampling": "the trials alone",
    "both": "both starts and trials",
}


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
    _columns: ClassVar[Mapping[str, Column]] = {
        "n_trials": Column("Trials"),
        "variation": Column(
            "What varies",
            "the runs' random starts, their resampling of trials, or both.",
        ),
        "n_stable": Column("Stable components"),
        "median_qic": Column("Median QIc", "over all components.", 3),
        "n_components": Column("All components"),
        "n_converged": Column("Converged runs"),
    }

    def _headline(self) -> str:
        last = self.table.iloc[-1]
        where = f"{last.n_trials} trials ({last.variation})"
        return f"{last.n_stable} stable components at {where}"

    def _findings(self) -> list[str]:
        points = []
        for name, rows in self.table.groupby("variation", sort=False):
            counts = [f"{r.n_stable} at {r.n_trials} trials" for r in rows.itertuples()]
            points.append(
                f"With {_VARYING[name]} varying, the number of stable components is "
                f"{', '.join(counts)}."
            )
        return [*points, "If a curve still rises at its end, more trials would help."]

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
