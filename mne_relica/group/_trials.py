"""The trials of a condition, which is an event, a task or a session."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..base import Array
from ..recordings import good_stretches, is_break, list_triggers
from ..whitening import channel_index

EVERYTHING = "all"  # the one condition, if none is named
_PREFIXES = {"task": "task-", "session": "ses-"}
_BLOCK = 60.0  # s that are read at a time


@dataclass(frozen=True)
class Signals:
    """Some weighted sums of one run's channels."""

    inst: Any
    values: Array  # signals x times, or trials x signals x times

    @classmethod
    def of(cls, inst: Any, names: list[str], weights: Array) -> "Signals":
        """Read the channels, a block at a time."""
        index = channel_index(inst.info, names)
        if isinstance(inst, mne.BaseEpochs):
            return cls(inst, weights @ inst.get_data(index))
        size = round(_BLOCK * inst.info["sfreq"])
        starts = range(0, inst.n_times, size)
        blocks = (inst.get_data(index, n, min(n + size, inst.n_times)) for n in starts)
        return cls(inst, np.hstack([weights @ block for block in blocks]))

    @property
    def sfreq(self) -> float:
        """The sampling rate."""
        return float(self.inst.info["sfreq"])

    def filtered(self, band: tuple[float, float]) -> "Signals":
        """Return the signals in a band. No filter reaches into a bad span."""
        values = self.values.copy()
        is_raw = isinstance(self.inst, mne.io.BaseRaw)
        how = {"method": "iir", "verbose": "error"}
        for start, stop in good_stretches(self.inst) if is_raw else [(0, None)]:
            if (part := values[..., start:stop]).shape[-1] > 1:
                part[:] = mne.filter.filter_data(
                    part, self.sfreq, band[0] or None, band[1], **how
                )
        return Signals(self.inst, values)

    def windows(self, seconds: float, tmin: float | None, tmax: float | None) -> Array:
        """Cut all good data between two times into windows x signals x times."""
        if isinstance(self.inst, mne.BaseEpochs):
            times = self.inst.times
            low = -np.inf if tmin is None else tmin
            high = np.inf if tmax is None else tmax
            return self.values[..., (times >= low) & (times <= high)]
        size, first = round(seconds * self.sfreq), round((tmin or 0) * self.sfreq)
        last = self.inst.n_times if tmax is None else round(tmax * self.sfreq)
        starts = [
            sample
            for start, stop in good_stretches(self.inst)
            for sample in range(max(start, first), min(stop, last) - size + 1, size)
        ]
        return self._cut(np.array(starts, dtype=int), size)

    def around(self, events: Array, tmin: float, tmax: float) -> Array:
        """Return the trials at some events that no bad span or break touches."""
        first, last = round(tmin * self.sfreq), round(tmax * self.sfreq)
        if isinstance(self.inst, mne.BaseEpochs):
            zero = round(-self.inst.tmin * self.sfreq)
            if zero + first < 0 or zero + last >= len(self.inst.times):
                raise ValueError(
                    f"Its epochs run from {self.inst.tmin:g} to {self.inst.tmax:g} s, "
                    f"and this needs {tmin:g} to {tmax:g} s."
                )
            return self.values[events, :, zero + first : zero + last + 1]
        is_whole = np.zeros(len(events), dtype=bool)
        for start, stop in good_stretches(self.inst):
            is_whole |= (events + first >= start) & (events + last < stop)
        return self._cut(events[is_whole] + first, last - first + 1)

    def _cut(self, starts: Array, size: int) -> Array:
        return self.values[:, starts[:, None] + np.arange(size)].swapaxes(0, 1)


def list_events(inst: Any) -> tuple[Array, Array, Array]:
    """Return the events' names, their samples or trials, and their lengths in s."""
    if isinstance(inst, mne.BaseEpochs):
        names = {code: name for name, code in inst.event_id.items()}
        texts = [names.get(code, str(code)) for code in inst.events[:, 2]]
        return np.array(texts), np.arange(len(inst)), np.full(len(inst), inst.tmax)
    marks = inst.annotations
    texts = [str(text) for text in marks.description]
    is_event = ~is_break(inst) & ~np.array(
        [x.lower().startswith("bad") for x in texts], bool
    )
    samples = np.round((marks.onset - inst.first_time) * inst.info["sfreq"]).astype(int)
    events = [
        (texts[n], samples[n], marks.duration[n]) for n in np.flatnonzero(is_event)
    ]
    if "stim" in inst.get_channel_types():
        known = {event[:2] for event in events}
        events += [(*x, 0.0) for x in list_triggers(inst) if x not in known]
    columns = list(zip(*events, strict=True)) or [(), (), ()]
    return np.array(columns[0], str), np.array(columns[1], int), np.array(columns[2])


def is_named(events: Array, condition: str) -> Array:
    """Tell the events of a condition. As in MNE, "go" also means "go/left"."""
    tags = set(condition.split("/"))
    return np.array([tags <= set(name.split("/")) for name in events], dtype=bool)


def entity_of(
    condition: str, labels: Collection[dict[str, str]]
) -> tuple[str, str] | None:
    """Return the kind and label, if a condition is a task or session of some runs."""
    for key, prefix in _PREFIXES.items():
        label = condition.removeprefix(prefix)
        if any(run_labels.get(key) == label for run_labels in labels):
            return key, label
    return None
