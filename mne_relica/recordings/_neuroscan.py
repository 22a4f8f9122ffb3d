"""Neuroscan's CNT, whose header does not say how wide a sample is."""

import struct
from inspect import signature
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..base import Note, refusal
from ._formats import FormatError, option
from ._markers import annotate

_HEADER, _CHANNEL = 900, 75  # bytes
# Where the header has the counts of channels and samples, and the events' position.
_N_CHANNELS_AT = 370
_N_SAMPLES_AT = 864
_EVENTS_AT = 886
_LARGE = 2e9  # bytes, from which that position overflows; MNE has the same limit
_WHOLE = 0.99  # share of the room that samples fill in a file with some padding
_N_FRAMES = 20_000  # enough to judge the width by
# Shares of calm upper halves: 32-bit data has nearly all, and a live channel few.
_ALL_CALM, _FEW_CALM = 0.99, 0.8


def read_neuroscan(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read a file with 16 or 32 bits to the sample."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
    (n_channels,) = struct.unpack_from("<H", header, _N_CHANNELS_AT)
    (n_stated,) = struct.unpack_from("<i", header, _N_SAMPLES_AT)
    (events_at,) = struct.unpack_from("<I", header, _EVENTS_AT)
    start, size = _HEADER + _CHANNEL * n_channels, path.stat().st_size
    if not n_channels or not start < events_at < size:
        raise FormatError(
            "The file is truncated, or is no CNT of Neuroscan or ANT: it does not "
            "reach the table of events that its header names."
        )
    per_channel = ((events_at if size < _LARGE else size) - start) // n_channels
    if "data_format" not in options:
        width = _sample_width(path, start, n_channels, per_channel, n_stated)
        options["data_format"] = f"int{8 * width}"
        notes.append(Note("step", f"Read the samples as {8 * width}-bit integers."))
    n_held = per_channel // (2 if options["data_format"] == "int16" else 4)
    takes = signature(mne.io.read_raw_cnt).parameters
    if n_stated > n_held and size < _LARGE and "recompute_n_samples" in takes:
        options.setdefault("recompute_n_samples", True)
    raw = mne.io.read_raw_cnt(path, **options)
    if raw.n_times > n_held:  # an older MNE would read the events as samples
        raw.crop(tmax=raw.times[n_held - 1])
    elif raw.n_times < _WHOLE * n_held:
        notes.append(
            Note(
                "length",
                f"Read the {raw.n_times} samples that the header counts, but the file "
                f"has room for {n_held}.",
                "To read all, pass " + option(recompute_n_samples=True) + ".",
            )
        )
    # An event with no code is a pause or a reset of the DC level; MNE dates it early.
    onsets = raw.annotations.onset[raw.annotations.description == "0"]
    annotate(raw, np.round(onsets * raw.info["sfreq"]) + 1)
    # MNE's positions come from where the traces stood on the screen.
    return raw.set_montage(None)


def _sample_width(
    path: Path, start: int, n_channels: int, per_channel: int, n_stated: int
) -> int:
    """Return the bytes of a sample.

    From one 32-bit sample to the next, the upper half moves by 1 at most. In 16-bit
    data those bytes are a channel of their own.
    """
    n_frames = min(per_channel // 4, _N_FRAMES)
    words = np.fromfile(path, "<i4", n_frames * n_channels, offset=start)
    upper = words >> 16
    calm = max(
        np.mean(np.abs(upper[step:] - upper[:-step]) <= 1) for step in (1, n_channels)
    )
    if n_stated > 0 and per_channel == 4 * n_stated:
        return 4
    if calm < _FEW_CALM or (per_channel == 2 * n_stated and calm < _ALL_CALM):
        return 2
    if calm >= _ALL_CALM and np.mean(np.abs(np.diff(words & 0xFFFF)) <= 1) < _FEW_CALM:
        return 4
    finding = "Neither the header nor the data says whether a sample has 16 or 32 bits."
    advice = (
        "Pass " + option(data_format="int16") + " or " + option(data_format="int32")
    )
    raise refusal("format", finding, advice + ".", FormatError)
