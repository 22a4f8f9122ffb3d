"""The verdict of the split halves."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from mne.preprocessing import ICA

from ... import viz
from ...base import Array
from .._result import Result
from ._distances import Comparison
from ._plots import plot_halves


@dataclass(frozen=True, repr=False, eq=False)
class SplitHalf(Result):
    """The result of :func:`split_half`.

    Attributes
    ----------
    ica : mne.preprocessing.ICA
        The decomposition of all the trials.
    table : pandas.DataFrame
        A row per component: whether it is ``reliable``, and the distances of its map
        and its activation to its partner in each half (``map_odd``,
        ``activation_odd``, ``map_even``, ``activation_even``).
    """

    ica: ICA
    table: pd.DataFrame
    _comparisons: list[Comparison]
    _pairs: list[tuple[Array, Array]]
    _title = "Split-half reliability"

    def _headline(self) -> str:
        return (
            f"{self.table['reliable'].sum()} of {len(self.table)} components reliable"
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot all pairs' distances and the critical region, for each comparison.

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
        figure = plot_halves(self.table, self._comparisons, self._pairs, axes)
        return viz.finish(figure, show)
