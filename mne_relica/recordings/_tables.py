"""Each BIDS sidecar on its own, for when mne-bids cannot read them together."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..base import Notes, Rows, list_names, split_table
from ._info import retype
from ._markers import annotate, replace_events
from ._names import loosely

_KINDS = {
    kind: kind for kind in ("eog", "ecg", "emg", "resp", "seeg", "ecog", "dbs", "misc")
}
_KINDS |= {"heog": "eog", "veog": "eog", "trig": "stim"}
_NO_WORD = ("", "n/a")
_STANDARD = (
    "onset",
    "duration",
    "trial_type",
    "stim_type",
    "value",
    "sample",
    "description",
    "ch_names",
)


def _rows(path: Path | None, needed: str, notes: Notes) -> list[dict[str, str]]:
    """Return the rows of a table that has the ``needed`` column, or else warn."""

    def count_whole_rows(rows: Rows) -> int:
        if not rows or needed not in map(str.lower, rows[0]):
            return 0
        return sum(len(row) == len(rows[0]) for row in rows)

    if path is None:
        return []
    with suppress(OSError):
        if count_whole_rows(rows := split_table(path.read_bytes(), count_whole_rows)):
            header = [name.lower() for name in rows[0]]
            cells = (zip(header, row, strict=False) for row in rows[1:] if any(row))
            return [{needed: ""} | dict(pairs) for pairs in cells]
    finding = f"{path.name} has no readable column {needed}, and is not used."
    notes.warn("sidecars", finding)
    return []


def use_channels(
    inst: Any,
    path: Path | None,
    own_kinds: Mapping[str, str],
    notes: Notes,
    *,
    typed: bool,
) -> None:
    """Take bad channels by their names, and types unless they are ``typed`` already.

    A type that the table leaves open stays the data file's own.
    """
    rows = {row["name"]: row for row in _rows(path, "name", notes)}
    matched = loosely(list(rows), inst.ch_names)
    bads = [n for n, row in rows.items() if row.get("status", "").lower() == "bad"]
    kinds: dict[str, list[str]] = {}
    for given, name in matched.items():
        if (stated := rows[given].get("type", "").lower()) in _NO_WORD:
            kinds.setdefault(own_kinds.get(name, "eeg"), []).append(name)
        elif stated in _KINDS and not typed:
            kinds.setdefault(_KINDS[stated], []).append(name)
    for kind, names in kinds.items():
        retype(inst, [n for n in names if inst.get_channel_types([n]) != [kind]], kind)
    known = [matched[name] for name in bads if name in matched]
    inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *known]))
    if unknown := [name for name in bads if name not in matched]:
        notes.warn(
            "sidecars",
            f"channels.tsv marks {list_names(unknown)} as bad, but the data file has "
            "no channels of those names.",
            "Correct the names there.",
        )


def use_events(inst: Any, path: Path | None, notes: Notes) -> None:
    """Annotate a Raw with the rows that have a time."""
    if not isinstance(inst, mne.io.BaseRaw):
        return
    events, extras, lost = [], [], []
    for row in _rows(path, "onset", notes):
        words = (row.get(name, "") for name in ("trial_type", "stim_type", "value"))
        text = next((word for word in words if word not in _NO_WORD), "")
        times = [row["onset"], row.get("duration", "")]
        onset, duration = pd.to_numeric(
            ["0" if x in _NO_WORD else x for x in times], "coerce"
        )
        if not np.isfinite(onset + duration) or times[0] in _NO_WORD:
            lost.append(text)
        elif text and onset <= inst.times[-1]:
            events.append((inst.first_time + onset, duration, text))
            extras.append({k: _value(v) for k, v in row.items() if k not in _STANDARD})
    if events:
        replace_events(inst, mne.Annotations(*zip(*events, strict=True), extras=extras))
    if lost:
        finding = f"Events {list_names(lost, 5)} have no readable time in events.tsv"
        notes.warn("sidecars", f"{finding}, and are left out.")


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def use_description(inst: Any, about: Mapping[str, Any], notes: Notes) -> None:
    """Take the mains frequency, and keep apart the trials of an epoched recording."""
    if isinstance(mains := about.get("PowerLineFrequency"), int | float):
        inst.info["line_freq"] = float(mains)
    if about.get("RecordingType") != "epoched" or not isinstance(inst, mne.io.BaseRaw):
        return
    seconds = about.get("EpochLength")
    size = (
        round(seconds * inst.info["sfreq"]) if isinstance(seconds, int | float) else 0
    )
    # Some count an epoch's length from its first sample to its last.
    if sizes := [n for n in (size, size + 1) if size > 0 and inst.n_times % n == 0]:
        annotate(inst, np.arange(sizes[0], inst.n_times, sizes[0]))
    else:
        notes.warn(
            "sidecars",
            "The recording is epoched, but its EpochLength is missing or does not "
            "divide the data. So it is kept apart only at its own markers.",
        )
