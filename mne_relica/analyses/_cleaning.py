"""What to remove from a recording, and how sure the cleaned average is."""

from dataclasses import dataclass
from typing import Any, ClassVar

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mne.preprocessing import ICA

from .. import viz
from .._ica import ReliableICA, find_grades, require_grades
from ..artefacts import Exclusion, suggest
from ..base import Array, Notes, Verbose, as_components, list_names, log_level
from ..cleaning import Cleanings, clean_by_runs, mean_artefacts
from ..report import cleaning_finding
from ..whitening import channel_index
from ._result import Column, Result

_MOST_PLOTTED, _MOST_SHOWN = 3, 10


def suggest_exclude(
    ica: ICA, inst: Any, *, verbose: Verbose = None
) -> tuple[list[int], pd.DataFrame]:
    """Suggest which components to remove, and give the reason for each.

    It uses whatever there is: the labels of :meth:`ReliableICA.add_labels`, EOG and
    ECG channels, the recording's blinks, and mains hum. :ref:`rules` has the limits.
    A component whose place, time course and spectrum disagree is kept, with a warning.
    A component's class is never a reason. Neither the ICA nor the data is changed.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A graded or a plain ICA.
    inst : mne.io.Raw | mne.Epochs
        The data that it was fitted on, with any EOG and ECG channels.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    exclude : list of int
        The components to remove, for ``ica.exclude``. A graded ICA then keeps their
        reasons in its ``summary``, also when it is saved.
    reasons : pandas.DataFrame
        A row for each of them, with the ``reason`` in words, and whether the component
        is ``stable``. The removal of an unstable one is less sure, since another
        sample of trials would have mixed it otherwise with the brain's signal.
    """
    labels, stable = None, None
    if (grades := find_grades(ica)) is not None:
        labels, stable = grades.kinds, grades.table["stable"]
    with log_level(verbose):
        reasons = suggest(ica, inst, labels, stable, Notes()).table
    return Exclusion(reasons.index.tolist(), reasons["reason"]), reasons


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


def cleaning_spread(
    ica: ReliableICA, inst: Any, *, exclude: Any = None, targeted: bool = False
) -> CleaningSpread:
    """Clean an average with the ICA and with each of its runs, and give their spread.

    Each resample removes the members of the excluded components' clusters, with its own
    filters and maps. The spread is what the choice of trials does to the ICA. It holds
    neither the noise of the average itself, nor an error that all resamples share.

    Parameters
    ----------
    ica : ReliableICA
        The graded ICA, with its resamples.
    inst : mne.Epochs | mne.Evoked
        The data before cleaning. Epochs are averaged, and a baseline is corrected
        again after each cleaning. It is not modified.
    exclude : array-like of int | None
        The components to remove, in place of ``ica.exclude``.
    targeted : bool
        Whether to remove only the artefacts within them, as ``apply`` can. It needs
        Epochs. All resamples then remove at the same times and frequencies.

    Returns
    -------
    spread : CleaningSpread
        The cleaned average, each resample's, and their standard deviation.
    """
    evidence, n = require_grades(ica).require_evidence(), ica.n_components_
    chosen = sorted(
        set(as_components("exclude", ica.exclude if exclude is None else exclude, n))
    )
    if not chosen:
        raise ValueError(
            "exclude is empty, so there is no cleaning to judge. Set ica.exclude, or "
            "pass the components to remove as exclude."
        )
    if chosen[0] < 0 or chosen[-1] >= n:
        raise ValueError(
            f"exclude must be components from 0 to {n - 1}, got {list_names(chosen)}."
        )
    artefacts = mean_artefacts(ica, inst, chosen) if targeted else None
    cleanings = clean_by_runs(ica, evidence, inst, chosen, artefacts)
    std = cleanings.evoked.copy()
    std.data, std.comment = cleanings.runs.std(axis=0, ddof=1), "SD over the resamples"
    std.baseline = None
    return CleaningSpread(
        cleanings.evoked, cleanings.runs, std, chosen, cleanings.table(), cleanings
    )
