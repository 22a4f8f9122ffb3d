"""The choice of the number of components."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from .._result import Column, Result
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
    _columns: ClassVar[Mapping[str, Column]] = {
        "n_components": Column("Components"),
        "mean_qic": Column("Mean QIc", "their stability in the unbroken resamples.", 3),
        "broken_runs": Column(
            "Broken resamples (%)", "those with two components in one cluster.", 0, 100
        ),
        "explained_variance": Column("Explained variance (%)", "", 1, 100),
        "qualifies": Column("Qualifies"),
        "near_tie": Column("Near tie", "qualifies, within 0.005 of the choice's QIc."),
    }

    def _headline(self) -> str:
        return self.reason

    def _findings(self) -> list[str]:
        start = "The choice is" if self.n_components else "Of the numbers tried,"
        return [
            f"{start} {self.reason}.",
            f"A number qualifies with under {self._limits[0]:.0%} broken resamples and "
            f"over {self._limits[1]:.0%} of the variance. The most stable of those "
            "wins.",
        ]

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
