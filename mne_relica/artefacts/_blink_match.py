"""Which components are blinks (APECS; Frank, Frishkoff and Glass)."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from mne.utils import logger

from ..base import (
    Array,
    Verbose,
    check_fraction,
    correlate_rows,
    either,
    list_names,
    working,
)
from ..whitening import (
    as_list,
    channel_index,
    check_fitted,
    ica_filters,
    ica_maps,
    is_live,
    segments,
)
from ._blink_criteria import inverts, mean_blink, time_course, verdicts
from ._blink_detect import (
    PIECE,
    around,
    band_pass,
    detect_blinks,
    frontal_weights,
    join_filtered,
    typical_blink,
    undo_causal,
)
from ._blink_layout import find_layout

_WIDE_BAND = (0.5, 40.0)
_TOO_MUCH_LEFT = 0.15
_IN_REVIEW = "Look at the frontal components with mne-relica review."
_COLUMNS = ["correlation", "inversion", "locking", "slow_share", "verdict", "share"]


class BlinkEvidence(NamedTuple):
    """The fields of `BlinkMatches`, which explains them."""

    indices: list[int]
    table: pd.DataFrame
    template: pd.Series
    n_blinks: int
    left: float
    maps: Array
    info: mne.Info
    locked: tuple[Array, Array]


def gather_blink_evidence(
    ica: ICA,
    inst: Any,
    template: Any = None,
    tolerance: float = 0.95,
    verbose: Verbose = "error",
) -> BlinkEvidence:
    """Detect the blinks, and judge each component by its map and time course."""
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
        maps, filters = ica_maps(ica)[layout.picks], ica_filters(ica)
        pieces = partial(segments, inst, ica.ch_names, PIECE)
        slow = join_filtered(
            (band_pass(x[layout.picks], sfreq, _WIDE_BAND) for x in pieces()), sfreq
        )
        if len(layout.front):
            weights = frontal_weights(slow, layout)
        else:
            weights = template - template.mean()
        peaks, trace, cutoff = detect_blinks(slow, layout, weights, sfreq)
        logger.info(f"Found {len(peaks)} blinks")
        sources = join_filtered((filters @ x for x in pieces()), sfreq, _WIDE_BAND)
        if cutoff:
            for row in sources:
                row[:] = undo_causal(row, sfreq, cutoff)
    if template is None:
        template = typical_blink(slow, peaks, sfreq).astype(float)

    mean = mean_blink(slow, maps, sources, trace, peaks, sfreq)
    std = np.array([[row.std(dtype=float)] for row in sources])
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
    locked = np.array([row[windows].sum(axis=0) for row in sources], dtype=float)
    locked /= len(windows) or np.nan
    return BlinkEvidence(
        chosen.abs().sort_values(ascending=False).index.tolist(),
        table[_COLUMNS],
        pd.Series(template, np.array(ica.ch_names)[layout.picks]),
        len(peaks),
        mean.left(chosen.index),
        maps,
        mne.pick_info(info, layout.picks),
        (np.arange(-reach, reach + 1) / sfreq, locked),
    )


def shortfall(evidence: BlinkEvidence) -> str:
    """Say why blinks would stay in the data, if they would."""
    if not evidence.n_blinks or (
        evidence.indices and not evidence.left > _TOO_MUCH_LEFT
    ):
        return ""
    if evidence.indices:
        return (
            f"Removing the blink components ({list_names(evidence.indices)}) leaves "
            f"{evidence.left:.0%} of the mean blink. The rest is spread thinly, or "
            "mixed with other activity. "
        ) + either(
            "See match_blinks, and consider more data, channels or components.",
            for_files=_IN_REVIEW,
        )
    best = int(evidence.table["correlation"].abs().idxmax())
    row = evidence.table.iloc[best]
    finding = (
        f"The data has {evidence.n_blinks} blinks, but no blink component. The closest "
        f"map is that of component {best}, at {abs(row['correlation']):.3f}. "
    )
    advice = "Consider a lower tolerance: see match_blinks."
    if row["verdict"] != "no match":
        finding += (
            "It is too fast, not locked to them, or does not invert below the eyes. "
        )
        advice = "See match_blinks."
    return finding + either(advice, for_files=_IN_REVIEW)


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
