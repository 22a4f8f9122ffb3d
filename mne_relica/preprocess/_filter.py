"""Filter a recording for ICA, never across a break or out of a bad span."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import mne
import numpy as np

from ..base import Array, Notes, arg, list_names, refusal
from ..recordings import annotate, data_picks, pieces

_HIGHPASS, _FNIRS_HIGHPASS = 1.0, 0.01  # Hz; data with half as much is left alone
_CUT = "relica cut"
_HIGHPASS_PERIODS, _NOTCH_SECONDS = 15, 10  # longer than MNE's filters


def apply_filters(
    inst: Any, highpass: float | None, mains: list[float], notes: Notes
) -> None:
    """High-pass filter the data channels in place, and remove mains hum."""
    nyquist = inst.info["sfreq"] / 2
    if highpass is not None and not 0 <= highpass < nyquist:
        raise _outside("highpass", highpass, "0", nyquist)
    lines = _harmonics(mains, nyquist)
    # Else a change of compensation would put the references' drift back into the MEG.
    references = mne.pick_types(inst.info, meg=False, ref_meg=True, exclude=())
    picks = np.union1d(data_picks(inst.info, with_bads=True), references)
    if not len(picks):
        return
    if highpass is None:
        optical = mne.pick_types(inst.info, fnirs=True, exclude=())
        other = np.setdiff1d(picks, optical)
        for chosen, cutoff in ((optical, _FNIRS_HIGHPASS), (other, _HIGHPASS)):
            if len(chosen) and (earlier := inst.info["highpass"]) >= cutoff / 2:
                notes.log("step", f"Kept the data's high-pass of {earlier:g} Hz.")
            elif len(chosen):
                _high_pass(inst, chosen, cutoff, notes)
    elif highpass:
        _high_pass(inst, picks, highpass, notes)
    if lines:
        _notch(inst, picks, lines)
        notes.log("step", f"Removed {list_names(f'{f:g}' for f in lines)} Hz.")


def _outside(name: str, value: float, low: str, nyquist: float) -> Exception:
    finding = f" is not between {low} and half the sampling rate, {nyquist:g} Hz."
    return refusal("argument", arg(name, value, text=f"{name}={value:g}") + finding)


def _harmonics(mains: list[float], nyquist: float) -> list[float]:
    highest = (nyquist - 0.5) / 1.0025  # leaves room for the flank of MNE's notch
    for frequency in mains:
        if not 2 <= frequency < highest:
            raise _outside("notch", frequency, "2 Hz", nyquist)
    return sorted({float(line) for f in mains for line in np.arange(f, highest, f)})


def _high_pass(inst: Any, picks: Array, cutoff: float, notes: Notes) -> None:
    if isinstance(inst, mne.BaseEpochs):
        # A FIR is longer than most epochs.
        inst.filter(cutoff, None, picks, method="iir", verbose="error")
        notes.log(
            "step",
            f"High-pass filtered each epoch at {cutoff:g} Hz; filtering the raw data "
            "is better.",
        )
        return
    with _in_pieces(inst, picks, _trend, _HIGHPASS_PERIODS / cutoff):
        inst.filter(cutoff, None, picks, skip_by_annotation=_CUT, verbose="error")
    notes.log("step", f"High-pass filtered at {cutoff:g} Hz.")


def _notch(inst: Any, picks: Array, lines: list[float]) -> None:
    waves = partial(_waves, cycles=np.array(lines) / inst.info["sfreq"])
    if isinstance(inst, mne.BaseEpochs):
        remove = partial(_remove, basis=waves(len(inst.times)))
        inst.apply_function(remove, picks, channel_wise=False, verbose="error")
        return
    with _in_pieces(inst, picks, waves, _NOTCH_SECONDS):
        inst.notch_filter(lines, picks, skip_by_annotation=_CUT, verbose="error")


def _trend(n_times: int) -> Array:
    return np.vander(np.linspace(-1, 1, n_times), 2)


def _waves(n_times: int, cycles: Array) -> Array:
    """Return sines and cosines whose size may drift, as it does off the frequency."""
    phases = 2 * np.pi * np.outer(np.arange(n_times), cycles)
    waves = np.c_[np.sin(phases), np.cos(phases)]
    return np.c_[waves, waves * np.linspace(-1, 1, n_times)[:, None]]


def _remove(data: Array, basis: Array) -> Array:
    """Regress the columns of ``basis`` out of the last axis."""
    return data - data @ np.linalg.pinv(basis).T @ basis.T


@contextmanager
def _in_pieces(
    raw: Any, picks: Array, basis: Callable[[int], Array], seconds: float
) -> Iterator[None]:
    """Mark the cuts for MNE's filter, and do its work on pieces too short for it.

    MNE pads those with zeros, which turns a DC offset into a step.
    """
    parts = pieces(raw)
    with np.errstate(invalid="ignore"):  # a bad span may hold anything
        for start, stop in parts:
            if stop - start < seconds * raw.info["sfreq"]:
                data = raw.get_data(picks, start, stop)
                raw[picks, start:stop] = _remove(data, basis(stop - start))
        annotate(raw, [start for start, _ in parts[1:]], text=_CUT)
        yield
    raw.annotations.delete(np.flatnonzero(raw.annotations.description == _CUT))
