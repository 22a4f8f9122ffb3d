"""The verdict of the split halves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
from matplotlib.figure import Figure
from mne.preprocessing import ICA

from ... import viz
from ...base import Array
from .._result import Column, Result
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
        ``activation_odd``, ``map_even``, ``activation_even``). ``min_correlation`` is
        the lowest absolute correlation among the triplet's three time courses, on all
        the trials.
    """

    ica: ICA
    table: pd.DataFrame
    _comparisons: list[Comparison]
    _pairs: list[tuple[Array, Array]]
    _title = "Split-half reliability"
    _columns: ClassVar[Mapping[str, Column]] = {
        "component": Column("Component"),
        "reliable": Column("Reliable", "whether it passes Groppe's test."),
        "map_odd": Column(
            "Map, odd",
            "1 - |cosine| with its partner's map in that half; 0 is equal.",
            3,
        ),
        "activation_odd": Column(
            "Activation, odd", "their squared difference, relative to their power.", 3
        ),
        "map_even": Column("Map, even", decimals=3),
        "activation_even": Column("Activation, even", decimals=3),
        "min_correlation": Column(
            "Lowest r", "among the time courses from all, odd and even trials.", 3
        ),
    }

    def _headline(self) -> str:
        return (
            f"{self.table['reliable'].sum()} of {len(self.table)} components reliable"
        )

    def _findings(self) -> list[str]:
        passed = self.table[self.table["reliable"]]
        return [
            f"{len(passed)} of {len(self.table)} components recur in the odd and the "
            "even trials, by Groppe's test. The time courses correlate at 0.9 or more "
            f"for {(passed['min_correlation'] >= 0.9).sum()} of them.",
            "The test is only relative, and passed up to 8 of 32 components of pure "
            "noise. Trust a verdict only where the lowest correlation is high.",
        ]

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
