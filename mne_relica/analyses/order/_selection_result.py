"""The choice of the number of components."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from .._result import Result
from ._plots import plot_selection


@dataclass(frozen=True, repr=False, eq=False)
class ComponentSelection(Result):
    """The result of :func:`select_n_components`.

    Attributes
    ----------
    n_components : int | None
        The choice, or ``None`` if no candidate qualifies.
    table : pandas.DataFrame
        A row per candidate: ``mean_qic``, the share of ``broken_runs``,
        ``explained_variance``, whether it ``qualifies``, and whether it is a
        ``near_tie``: another qualifying candidate within 0.005 of the choice.
    reason : str
        The choice in words, or the condition that failed.
    """

    n_components: int | None
    table: pd.DataFrame
    reason: str
    _limits: tuple[float, float]
    _title = "Number of components"

    def _headline(self) -> str:
        return self.reason

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the three measures against the number of components.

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
        figure = plot_selection(self._limits, self.table, self.n_components, axes)
        return viz.finish(figure, show)
