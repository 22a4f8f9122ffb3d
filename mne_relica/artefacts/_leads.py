"""Which components follow the EOG and ECG channels."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import mne
import numpy as np
from scipy import stats

from ..base import Array, Notes, list_names
from ..whitening import segments
from ._blink_detect import PIECE, around, band_pass
from ._traits import EYE_BAND, Traits

_CORRELATION = 0.5  # from which a component follows an EOG lead
_MOST_PAIRED = 6  # EOG leads whose differences are tried too
_HEART_BAND, _HEART_REACH = (5.0, 35.0), 0.1  # Hz, and s to either side of a beat
_HEART_SHARE = 0.3  # of the power around the beats, that their mean must hold
_FEWEST_BEATS = 20
_LOUD = 3.0  # times the size that a lead has in nine seconds of ten
_PEAKED = 1.0  # the excess kurtosis that any ECG has


def _leads(
    inst: Any, traits: Traits, kind: str, band: tuple[float, float], notes: Notes
) -> dict[str, Array]:
    """Return the usable channels of a type, at the same times as the sources."""
    info, leads = traits.info, {}
    names = [info["ch_names"][pick] for pick in mne.pick_types(info, **{kind: True})]
    for name in names:
        with suppress(ValueError):  # it holds NaN
            parts = list(segments(inst, [name], PIECE))
            if max(map(np.ptp, parts)) > 0:
                leads[name] = np.hstack(
                    [band_pass(x[0], traits.sfreq, band) for x in parts]
                )
    if names and not leads:
        notes.warn(
            "leads",
            f"The {kind.upper()} is flat or has NaN in {list_names(names)}, so it "
            "cannot show which components are artefacts.",
        )
    return leads


def _is_calm(lead: Array, sfreq: float) -> Array:
    """Tell the samples outside a lead's few loudest seconds, such as a pop's."""
    starts = np.arange(0, len(lead), max(1, round(sfreq)))
    sizes = np.maximum.reduceat(np.abs(lead), starts)
    is_calm = sizes <= _LOUD * np.quantile(sizes, 0.9)
    return np.repeat(is_calm, np.diff(starts, append=len(lead)))


def follow_eog(
    inst: Any, traits: Traits, notes: Notes
) -> Iterator[tuple[int, str, float, float]]:
    """Yield the component, the lead, their correlation, and the lead's share of it.

    That share is the component's size in the lead, over its range across the scalp.
    """
    if traits.sfreq < 4 * EYE_BAND[0]:
        return
    if not (leads := _leads(inst, traits, "eog", EYE_BAND, notes)):
        return
    # Electrodes against the common reference show the gaze only in their difference.
    for first, second in combinations(list(leads)[:_MOST_PAIRED], 2):
        leads[f"{first} less {second}"] = leads[first] - leads[second]
    versions = [
        (name, lead[times] - lead[times].mean(), times)
        for name, lead in leads.items()
        for times in (slice(None), _is_calm(lead, traits.sfreq))
    ]
    eeg = traits.maps[traits.is_eeg]
    for component, source in enumerate(traits.in_band(EYE_BAND)):
        fits = []
        for name, lead, times in versions:
            excerpt = source[times].astype(float)
            if scale := np.linalg.norm(excerpt) * np.linalg.norm(lead):
                fits.append(
                    (
                        abs(excerpt @ lead) / scale,
                        abs(excerpt @ lead) / (excerpt @ excerpt),
                        name,
                    )
                )
        if fits := [fit for fit in fits if fit[0] >= _CORRELATION]:
            (r, _, name), size = max(fits), max(fit[1] for fit in fits)
            spread = np.ptp(eeg[:, component]) if len(eeg) > 1 else np.nan
            yield component, name, r, size / spread


def follow_ecg(inst: Any, traits: Traits, notes: Notes) -> dict[int, str] | None:
    """Name the lead with whose beats each component repeats; None if no lead has any.

    It goes by the beats' timing, as the heart's wave looks different in each lead.
    """
    if traits.sfreq <= 2.2 * _HEART_BAND[1]:
        return None
    leads = _leads(inst, traits, "ecg", _HEART_BAND, notes)
    reach = _HEART_REACH * traits.sfreq
    beats = {name: _beats(lead, traits.sfreq) for name, lead in leads.items()}
    windows = {x: around(beats[x], round(reach), len(leads[x])) for x in leads}
    if not (windows := {k: v for k, v in windows.items() if len(v) >= _FEWEST_BEATS}):
        if leads:
            notes.warn("leads", f"The ECG shows no heartbeat in {list_names(leads)}.")
        return None
    reasons: dict[int, str] = {}
    for component, source in enumerate(traits.in_band(_HEART_BAND)):
        for name, samples in windows.items():
            waves = source[samples].astype(float)
            if np.mean(waves.mean(axis=0) ** 2) > _HEART_SHARE * np.mean(waves**2):
                reasons.setdefault(component, name)
    return reasons


def _beats(lead: Array, sfreq: float) -> Array:
    """Return the samples of the beats. MNE would find some in plain noise too."""
    is_calm = _is_calm(lead, sfreq)
    if not stats.kurtosis(lead[is_calm]) > _PEAKED:
        return np.zeros(0, dtype=int)
    info = mne.create_info(1, sfreq, "ecg")
    ecg = mne.io.RawArray([lead * is_calm], info, verbose="error")
    events = mne.preprocessing.find_ecg_events(ecg, verbose="error")[0]
    return np.reshape(events, (-1, 3))[:, 0].astype(int)
