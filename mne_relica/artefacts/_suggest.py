"""Which components are artefacts, and why."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from scipy.stats import kurtosis

from ..base import Array, Notes, correlate_rows, working
from ..preprocess import find_hum
from ..whitening import (
    as_list,
    channel_index,
    check_fitted,
    ica_filters,
    in_reference_of,
    mean_spectrum,
    segments,
)
from ._blink_detect import around, band_pass
from ._blink_match import gather_blink_evidence, shortfall
from ._networks import NO_ARTEFACT, Labels

Reasons = Iterator[tuple[int | np.integer, str]]

_SURE_LABEL = 0.8  # the probability that mne-bids-pipeline asks for too
_EOG_BAND, _EOG_CORRELATION = (1.0, 10.0), 0.5
# An EOG electrode picks up the brain too. The eyes move in bursts, and rhythms do not.
_EOG_KURTOSIS = 1.0
_HEART_BAND, _HEART_REACH = (5.0, 35.0), 0.1  # Hz, and s to either side of a beat
_HEART_SHARE, _MIN_BEATS = 0.3, 20
_FEWEST_FOR_BLINKS = 3  # channels
_HUM_SHARE = 0.5


def find_reasons(
    ica: ICA,
    inst: Any,
    labels: Labels | None,
    is_stable: pd.Series | None,
    notes: Notes,
) -> pd.DataFrame:
    """Return the table of `suggest_exclude`."""
    check_fitted(ica)
    info = as_list(inst)[0].info
    channel_index(info, ica.ch_names)
    items = [in_reference_of(ica, item, notes) for item in as_list(inst)]
    inst = items if len(items) > 1 else items[0]
    found: dict[int, list[str]] = {}
    with working(None):
        filters = ica_filters(ica)
        sources = [filters @ part for part in segments(inst, ica.ch_names)]
        for component, reason in (
            *_blinks(ica, inst, notes),
            *_labels(labels),
            *_eyes(sources, inst, info),
            *_heart(sources, inst, info),
            *_hum(sources, info),
        ):
            found.setdefault(int(component), []).append(reason)
    index = pd.Index(sorted(found), dtype=int, name="component")
    stable = pd.Series(pd.NA, index, dtype="boolean")
    if is_stable is not None:
        stable = is_stable[index].astype("boolean")
        for component in index[~stable.to_numpy(bool)]:
            found[component].append("It is not stable, so its removal is less sure.")
    texts = pd.Series([" ".join(found[n]) for n in index], index, dtype=object)
    return pd.DataFrame({"reason": texts, "stable": stable})


def _blinks(ica: ICA, inst: Any, notes: Notes) -> Reasons:
    try:
        found = gather_blink_evidence(ica, inst)
    except ValueError as error:  # the data itself has been checked
        if {"eeg", "mag", "grad"} & set(ica.info.get_channel_types()):
            notes.log("blinks", f"Blinks were not looked for. {error}")
        return
    if not found.n_blinks and len(found.template) < _FEWEST_FOR_BLINKS:
        finding = "Blinks cannot be told with under three channels, so any stay."
        notes.warn("blinks", finding)
    if problem := shortfall(found):
        notes.warn("blinks", problem)
    part = "It carries" if len(found.indices) == 1 else "It carries a part of"
    for component in found.indices:
        yield component, f"{part} the recording's {found.n_blinks} eye blinks."


def _labels(labels: Labels | None) -> Reasons:
    if labels is None:
        return
    for component, scores in labels.probabilities.iterrows():
        if scores.idxmax() not in NO_ARTEFACT and scores.max() >= _SURE_LABEL:
            name = labels.classifier
            yield component, f"{name} calls it {scores.idxmax()} ({scores.max():.0%})."


def _channels(
    inst: Any, info: mne.Info, kind: str
) -> Iterator[tuple[str, list[Array]]]:
    """Yield each usable channel of a type, in the same pieces as the sources."""
    for pick in mne.pick_types(info, **{kind: True}):
        with suppress(ValueError):  # it holds NaN
            parts = list(segments(inst, [name := info["ch_names"][pick]]))
            if max(map(np.ptp, parts)) > 0:
                yield name, parts


def _in_band(parts: list[Array], sfreq: float, band: tuple[float, float]) -> Array:
    return np.hstack([band_pass(part, sfreq, band) for part in parts])


def _eyes(sources: list[Array], inst: Any, info: mne.Info) -> Reasons:
    sfreq, channels = info["sfreq"], dict(_channels(inst, info, "eog"))
    if not channels or sfreq < 4 * _EOG_BAND[0]:
        return
    slow = _in_band(sources, sfreq, _EOG_BAND)
    eog = np.vstack([_in_band(parts, sfreq, _EOG_BAND) for parts in channels.values()])
    r = np.abs(correlate_rows(slow, eog))
    for component in np.flatnonzero(r.max(axis=1) >= _EOG_CORRELATION):
        if kurtosis(slow[component]) >= _EOG_KURTOSIS:
            name, size = list(channels)[r[component].argmax()], r[component].max()
            yield component, f"It follows the EOG channel {name} (r = {size:.2f})."


def _heart(sources: list[Array], inst: Any, info: mne.Info) -> Reasons:
    """Go by the beats' timing, as the heart's wave looks different in each lead."""
    sfreq, channels = info["sfreq"], list(_channels(inst, info, "ecg"))
    if not channels or sfreq <= 2.2 * _HEART_BAND[1]:
        return
    (name, parts), reach = channels[0], round(_HEART_REACH * sfreq)
    ecg = mne.io.RawArray(
        np.hstack(parts), mne.create_info(1, sfreq, "ecg"), verbose="error"
    )
    events = mne.preprocessing.find_ecg_events(ecg, verbose="error")[0]
    windows = around(np.reshape(events, (-1, 3))[:, 0].astype(int), reach, ecg.n_times)
    if len(windows) < _MIN_BEATS:
        return
    beats = _in_band(sources, sfreq, _HEART_BAND)[:, windows]
    power = np.square(beats).mean(axis=(1, 2))
    shares = np.square(beats.mean(axis=1)).mean(axis=1) / np.where(power, power, 1)
    for component in np.flatnonzero(shares >= _HEART_SHARE):
        yield component, f"It repeats with the heartbeats in the ECG channel {name}."


def _hum(sources: list[Array], info: mne.Info) -> Reasons:
    freqs, spectra = mean_spectrum(sources, info["sfreq"])
    for component, power in enumerate(spectra):
        mains, share = find_hum(freqs, power, info, info["sfreq"])
        if share >= _HUM_SHARE:
            yield component, f"Mains hum at {mains:g} Hz is {share:.0%} of its power."
