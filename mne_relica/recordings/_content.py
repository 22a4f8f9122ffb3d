"""What a channel's samples say about it, whatever its name."""

from collections.abc import Collection
from functools import cache
from typing import Any

import mne
import numpy as np
from scipy import signal

from ..base import Array, Notes, list_names
from ._info import has_position, names_of, retype
from ._names import bare_name, electrodes

_MOST_SAMPLES, _PIECES = 60_000, 6
_ONE_WAY = 0.8  # of a counter's or a clock's steps; a voltage goes up and down alike
# Coarse EEG changes seldom and has few levels too, but then all its channels do. So
# these are shares of what the EEG channels have.
_SELDOM = 0.1
_FEW_LEVELS = 0.05
_MOST_LEVELS = 16
_OTHER_SIZE, _UNRELATED = 6.0, 0.8  # times the EEG's size; a share of the variance
_BEAT, _FEWEST_BEATS = 6.0, 8  # times the median size
_LOWEST_RATE = 50.0  # Hz
_MOST_VOLTS = 0.05  # above the median step of any EEG, by far


def _pieces(inst: Any, name: str) -> Array:
    """Return pieces x times from all over one channel."""
    data = np.atleast_2d(inst.get_data([inst.ch_names.index(name)]).squeeze(axis=-2))
    if isinstance(inst, mne.BaseEpochs):
        return data[:: data.size // _MOST_SAMPLES + 1]
    if data.size <= _MOST_SAMPLES:
        return data
    size = _MOST_SAMPLES // _PIECES
    starts = np.linspace(0, data.size - size, _PIECES).astype(int)
    return np.array([data[0, start : start + size] for start in starts])


def _measure(inst: Any, name: str) -> tuple[float, float, float]:
    """Return the share of samples that move, of those that go up, and the levels."""
    data = _pieces(inst, name)
    with np.errstate(invalid="ignore"):
        steps = np.diff(data)
    steps = steps[np.isfinite(steps)]
    moving = steps[steps != 0]
    if not len(moving):
        return 0.0, 0.5, 1.0
    return len(moving) / len(steps), float((moving > 0).mean()), len(np.unique(data))


def type_by_content(inst: Any, notes: Notes, kept: Collection[str] = ()) -> None:
    """Type the inputs that are no EEG. Those of the ``kept`` types stay as they are."""
    if "misc" in kept:
        return
    _type_counters(inst, notes)
    for name, (kind, reason) in foreign_inputs(inst).items():
        if kind not in kept:
            retype(inst, [name], kind)
            notes.log("step", f"Typed {name} as {kind.upper()}. {reason}")


def _type_counters(inst: Any, notes: Notes) -> None:
    """Type counters, clocks, markers and quality figures as MISC."""
    names = np.array(names_of(inst, "eeg"))
    named = np.array([bare_name(name) in electrodes() for name in names], dtype=bool)
    if named.all():
        return
    moving, rising, levels = np.transpose([_measure(inst, name) for name in names])
    usual = [
        np.median(x[named]) if named.sum() > 1 else np.quantile(x, 0.8)
        for x in (moving, levels)
    ]
    other = (np.abs(rising - 0.5) > _ONE_WAY - 0.5) | (moving < _SELDOM * usual[0])
    other |= levels <= min(_MOST_LEVELS, _FEW_LEVELS * usual[1])
    other &= ~named & (moving > 0)  # a flat channel may be the reference
    if other.any() and (~other).sum() > 1:
        retype(inst, names[other].tolist(), "misc")
        notes.log(
            "step",
            f"Typed {list_names(names[other])} as MISC, since they count, hold their "
            "value or have few levels, as no EEG does.",
        )


def foreign_inputs(inst: Any) -> dict[str, tuple[str, str]]:
    """Find inputs that pass for EEG, and give each one's true type and the reason.

    Only a channel with neither a place nor an electrode's name is in doubt, and only
    where most channels have one. Of the others, only a heart lead can be told.
    """
    names, placed = names_of(inst, "eeg"), has_position(inst.info)
    names = [name for name in names if name not in inst.info["bads"]]
    known = [
        name
        for name in names
        if placed[inst.ch_names.index(name)] or bare_name(name) in electrodes()
    ]
    sfreq, foreign = inst.info["sfreq"], {}
    if len(known) == len(names) or sfreq < _LOWEST_RATE:
        return {}
    signals = {name: _in_band(_pieces(inst, name), sfreq) for name in names}
    doubtful = [name for name in names if name not in known and signals[name].any()]
    hearts = [name for name in doubtful if is_heartbeat(signals[name], sfreq)]
    if len(hearts) < len(names) / 2:
        foreign = dict.fromkeys(hearts, ("ecg", "It is no EEG, but a heartbeat."))
    if len(known) < max(4, len(names) / 2):
        return foreign
    scalp = np.array([signals[name].ravel() for name in known])
    usual = np.median(np.abs(scalp))
    is_calm = np.abs(scalp).mean(axis=0) <= 3 * usual
    scalp = scalp[:, is_calm]

    def is_unrelated(values: Array, others: Array) -> bool:
        rest = values - others.T @ np.linalg.lstsq(others.T, values, rcond=None)[0]
        return bool(rest.var() > _UNRELATED * values.var())

    middle = len(scalp) // 2
    if not usual or is_unrelated(scalp[middle], np.delete(scalp, middle, axis=0)):
        return foreign  # the electrodes share nothing with each other either
    for name in doubtful:
        if name in foreign:
            continue
        values = signals[name].ravel()[is_calm]
        size = np.median(np.abs(values)) / usual
        if not 1 / _OTHER_SIZE < size < _OTHER_SIZE or is_unrelated(values, scalp):
            reason = "It is no EEG: it has no place, and not the others' signal."
            foreign[name] = "misc", reason
    return foreign


@cache
def _band_pass(low: float, sfreq: float) -> Array:
    edges = low, min(30, 0.45 * sfreq)
    return np.asarray(signal.butter(2, edges, "bandpass", fs=sfreq, output="sos"))


def _in_band(pieces: Array, sfreq: float) -> Array:
    pieces = np.nan_to_num(pieces - pieces[:, :1], posinf=0, neginf=0)
    return np.asarray(signal.sosfiltfilt(_band_pass(1, sfreq), pieces, padlen=0))


def is_heartbeat(pieces: Array, sfreq: float) -> bool:
    """Tell whether pieces x times have sharp peaks of one sign at a heart's pace."""
    if sfreq < _LOWEST_RATE or pieces.shape[1] < 2 * sfreq:
        return False
    sharp = signal.sosfiltfilt(_band_pass(5, sfreq), pieces)
    sharp *= np.sign((sharp**3).sum())
    height = max(_BEAT * np.median(np.abs(sharp)), 0.5 * np.quantile(sharp, 0.995))
    beats = [signal.find_peaks(row, height, distance=0.3 * sfreq)[0] for row in sharp]
    gaps = np.concatenate([np.diff(row) for row in beats]) / sfreq
    if len(gaps) < _FEWEST_BEATS or not 0.35 < (pace := np.median(gaps)) < 1.6:
        return False
    is_regular = np.abs(gaps / pace - 1) < 0.2
    expected = sharp.size / sfreq / pace - len(sharp)
    return bool(is_regular.sum() > 0.6 * expected)


def is_too_large(inst: Any, names: list[str] | None = None) -> bool:
    """Tell whether the EEG cannot be in volts."""
    with np.errstate(invalid="ignore"):
        steps = [
            np.diff(_pieces(inst, name))
            for name in (names or names_of(inst, "eeg"))[:9]
        ]
    sizes = [
        np.median(np.abs(x[np.isfinite(x)])) for x in steps if np.isfinite(x).any()
    ]
    return bool(sizes) and bool(np.median(sizes) > _MOST_VOLTS)


def check_unit(inst: Any, notes: Notes) -> None:
    """Warn of EEG whose unit the file has not stated, or has stated wrongly."""
    if is_too_large(inst):
        notes.warn(
            "unit",
            "The EEG is far too large to be in volts, so the file's unit is probably "
            "microvolts. The grades are right, but amplitudes and dipole moments are "
            "not.",
            "Multiply the data by 1e-6, and save it as FIF.",
        )
