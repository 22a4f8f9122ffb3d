"""How well simulated blinks were removed."""

from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure
from mne.io import BaseRaw
from mne.preprocessing import ICA

from ... import viz
from ...base import Array
from .._result import Result
from ._plots import plot_evaluation


@dataclass(frozen=True, repr=False, eq=False)
class BlinkEvaluation(Result):
    """The result of :func:`evaluate_blink_removal`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per tolerance: ``n_removed`` components, and the correlation of the
        cleaned data with the baseline ``overall``, ``during`` and ``between`` the
        blinks, as a mean over the channels.
    contaminated : mne.io.Raw
        The baseline's EEG with the blinks added.
    ica : mne.preprocessing.ICA
        Its decomposition.
    onsets : array, shape (n_blinks,)
        The times of the blinks' peaks, in seconds from the first sample.
    averages : dict of mne.Evoked
        The blink-locked averages of the ``"baseline"``, the ``"contaminated"`` data,
        and the data ``"cleaned"`` at the first tolerance.
    """

    table: pd.DataFrame
    contaminated: BaseRaw
    ica: ICA
    onsets: Array
    averages: dict[str, mne.Evoked]
    _title = "Blink removal"

    def _headline(self) -> str:
        r = self.table["overall"].iloc[0]
        return (
            f"{len(self.onsets)} simulated blinks, correlation {r:.3f} after cleaning"
        )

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
