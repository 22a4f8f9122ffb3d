"""Annotations, triggers and trials as EEGLAB's events, with latencies from 1."""

import re
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..recordings import is_bad, is_break, list_triggers

_COLUMNS = ["type", "latency", "duration"]
_OWN_FIELDS = (*_COLUMNS, "epoch", "urevent")
_SHORTEST_TRIAL = 1.0  # s


def _fields(values: Any) -> dict[str, Any]:
    """Return extras or metadata under names that MATLAB takes for fields."""
    fields = {}
    for name, value in dict(values).items():
        field = re.sub(r"\W", "_", str(name), flags=re.ASCII)[:50]
        if not field[:1].isalpha() or field in _OWN_FIELDS:
            field = f"x_{field}"
        is_number = isinstance(value, int | float | np.number | np.bool_)
        if not pd.isna(value):
            fields[field] = float(value) if is_number else str(value)
    return fields


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_COLUMNS)
    return table.sort_values("latency", kind="stable", ignore_index=True)


def _event(kind: str, latency: float, duration: float = 0.0) -> dict[str, Any]:
    return {"type": str(kind), "latency": float(latency), "duration": float(duration)}


def raw_events(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Return the annotations, the triggers, and a boundary at each break."""
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    samples = (marks.onset - raw.first_time) * sfreq
    breaks = is_break(raw)
    rows = [
        _event(marks.description[n], samples[n] + 1, marks.duration[n] * sfreq)
        | _fields(marks.extras[n])
        for n in np.flatnonzero(~breaks & (marks.description != "BAD boundary"))
    ]
    # EEGLAB drops a trial only if it holds a boundary, so none may fit between two.
    edges = np.flatnonzero(np.diff(is_bad(raw), prepend=False, append=False))
    step = max(1, round(_SHORTEST_TRIAL * sfreq))
    cuts = {*samples[breaks].round(), *edges}
    for start, stop in edges.reshape(-1, 2):
        cuts.update(range(start, stop, step))
    rows += [_event("boundary", sample + 0.5) for sample in cuts]
    return _table(rows + [_event(name, n + 1) for name, n in list_triggers(raw)])


def trial_events(epochs: mne.BaseEpochs) -> pd.DataFrame:
    """Return each trial's own event with its metadata, and the annotations in it."""
    names = {code: name for name, code in epochs.event_id.items()}
    sfreq, size = epochs.info["sfreq"], len(epochs.times)
    zero, rows = np.abs(epochs.times).argmin(), []
    within = epochs.get_annotations_per_epoch()
    for trial, code in enumerate(epochs.events[:, 2]):
        name, first = names.get(code, str(code)), trial * size + 1
        about = {"epoch": trial + 1.0}
        if epochs.metadata is not None:
            about |= _fields(epochs.metadata.iloc[trial])
        rows.append(_event(name, first + zero) | about)
        for onset, duration, text in within[trial]:
            sample = (onset - epochs.tmin) * sfreq
            is_own = abs(onset) * sfreq < 1 and text in (name, str(code))
            if not is_own and -0.5 < sample < size - 0.5:
                rows.append(_event(text, first + sample, duration * sfreq) | about)
    return _table(rows)


def trial_table(events: pd.DataFrame, epochs: mne.BaseEpochs) -> pd.DataFrame:
    """Return EEGLAB's list of the events in each trial, with latencies in ms."""
    sfreq, size, rows = epochs.info["sfreq"], len(epochs.times), []
    for trial, trial_events in events.groupby("epoch"):
        samples = trial_events["latency"] - 1 - (trial - 1) * size
        latencies = 1e3 * (epochs.tmin + samples / sfreq)
        rows.append(
            {
                "event": trial_events.index.to_numpy() + 1.0,
                "eventlatency": np.fromiter(latencies, object),
                "eventtype": np.fromiter(trial_events["type"], object),
            }
        )
    return pd.DataFrame(rows)
