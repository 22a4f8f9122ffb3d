"""Error bars for an ICA cleaning."""

from typing import Any

from ..._ica import ReliableICA, require_grades
from ...base import as_components, list_names
from ...cleaning import clean_by_runs
from ._result import CleaningSpread


def cleaning_spread(
    ica: ReliableICA, inst: Any, *, exclude: Any = None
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
    found = clean_by_runs(ica, evidence, inst, chosen)
    std = found.evoked.copy()
    std.data, std.comment = found.runs.std(axis=0, ddof=1), "SD over the resamples"
    std.baseline = None
    return CleaningSpread(found.evoked, found.runs, std, chosen, found.table(), found)
