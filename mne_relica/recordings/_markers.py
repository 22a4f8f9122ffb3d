"""Each format's marks for a break, put as MNE and `fit` know them."""

import re
from itertools import pairwise
from typing import Any

import mne
import numpy as np

from ..base import Array
from ._info import data_picks

Span = tuple[int, int, str, tuple[str, ...]]  # in samples, with its text and channels
EDGE = "EDGE boundary"
# BrainVision puts a marker's type before its text, also in files that MNE exported.
_TYPE = r"(?:comment/|stimulus/)?"
_BREAK = re.compile(
    rf"{_TYPE}(boundary$|edge\b|new segment|dc correction|impedance"
    r"|amplifier (dis|re)connected|segment: rec start"
    r"|recording (paused|resumed|gap|starts?)|-99(\.0)?$|32766$|epoc$)"
    r"|.*discontinu|.*/boundary$",
    re.I,
)
_BAD = re.compile(r"(?:comment|stimulus)/(bad.*)", re.I | re.S)
_SHOWN_BREAK = re.compile("edge|boundary$|new segment|discontinu", re.I)
_SUMS = ("STI101", "STI 014")  # Neuromag's channels that hold all the single lines
_CODE_BITS = 2**16
_BIOSEMI_EPOCH = 1 << 16  # the bit of Status that rises after a pause


def spans(raw: Any) -> tuple[Array, Array]:
    """Return the first sample of each annotation, and the one after its last."""
    onsets = raw.annotations.onset - raw.first_time
    times = np.array([onsets, onsets + np.nan_to_num(raw.annotations.duration)])
    starts, stops = np.round(times * raw.info["sfreq"]).clip(0, raw.n_times).astype(int)
    return starts, stops


def starting_with(raw: Any, *prefixes: str) -> Array:
    """Tell for each annotation whether it starts with one of these, in any case."""
    texts = raw.annotations.description
    return np.array([text.lower().startswith(prefixes) for text in texts], dtype=bool)


def is_break(raw: Any) -> Array:
    """Tell for each annotation whether it marks a break in time."""
    texts = raw.annotations.description
    return np.array([bool(_SHOWN_BREAK.match(text)) for text in texts], dtype=bool)


def bad_marks(raw: Any) -> Array:
    """Tell for each annotation whether it marks the data as bad.

    One that names only other channels, as an eye tracker's blink does, spoils no data.
    """
    marked = starting_with(raw, "bad")
    if any(raw.annotations.ch_names):
        data = {raw.ch_names[pick] for pick in data_picks(raw.info, with_bads=True)}
        marked &= [not x or not data.isdisjoint(x) for x in raw.annotations.ch_names]
    return marked


def pieces(raw: Any) -> list[tuple[int, int]]:
    """Cut the samples at each break, and at both ends of each bad span."""
    (starts, stops), bad = spans(raw), bad_marks(raw)
    cuts = np.r_[starts[bad | is_break(raw)], stops[bad]]
    return list(pairwise(sorted({0, int(raw.n_times), *cuts.tolist()})))


def is_bad(raw: Any) -> Array:
    """Tell for each sample whether it lies in a bad span."""
    mask = np.zeros(raw.n_times, dtype=bool)
    for start, stop in np.transpose(spans(raw))[bad_marks(raw)]:
        mask[start:stop] = True
    return mask


def good_stretches(raw: Any) -> list[tuple[int, int]]:
    """Return the (start, stop) samples of the pieces that are not bad."""
    bad = is_bad(raw)
    return [(start, stop) for start, stop in pieces(raw) if not bad[start]]


def annotate(raw: Any, starts: Any, stops: Any = None, text: str = EDGE) -> None:
    """Annotate spans of samples, or by default breaks."""
    if len(starts := np.asarray(starts)):
        lengths = np.zeros(len(starts)) if stops is None else np.asarray(stops) - starts
        sfreq = raw.info["sfreq"]
        raw.annotations.append(
            raw.first_time + starts / sfreq, lengths / sfreq, [text] * len(starts)
        )


def add_marks(raw: Any, marks: mne.Annotations, onsets: Array) -> None:
    """Add annotations at other times, with their channels and extra columns."""
    if len(marks):
        names = [
            [x for x in channels if x in raw.ch_names] for channels in marks.ch_names
        ]
        raw.annotations.append(
            onsets, marks.duration, marks.description, names, extras=marks.extras
        )


def list_spans(inst: Any) -> list[Span]:
    """Return the annotations of continuous data."""
    if not isinstance(inst, mne.io.BaseRaw):
        return []
    marks, (starts, stops) = inst.annotations, spans(inst)
    texts = map(str, marks.description)
    return list(
        zip(starts.tolist(), stops.tolist(), texts, marks.ch_names, strict=True)
    )


def add_spans(raw: Any, new: list[Span]) -> None:
    """Undo `list_spans`."""
    if new:
        (starts, stops, texts, names), sfreq = zip(*new, strict=True), raw.info["sfreq"]
        onsets = raw.first_time + np.array(starts) / sfreq
        raw.annotations.append(onsets, np.subtract(stops, starts) / sfreq, texts, names)


def replace_events(raw: Any, events: mne.Annotations) -> None:
    """Put these in place of the file's own markers, but keep its breaks.

    Bad spans stay too, unless the events have such spans themselves.
    mne-bids reads a recording so, and many files have each event in both places.
    """
    translate_markers(raw)
    is_listed = np.isin(list(raw.annotations.description), list(events.description))
    is_kept = starting_with(raw, "edge") | (starting_with(raw, "bad") & ~is_listed)
    raw.annotations.delete(np.flatnonzero(~is_kept))
    add_marks(raw, events, events.onset)


def _drop_repeats(raw: Any) -> None:
    """Keep one of each edge or bad span that stands twice."""
    marks, seen = list_spans(raw), set()
    repeats = []
    for number in np.flatnonzero(starting_with(raw, "bad", "edge")):
        if marks[number] in seen:
            repeats.append(number)
        seen.add(marks[number])
    raw.annotations.delete(repeats)


def translate_markers(raw: Any) -> None:
    """Add an edge at each break, and a bad span where MNE would not see one."""
    texts = list(raw.annotations.description)
    # The duration of EEGLAB's boundary is that of what was cut out.
    raw.annotations.duration[starting_with(raw, "boundary") & is_break(raw)] = 0.0
    starts, stops = spans(raw)
    is_cut = np.array([bool(_BREAK.match(text)) for text in texts], dtype=bool)
    is_check = starting_with(raw, "impedance")
    breaks = {*starts[is_cut], *stops[is_check], *_flagged_breaks(raw)}
    breaks -= {0, raw.n_times, *starts[starting_with(raw, "edge")]}
    is_check &= stops > starts + 1
    for n, text in enumerate(texts):
        if match := _BAD.match(text):
            annotate(raw, starts[[n]], stops[[n]], match[1])
    annotate(raw, starts[is_check], stops[is_check], "BAD_impedance")
    annotate(raw, sorted(breaks))
    _drop_repeats(raw)


def _flagged_breaks(raw: Any) -> list[int]:
    """Return where a channel of EGI or BioSemi says that a new segment starts."""
    breaks: list[int] = []
    is_bdf = str(raw.filenames[0]).lower().endswith(".bdf")
    for name, bit in (("epoc", 1), ("Status", _BIOSEMI_EPOCH * is_bdf)):
        if bit and name in raw.ch_names:
            values = np.nan_to_num(raw.get_data([raw.ch_names.index(name)])[0])
            breaks.extend(np.flatnonzero(np.diff(values.astype(int) & bit) > 0) + 1)
    return breaks


def list_triggers(raw: Any) -> list[tuple[str, int]]:
    """Return each code and its sample. With several ports, a code names its port."""
    names = [raw.ch_names[n] for n in mne.pick_types(raw.info, stim=True, exclude=())]
    ports = {}
    for name in [name for name in _SUMS if name in names][:1] or names:
        values = np.nan_to_num(raw.get_data([raw.ch_names.index(name)])[0]).astype(int)
        # BioSemi's higher bits tell its state, and Neuromag's codes have a sign.
        if name == "Status" or values.min() < 0:
            values %= _CODE_BITS
        if onsets := _onsets(values):
            ports[name] = onsets
    return [
        (f"{name}/{code}" if len(ports) > 1 else str(code), sample)
        for name, onsets in ports.items()
        for sample, code in onsets
    ]


def _onsets(values: Array) -> list[tuple[int, int]]:
    """Return (sample, code). A line that falls while others stay on starts nothing."""
    held: set[int] = set()
    onsets, last = [], 0
    for sample in np.flatnonzero(np.diff(values, prepend=0)):
        code = int(values[sample])
        is_release = code & last == code and (code in held or last - code in held)
        if code and not is_release:
            onsets.append((int(sample), code))
        held = held | {code, code - last} if code else set()
        last = code
    return onsets
