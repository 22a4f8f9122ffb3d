"""How well simulated blinks were removed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import mne
import pandas as pd
from matplotlib.figure import Figure
from mne.io import BaseRaw
from mne.preprocessing import ICA

from ... import viz
from ...base import Array, counted
from .._result import Column, Result
from ._plots import plot_correlations, plot_evaluation


@dataclass(frozen=True, repr=False, eq=False)
class BlinkEvaluation(Result):
    """The result of :func:`evaluate_blink_removal`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per tolerance: ``n_removed`` components, and the correlation of the
        cleaned data with the baseline ``overall``, ``during`` and ``between`` the
        blinks, as a mean over the channels. ``uncleaned`` and ``uncleaned_during``
        are the scores of removing nothing, which a removal has to beat.
    contaminated : mne.io.Raw
        The baseline's EEG with the blinks added.
    ica : mne.preprocessing.ICA
        Its decomposition.
    onsets : array, shape (n_blinks,)
        The times of the blinks' peaks, in seconds from the first sample.
    averages : dict of mne.Evoked
        The blink-locked averages of the ``"baseline"``, the ``"contaminated"`` data,
        and the data ``"cleaned"`` at the first tolerance.
    channels : pandas.DataFrame
        Each channel's correlation with the baseline: ``"uncleaned"``, and in a column
        for each tolerance.
    components : pandas.DataFrame
        Each component's absolute correlations: of its ``map`` with the template, and
        of its ``time_course`` with the added blinks; and whether it was ``removed`` at
        the first tolerance.
    """

    table: pd.DataFrame
    contaminated: BaseRaw
    ica: ICA
    onsets: Array
    averages: dict[str, mne.Evoked]
    channels: pd.DataFrame
    components: pd.DataFrame
    _title = "Blink removal"
    _columns: ClassVar[Mapping[str, Column]] = {
        "tolerance": Column(
            "Tolerance", "the match with the template that a map needs."
        ),
        "n_removed": Column("Components removed"),
        "overall": Column(
            "Cleaned (r)", "correlation with the blink-free data, mean of channels.", 3
        ),
        "during": Column("During blinks (r)", decimals=3),
        "between": Column("Between blinks (r)", "below 1, brain signal was lost.", 3),
        "uncleaned": Column("Uncleaned (r)", "the score of removing nothing.", 3),
        "uncleaned_during": Column("Uncleaned, during blinks (r)", decimals=3),
    }

    def _headline(self) -> str:
        row = self.table.iloc[0]
        return (
            f"{len(self.onsets)} simulated blinks, correlation {row.overall:.3f} after "
            f"cleaning and {row.uncleaned:.3f} without"
        )

    def _findings(self) -> list[str]:
        row, before = self.table.iloc[0], self.channels["uncleaned"]
        worst, gain = before.idxmin(), row.overall - row.uncleaned
        verdict = "better than" if gain > 5e-4 else "no better than"
        return [
            f"{len(self.onsets)} simulated blinks lowered the correlation with the "
            f"blink-free data to {row.uncleaned:.3f}. After removing "
            f"{counted(int(row.n_removed), 'component')} at a tolerance of "
            f"{self.table.index[0]:g}, it is {row.overall:.3f}: {verdict} no cleaning.",
            f"The channel that suffered most, {worst}, went from {before[worst]:.3f} "
            f"to {self.channels.iloc[:, 1][worst]:.3f}.",
        ]

    def _figures(self) -> list[Any]:
        return [self.plot, self.plot_correlations]

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the blink-locked averages where the blink is largest, and a close-up.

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
        figure = plot_evaluation(self.averages, axes)
        return viz.finish(figure, show)

    def plot_correlations(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the correlations per channel, and per component.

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
        figure = plot_correlations(self.channels, self.components, axes)
        return viz.finish(figure, show)
