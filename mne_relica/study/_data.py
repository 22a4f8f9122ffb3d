"""Find a result's recording again, and read it as it was read."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..base import Notes, arg, list_names, refusal
from ..preprocess import tidy
from ..recordings import (
    Choices,
    Detected,
    describe_run,
    entities,
    read_run,
    source_files,
)
from ._record import Record, differing
from ._stored import Stored

_AGAIN = "Restore the data, or grade it again."


@dataclass(frozen=True)
class Located:
    """A result's recording, whose files are as they were when it was graded."""

    runs: list[Path]
    choices: Choices
    detected: Detected

    def read(self) -> Any:
        """Return the recording as it was graded."""
        notes = Notes()
        runs = [read_run(path, self.choices, notes) for path in self.runs]
        return tidy(runs, self.choices, notes, self.detected)[0]


def checksums(record: Record, root: Path, runs: Sequence[Path]) -> dict[str, str]:
    """Fingerprint the files of some runs, by their paths from the root."""
    files = source_files([Path(os.path.abspath(run)) for run in runs])
    keys = {file: Path(os.path.relpath(file, root)).as_posix() for file in files}
    return {key: record.checksum(file, key) for file, key in keys.items()}


def find_roots(stored: Stored) -> list[Path]:
    """Return the folders that have files of the recording's names."""
    source = stored.record.source
    if not source.runs:
        raise FileNotFoundError(
            f"{stored.path} is missing or damaged, so it is not known how the "
            "recording was read. Release 0.1.0 wrote none for loose files. Use "
            "read_recording with the options that you gave then, or grade it again."
        )
    known = [Path(os.path.abspath(stored.out / root)) for root in source.roots]
    roots = [stored.source] if stored.source else list(dict.fromkeys(known))
    if present := [x for x in roots if any((x / run).exists() for run in source.runs)]:
        return present
    finding = f"The recording {roots[0] / source.runs[0]} is missing."
    advice = "If the data has moved, name the folder that now holds it with "
    advice += arg("source", text="read_study(out, source=...)") + "."
    raise refusal("moved", finding, advice, FileNotFoundError)


def find_root(stored: Stored) -> Path:
    """Return the folder of the data, refusing files that have changed."""
    record, then, causes = stored.record, stored.grading.inputs, []
    for root in find_roots(stored):
        if missing := [root / key for key in then if not (root / key).is_file()]:
            causes.append(f"These files are missing: {list_names(missing)}.")
            continue
        now = checksums(record, root, [root / run for run in record.source.runs])
        now |= {key: record.checksum(root / key, key) for key in then}
        if not (changed := [root / key for key in differing(now, then)]):
            return root
        names = list_names(changed)
        causes.append(f"These files have changed since the grading: {names}.")
    raise refusal("changed", causes[0], _AGAIN)


def locate(stored: Stored) -> Located:
    """Find the recording of a result."""
    root, grading = find_root(stored), stored.grading
    names = {field.name for field in fields(Choices)}
    options = {k: v for k, v in grading.options.items() if k in names}
    info = stored.read_ica(runs=False).info
    if montage := grading.findings["montage"]:
        given = {k: v for k, v in montage.items() if v is not None}
        places = {name: np.array(x, float) for name, x in given.pop("ch_pos").items()}
        options["montage"] = mne.channels.make_dig_montage(places, **given)
    elif re.fullmatch("[0-9a-f]{64}", str(options["montage"])):
        # Format 2 has only the checksum of a file of positions. The ICA has them.
        options["montage"] = info.get_montage()
    # Before format 4, only the ICA's channels tell what was detected.
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    detected = Detected(**grading.findings.get("detected", {"types": types}))
    runs = [root / run for run in stored.record.source.runs]
    return Located(runs, Choices(**options), detected)


def bids_sidecar(stored: Stored, run: Path, info: mne.Info) -> dict[str, Any]:
    """Return the fields that BIDS wants passed on from a run to what is made of it."""
    if not stored.record.source.in_bids:
        return {}
    options, about = stored.grading.options, describe_run(run)
    required = {"TaskName": entities(run.name).get("task", "n/a")}
    required |= dict.fromkeys(("PowerLineFrequency", "SoftwareFilters"), "n/a")
    name = {"eeg": "EEGReference", "ieeg": "iEEGReference"}.get(run.parent.name)
    if name:
        required[name] = "n/a"
    about = required | about | {"SamplingFrequency": info["sfreq"]}
    if name == "EEGReference" and (reference := options.get("reference")):
        about[name] = reference if reference == "average" else " and ".join(reference)
    filters = about["SoftwareFilters"]
    filters = dict(filters) if isinstance(filters, dict) else {}
    if info["highpass"]:
        filters["High-pass"] = {"Cutoff (Hz)": info["highpass"]}
    if mains := stored.mains:
        filters["Notch"] = {"Frequencies (Hz), with their harmonics": list(mains)}
    return about | {"SoftwareFilters": filters or "n/a"}
