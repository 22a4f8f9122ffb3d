"""A cleaned average and its spread."""

from dataclasses import dataclass
from typing import Any, ClassVar

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import Array
from ...cleaning import Cleanings
from ...report import cleaning_finding
from ...whitening import channel_index
from .._result import Column, Result

_MOST_PLOTTED, _MOST_SHOWN = 3, 10


@dataclass(frozen=True, repr=False, eq=False)
class CleaningSpread(Result):
    """The result of :func:`cleaning_spread`.

    Attributes
    ----------
    evoked : mne.Evoked
        The average, cleaned by the ICA.
    runs : array, shape (n_runs, n_channels, n_times)
        The average, cleaned by each resample that was kept.
    std : mne.Evoked
        The standard deviation of those.
    exclude : list of int
        The components that were removed.
    table : pandas.DataFrame
        A row per channel: the ``rms`` over time of the cleaned average, that of its
        ``std``, and the second over the first as ``relative_std``.
    """

    evoked: mne.Evoked
    runs: Array
    std: mne.Evoked
    exclude: list[int]
    table: pd.DataFrame
    _cleanings: Cleanings
    _title = "Spread of the cleaning"
    _columns: ClassVar = {
        "channel": Column("Channel"),
        "relative_std": Column(
            "Spread (%)",
            "the SD over the resamples, as a share of the cleaned average's RMS.",
            1,
            100,
        ),
    }

    def _headline(self) -> str:
        return cleaning_finding(self._cleanings, self.exclude)

    def _findings(self) -> list[str]:
        return [
            f"{self._headline()}.",
            "That is what the choice of trials does to the ICA. It holds neither the "
            "noise of the average, nor an error that all resamples share.",
        ]

    def _shown(self) -> pd.DataFrame:
        return self.table[["relative_std"]].iloc[
            self._cleanings.least_sure(_MOST_SHOWN)
        ]

    def plot(self, *, picks: Any = None, axes: Any = None, show: bool = True) -> Figure:
        """Plot the cleaned average, with the band that holds 95% of the runs'.

        Parameters
        ----------
        picks : str | array-like | slice | None
            The channels, as in MNE. The default is the three with the largest
            ``relative_std``.
        axes : matplotlib.axes.Axes | list | None
            One for each channel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        if picks is None:
            rows = self._cleanings.least_sure(
                _MOST_PLOTTED if axes is None else np.size(axes)
            )
        else:
            names = self.evoked.copy().pick(picks).ch_names
            rows = channel_index(self.evoked.info, names).tolist()
        return viz.finish(viz.plot_cleaning(self._cleanings, rows, axes), show)
