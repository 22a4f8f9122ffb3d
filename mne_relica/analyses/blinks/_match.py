"""Which components are blinks (APECS; Frank, Frishkoff and Glass)."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from mne.utils import logger

from ...base import (
    Array,
    Verbose,
    check_fraction,
    correlate_rows,
    list_names,
    log_level,
    warn,
    working,
)
from ...whitening import as_list, channel_index, check_fitted, ica_filters, ica_maps
from .._inputs import segments
from .._same_data import is_live
from ._criteria import inverts, mean_blink, time_course, verdicts
from ._detect import (
    around,
    band_pass,
    causal_cutoff,
    detect_blinks,
    frontal_signal,
    typical_blink,
    undo_causal,
    upright,
)
from ._layout import find_layout
from ._match_result import BlinkMatches
from ._template import read_template

_WIDE_BAND = (0.5, 40.0)
_TOO_MUCH_LEFT = 0.15
_COLUMNS = ["correlation", "inversion", "locking", "slow_share", "verdict", "share"]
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
    check_fitted(ica)
    tolerance, info = check_fraction("tolerance", tolerance), as_list(inst)[0].info
    sfreq, info = info["sfreq"], mne.pick_info(info, channel_index(info, ica.ch_names))
    layout = find_layout(info)
    if template is not None:
        template = read_template(template, ica.ch_names, layout.picks)
    elif not len(layout.front):
        raise ValueError(
            "No channel is known to be frontal, so blinks cannot be told. Call "
            "set_montage, or pass a template."
        )
    with working(verbose):
        parts = segments(inst, ica.ch_names)
        data = np.hstack([band_pass(part, sfreq, _WIDE_BAND) for part in parts])
        slow = band_pass(data[layout.picks], sfreq)
        if len(layout.front):
            trace = frontal_signal(slow, layout)
        else:
            trace = upright((template - template.mean()) @ slow)
        cutoff = causal_cutoff(trace, sfreq)
        data, slow = (undo_causal(x, sfreq, cutoff) for x in (data, slow))
        trace = upright(undo_causal(trace, sfreq, cutoff))
        peaks = detect_blinks(trace, sfreq)
        logger.info(f"Found {len(peaks)} blinks")
    if template is None:
        template = typical_blink(slow, peaks, sfreq)

    maps, sources = ica_maps(ica)[layout.picks], ica_filters(ica) @ data
    mean = mean_blink(slow, maps, band_pass(sources, sfreq), trace, peaks, sfreq)
    std = sources.std(axis=1, keepdims=True)
    sources /= np.where(is_live(std, std.max()), std, np.inf)
    table = time_course(sources, peaks, sfreq).assign(
        correlation=correlate_rows(maps.T, template),
        inversion=pd.Series(inverts(maps, layout), range(len(std)), dtype="boolean"),
        share=mean.shares,
    )
    table["verdict"] = verdicts(table, mean, template, layout, tolerance)
    chosen = table["correlation"][table["verdict"].isin(("blink", "split blink"))]

    reach = round(sfreq / 2)
    windows = around(peaks, reach, len(trace))
    locked = sources[:, windows].sum(axis=1) / (len(windows) or np.nan)
    return BlinkMatches(
        chosen.abs().sort_values(ascending=False).index.tolist(),
        table[_COLUMNS],
        pd.Series(template, np.array(ica.ch_names)[layout.picks]),
        len(peaks),
        mean.left(chosen.index),
        maps,
        mne.pick_info(info, layout.picks),
        (np.arange(-reach, reach + 1) / sfreq, locked),
    )


def shortfall(found: BlinkMatches) -> str:
    """Say why blinks would stay in the data, if they would."""
    if not found.n_blinks or (found.indices and not found.left > _TOO_MUCH_LEFT):
        return ""
    if found.indices:
        return (
            f"Removing the blink components ({list_names(found.indices)}) leaves "
            f"{found.left:.0%} of the mean blink. The rest is spread thinly, or mixed "
            "with other activity. See match_blinks, and consider more data, channels "
            "or components."
        )
    best = int(found.table["correlation"].abs().idxmax())
    row = found.table.iloc[best]
    advice = "Consider a lower tolerance"
    if row["verdict"] != "no match":
        advice = "It is too fast, not locked to them, or does not invert below the eyes"
    return (
        f"The data has {found.n_blinks} blinks, but no blink component. The closest "
        f"map is that of component {best}, at {abs(row['correlation']):.3f}. {advice}: "
        "see match_blinks."
    )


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
    found = match_blinks(
        ica, inst, template=template, tolerance=tolerance, verbose=verbose
    )
    if problem := shortfall(found):
        with log_level(verbose):
            warn(problem)
    ica.labels_["blink"] = list(found.indices)
    for verdict, label in _LABELS.items():
        ica.labels_.pop(label, None)
        if members := np.flatnonzero(found.table["verdict"] == verdict).tolist():
            ica.labels_[label] = members
            with log_level(verbose):
                logger.info(f"Components {list_names(members)}: {verdict}")
    return found.indices, found.table["correlation"].to_numpy(copy=True)
