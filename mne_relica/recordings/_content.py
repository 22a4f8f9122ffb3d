"""What a channel's samples say about it, whatever its name."""

from typing import Any

import mne
import numpy as np

from ..base import Array, Notes, list_names
from ._info import names_of, retype
from ._names import bare_name, electrodes

_MOST_SAMPLES, _PIECES = 60_000, 6
_ONE_WAY = 0.8  # of a counter's or a clock's steps; a voltage goes up and down alike
# Coarse EEG changes seldom and has few levels too, but then all its channels do. So
# these are shares of what the EEG channels have.
_SELDOM, _FEW_LEVELS, _MOST_LEVELS = 0.1, 0.05, 16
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


def type_by_content(inst: Any, notes: Notes) -> None:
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
