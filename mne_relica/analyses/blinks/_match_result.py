"""The evidence for each component's verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import mne
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import Array, list_names
from .._result import Column, Result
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
        ``slow_share`` of its power below 8 Hz; the ``verdict``: ``"blink"``,
        ``"split blink"``, ``"other eye activity"``, ``"false match"`` or
        ``"no match"``; and its ``share`` of the mean blink's peak.
    template : pandas.Series
        The template, by channel; zero if none was given and there are no blinks.
    n_blinks : int
        The number of blinks in the recording.
    left : float
        The height of the mean blink after removing ``indices``, over that before; NaN
        if there are no blinks.
    """

    indices: list[int]
    table: pd.DataFrame
    template: pd.Series
    n_blinks: int
    left: float
    _maps: Array
    _info: mne.Info
    _locked: tuple[Array, Array]  # times, and components x blink-locked averages
    _title = "Blink components"
    _columns: ClassVar[Mapping[str, Column]] = {
        "component": Column("Component"),
        "correlation": Column("Correlation", "of its map with the template.", 3),
        "inversion": Column("Inverts", "whether the map changes sign across the eyes."),
        "locking": Column("Locking (times)", "power in blinks over that between.", 1),
        "slow_share": Column("Slow (%)", "the share of its power below 8 Hz.", 0, 100),
        "verdict": Column("Verdict"),
        "share": Column("Share (%)", "its part of the mean blink's peak.", 0, 100),
    }

    def _headline(self) -> str:
        return (
            f"{self.n_blinks} blinks, components: {list_names(self.indices) or 'none'}"
        )

    def _findings(self) -> list[str]:
        if not self.n_blinks:
            return ["No blinks were found in the data, so no component is a blink."]
        opening = f"The data has {self.n_blinks} blinks"
        if not self.indices:
            return [f"{opening}, but no component passes as a blink."]
        which = "component" if len(self.indices) == 1 else "components"
        return [
            f"{opening}. Removing {which} {list_names(self.indices)} leaves "
            f"{self.left:.0%} of the mean blink's height.",
            "The table has every match, and the components that come closest.",
        ]

    def _shown(self) -> pd.DataFrame:
        matches = self.table["verdict"] != "no match"
        closeness = matches + self.table["correlation"].abs()
        order = closeness.sort_values(ascending=False, kind="stable")
        return self.table.loc[order.index[: max(matches.sum(), _MOST_PLOTTED)]]

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the template, the four best matches, and their blink-locked means.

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
