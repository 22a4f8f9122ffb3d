"""Which components are blinks (APECS; Frank, Frishkoff and Glass)."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from mne.utils import logger
from scipy import signal, stats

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
from ...prepare import as_list, channel_index, check_fitted, ica_filters, ica_maps
from .._inputs import segments
from ._detect import (
    around,
    band_pass,
    detect_blinks,
    find_layout,
    frontal_signal,
    typical_blink,
    upright,
)
from ._match_result import BlinkMatches

_DURING = 0.15  # s to either side of a blink's peak
_LOCKING = 4.0  # times the power between blinks
_SLOW_HZ, _SLOW_SHARE = 8.0, 0.5
_STEPS = 3.0  # excess kurtosis of the slope: the eyes move in jumps
_WIDE_BAND = (0.5, 40.0)
_LABELS = {
    "split blink": "blink/split",
    "other eye activity": "blink/other-eye-activity",
    "false match": "blink/false-match",
}


def read_template(template: Any, names: list[str], picks: Array) -> Array:
    """Return a user's map on the picked channels."""
    if isinstance(template, mne.Evoked):
        data = template.data[
            channel_index(template.info, [names[p] for p in picks], "ICA")
        ]
        values = data[:, data.std(axis=0).argmax()]
    elif isinstance(template, Mapping | pd.Series):
        if missing := [names[pick] for pick in picks if names[pick] not in template]:
            raise ValueError(
                f"The template is for other channels: it lacks {list_names(missing)}. "
                "Give a value for each channel, or leave the template out."
            )
        values = np.array([template[names[pick]] for pick in picks], dtype=float)
    else:
        values = np.squeeze(np.asarray(template, dtype=float))
        if values.shape != (len(names),):
            raise ValueError(
                f"The template is for other channels: it has the shape {values.shape}, "
                f"and needs a value for each of {len(names)}. A dict can name them."
            )
        values = values[picks]
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        raise ValueError("The template must be finite, and not the same everywhere.")
    return values


def _time_course(sources: Array, peaks: Array, sfreq: float) -> pd.DataFrame:
    """Measure the temporal and spectral criteria on band-passed sources."""
    during = np.zeros(sources.shape[1], dtype=bool)
    during[around(peaks, round(_DURING * sfreq), len(during))] = True
    freqs, power = signal.welch(
        sources, sfreq, nperseg=min(int(2 * sfreq), len(during))
    )
    slow, locking = band_pass(sources, sfreq), np.nan
    if during.any() and not during.all():
        locking = (slow[:, during] ** 2).mean(axis=1) / (slow[:, ~during] ** 2).mean(
            axis=1
        )
    columns = {
        "locking": locking,
        "slow_share": power[:, freqs < _SLOW_HZ].sum(axis=1) / power.sum(axis=1),
        "steps": stats.kurtosis(np.diff(slow), axis=1),
    }
    return pd.DataFrame(columns).rename_axis("component")


def _verdicts(table: pd.DataFrame, tolerance: float) -> Array:
    match = (table["correlation"].abs() >= tolerance) & (table["correlation"] != 0)
    ocular = table["inversion"].fillna(True).astype(bool) & (
        table["slow_share"] >= _SLOW_SHARE
    )
    blink = match & ocular & (table["locking"] >= _LOCKING)
    return np.select(
        [~match, blink, ocular & (table["steps"] >= _STEPS)],
        [
            "no match",
            "split blink" if blink.sum() > 1 else "blink",
            "other eye activity",
        ],
        "false match",
    )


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
        peaks = detect_blinks(trace, sfreq)
        logger.info(f"Found {len(peaks)} blinks")
    if template is None:
        template = typical_blink(slow, peaks, sfreq)

    maps, sources = ica_maps(ica)[layout.picks], ica_filters(ica) @ data
    sources /= sources.std(axis=1, keepdims=True)
    table = _time_course(sources, peaks, sfreq)
    table.insert(0, "correlation", correlate_rows(maps.T, template[None])[:, 0])
    inversion: Any = pd.NA
    if len(layout.below) and len(layout.front):
        centred = maps - maps.mean(axis=0)
        inversion = (
            centred[layout.front].mean(axis=0) * centred[layout.below].mean(axis=0) < 0
        )
    table.insert(1, "inversion", pd.Series(inversion, table.index, dtype="boolean"))
    table = table.assign(verdict=_verdicts(table, tolerance)).drop(columns="steps")
    chosen = table["correlation"][table["verdict"].isin(("blink", "split blink"))]

    reach = round(sfreq / 2)
    windows = around(peaks, reach, len(trace))
    locked = sources[:, windows].sum(axis=1) / (len(windows) or np.nan)
    return BlinkMatches(
        chosen.abs().sort_values(ascending=False).index.tolist(),
        table,
        pd.Series(template, np.array(ica.ch_names)[layout.picks]),
        len(peaks),
        maps,
        mne.pick_info(info, layout.picks),
        (np.arange(-reach, reach + 1) / sfreq, locked),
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
    recording's blinks than between them.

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
    if found.n_blinks and not found.indices:
        best = found.table["correlation"].abs()
        with log_level(verbose):
            warn(
                f"The data has {found.n_blinks} blinks, but no blink component. "
                f"The closest map is that of component {best.idxmax()}, at "
                f"{best.max():.3f}. See match_blinks, and consider a lower tolerance."
            )
    ica.labels_["blink"] = list(found.indices)
    for verdict, label in _LABELS.items():
        ica.labels_.pop(label, None)
        if members := np.flatnonzero(found.table["verdict"] == verdict).tolist():
            ica.labels_[label] = members
            with log_level(verbose):
                logger.info(f"Components {list_names(members)}: {verdict}")
    return found.indices, found.table["correlation"].to_numpy(copy=True)
