"""Compare cleaned data with its known clean form."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from mne.preprocessing import ICA

from ...base import Array, correlate_rows, unit_rows
from ...recordings import good_stretches
from ...whitening import ica_filters
from ._evaluate_result import BlinkEvaluation
from ._match import match_blinks

_LOCKED = 1.5  # s to either side of a blink


def _correlation(first: Array, second: Array) -> pd.Series:
    """Correlate each channel with itself in other data; a flat one gives NaN."""
    a, b = (unit_rows(x - x.mean(axis=1, keepdims=True)) for x in (first, second))
    return pd.Series((a * b).sum(axis=1)).where(np.ptp(second, axis=1) > 0)


def _average(data: Array, peaks: Array, info: mne.Info) -> mne.Evoked:
    """Average around the peaks, leaving out NaN and each channel's mean."""
    reach = round(_LOCKED * info["sfreq"])
    data = data - np.nanmean(data, axis=1, keepdims=True)
    padded = np.pad(data, ((0, 0), (reach, reach)), constant_values=np.nan)
    windows = np.ma.masked_invalid(padded[:, peaks[:, None] + np.arange(2 * reach + 1)])
    mean = windows.mean(axis=1).filled(np.nan)
    return mne.EvokedArray(mean, info, -reach / info["sfreq"], nave=len(peaks))


def score_removal(
    ica: ICA,
    raw: BaseRaw,
    clean: Array,
    train: Array,
    peaks: Array,
    tolerances: list[float],
) -> BlinkEvaluation:
    """Clean ``raw``, which is ``clean`` plus a ``train`` of blinks, and score it."""
    good = np.zeros(raw.n_times, dtype=bool)
    for start, stop in good_stretches(raw):
        good[start:stop] = True
    spans = {"overall": good, "during": train > 0, "between": good & (train == 0)}

    def scores(data: Array) -> pd.DataFrame:
        columns = {k: _correlation(data[:, s], clean[:, s]) for k, s in spans.items()}
        return pd.DataFrame(columns).set_axis(pd.Index(raw.ch_names, name="channel"))

    sets, rows = {"baseline": clean, "contaminated": raw.get_data()}, []
    before = scores(sets["contaminated"])
    channels: dict[Any, pd.Series] = {"uncleaned": before["overall"]}
    matches = [match_blinks(ica, raw, tolerance=value) for value in tolerances]
    for value, matched in zip(tolerances, matches, strict=True):
        data = ica.apply(
            raw.copy(), exclude=matched.indices, verbose="error"
        ).get_data()
        sets.setdefault("cleaned", data)
        after = scores(data)
        channels[value] = after["overall"]
        rows.append({"n_removed": len(matched.indices)} | after.mean().to_dict())
    table = pd.DataFrame(rows, pd.Index(tolerances, name="tolerance")).assign(
        uncleaned=before["overall"].mean(), uncleaned_during=before["during"].mean()
    )
    sources = ica_filters(ica) @ sets["contaminated"][:, good]
    components = pd.DataFrame(
        {
            "map": matches[0].table["correlation"].abs(),
            "time_course": np.abs(correlate_rows(sources, train[good])),
            "removed": matches[0].table.index.isin(matches[0].indices),
        }
    )
    averages = {
        name: _average(np.where(good, data, np.nan), peaks, raw.info)
        for name, data in sets.items()
    }
    return BlinkEvaluation(
        table, raw, ica, raw.times[peaks], averages, pd.DataFrame(channels), components
    )
