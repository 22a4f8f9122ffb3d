"""`find_blinks` and `match_blinks`."""

from typing import Any

import numpy as np
from mne.preprocessing import ICA
from mne.utils import logger

from ...artefacts import gather_blink_evidence, shortfall
from ...base import Array, Verbose, log_level, numbered, warn
from ._match_result import BlinkMatches

_LABELS = {
    "split blink": "blink/split",
    "other eye activity": "blink/other-eye-activity",
    "false match": "blink/false-match",
}


def match_blinks(
    ica: ICA,
    inst: Any,
    *,
    template: Any = None,
    tolerance: float = 0.95,
    verbose: Verbose = None,
) -> BlinkMatches:
    """Give the evidence behind :func:`find_blinks`, leaving the ICA as it is.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A plain or graded ICA.
    inst : mne.io.Raw | mne.Epochs
        The data.
    template : array | dict | mne.Evoked | None
        The map of a blink: a value for each of ``ica.ch_names``, values by channel
        name, or an average whose peak is taken. The default is the median of the
        recording's own blinks.
    tolerance : float
        The absolute correlation with the template that a map needs.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    matches : BlinkMatches
        Each component's criteria and verdict.
    """
    return BlinkMatches(*gather_blink_evidence(ica, inst, template, tolerance, verbose))


def find_blinks(
    ica: ICA,
    inst: Any,
    *,
    template: Any = None,
    tolerance: float = 0.95,
    verbose: Verbose = None,
) -> tuple[list[int], Array]:
    """Find the blink components, with no need of an EOG channel.

    A blink component's map matches the template, and changes sign across the eyes
    if there are sensors below them. Its source is slow, and far stronger during the
    recording's blinks than between them. If removing those would leave over a tenth
    of the mean blink, other slow components that carry it are added, provided that
    together they match the template. A warning tells when over 15% is still left.

    The components go to ``ica.labels_["blink"]``, and ``exclude`` stays as it is.
    Parts of a split blink are also under ``"blink/split"``. Maps that match but are
    not blinks go to ``"blink/other-eye-activity"`` or ``"blink/false-match"``.
    :func:`match_blinks` gives the evidence.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A plain or graded ICA.
    inst : mne.io.Raw | mne.Epochs
        The data.
    template : array | dict | mne.Evoked | None
        The map of a blink: a value for each of ``ica.ch_names``, values by channel
        name, or an average whose peak is taken. The default is the median of the
        recording's own blinks.
    tolerance : float
        The absolute correlation with the template that a map needs.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    indices : list of int
        The blink components, best match first.
    scores : array, shape (n_components,)
        Each map's correlation with the template; zeros if there is neither a
        template nor a blink.
    """
    evidence = gather_blink_evidence(ica, inst, template, tolerance, verbose)
    if problem := shortfall(evidence):
        with log_level(verbose):
            warn(problem)
    ica.labels_["blink"] = list(evidence.indices)
    for verdict, label in _LABELS.items():
        ica.labels_.pop(label, None)
        if members := np.flatnonzero(evidence.table["verdict"] == verdict).tolist():
            ica.labels_[label] = members
            with log_level(verbose):
                logger.info(f"{numbered(members).capitalize()}: {verdict}")
    return evidence.indices, evidence.table["correlation"].to_numpy(copy=True)
