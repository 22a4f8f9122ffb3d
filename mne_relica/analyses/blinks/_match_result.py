"""The evidence for each component's verdict."""

from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import Array, list_names
from .._result import Result
from ._plots import plot_matches

_MOST_PLOTTED = 4


@dataclass(frozen=True, repr=False, eq=False)
class BlinkMatches(Result):
    """The result of :func:`match_blinks`.

    Attributes
    ----------
    indices : list of int
        The blink components, best match first.
    table : pandas.DataFrame
        A row per component: its map's ``correlation`` with the template;
        ``inversion`` of polarity across the eyes (missing with no sensors below
        them); ``locking``, its power during blinks over that between them;
        ``slow_share`` of its power below 8 Hz; and the ``verdict``: ``"blink"``,
        ``"split blink"``, ``"other eye activity"``, ``"false match"`` or
        ``"no match"``.
    template : pandas.Series
        The template, by channel; zero if none was given and there are no blinks.
    n_blinks : int
        The number of blinks in the recording.
    """

    indices: list[int]
    table: pd.DataFrame
    template: pd.Series
    n_blinks: int
    _maps: Array
    _info: mne.Info
    _locked: tuple[Array, Array]  # times, and components x blink-locked averages
    _title = "Blink components"

    def _headline(self) -> str:
        return (
            f"{self.n_blinks} blinks, components: {list_names(self.indices) or 'none'}"
        )

    def _shown(self) -> pd.DataFrame:
        order = (
            self.table["correlation"].abs().sort_values(ascending=False, kind="stable")
        )
        n_matches = (self.table["verdict"] != "no match").sum()
        return self.table.loc[order.index[: max(n_matches, _MOST_PLOTTED)]]

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the template, the four most similar maps, and their blink-locked means.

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
        best = self._shown().iloc[:_MOST_PLOTTED]
        figure = plot_matches(
            self.template,
            self._info,
            self.n_blinks,
            self._maps,
            self._locked,
            best,
            axes,
        )
        return viz.finish(figure, show)
