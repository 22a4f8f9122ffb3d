"""The step ``clean``: remove the marked components from each run, and write it."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne

from .._ica import ReliableICA, require_grades
from ..base import arg, check_number, counted, list_names, refusal, to_json
from ..cleaning import clean_run
from ..io import FORMAT_VERSION, Marks, save_recording
from ._data import find_root, locate
from ._decisions import reasons_of
from ._folder import check_outside
from ._progress import Progress
from ._record import RELEASE, Step, differing
from ._status import inputs_of, recipe, state_of
from ._stored import Stored


def clean_all(
    results: Sequence[Stored],
    progress: Progress,
    highpass: float | None = None,
    overwrite: bool = False,
) -> dict[str, list[Path]]:
    """Clean one recording at a time, and return the files of each."""
    if highpass is not None and not check_number("highpass", highpass) >= 0:
        raise refusal("argument", arg("highpass") + " must be 0 or a frequency in Hz.")
    options, files, unmarked = {"highpass": float(highpass or 0)}, {}, []
    for stored in progress.each(results):
        with stored.attempt("clean", progress):
            marks = stored.read(runs=False)[1]
            if _is_due(stored, marks, options, progress) or overwrite:
                _clean(stored, options, overwrite, progress)
            else:
                progress.say("  Skipped: it is up to date.")
            names = stored.record.steps["clean"].findings
            runs = stored.record.source.runs
            files[stored.name] = [stored.folder / names[run] for run in runs]
            if not marks.bad:
                unmarked.append(stored.name)
    if unmarked:
        progress.warn(
            f"No component is marked in {list_names(unmarked, len(unmarked))}, so "
            "nothing was removed there. To mark the likely artefacts, run mne-relica "
            "mark."
        )
    return files


def _is_due(
    stored: Stored, marks: Marks, options: dict[str, Any], progress: Progress
) -> bool:
    """Refuse what cannot be cleaned, and say why something is cleaned again."""
    if stored.record.source.pipeline:
        raise ValueError(
            "mne-bids-pipeline cleans its own data. Hand it the marks with "
            "mne-relica export --to pipeline, and run it again."
        )
    root = find_root(stored)
    if stored.record.source.in_bids:
        check_outside(root, "out", stored.out)
    if (old := stored.record.steps.get("clean")) is None:
        return True
    state = state_of(stored, "clean", marks)
    if state.status != "current":
        progress.say(f"  Cleaning it again. {state.reason}")
    for name in (changed := differing(options, old.options)):
        then, now = (own.get(name) or "off" for own in (old.options, options))
        change = arg(name) + f" was {then}, and is now {now}."
        progress.say(f"  Cleaning it again: {progress.spell(change)}")
    return bool(changed) or state.status != "current"


def _clean(
    stored: Stored, options: dict[str, Any], overwrite: bool, progress: Progress
) -> None:
    with stored.locked(progress):
        (ica, marks), data = stored.read(), locate(stored)
        step = Step(options, inputs_of(stored, "clean", marks))
        average = stored.grading.findings["reference"]
        for number, run in enumerate(stored.record.source.runs):
            reading = data.runs[number], data.choices, data.detected.of_run(number)
            inst, left_out = clean_run(*reading, ica, average, **options)
            file = stored.draft(_path(stored, Path(run), inst))
            step.findings[run] = file.name
            if left_out:
                progress.say(
                    f"  Channels {list_names(left_out)} are not in the ICA, so they "
                    f"are not cleaned, and {file.name} marks them as bad.",
                    logging.WARNING,
                )
            if renamed := save_recording(inst, file):
                progress.warn(f"  FIF cannot hold some names, so it has {renamed}.")
            facts = options | {"not_cleaned": left_out, "size": file.stat().st_size}
            text = _sidecar(stored, run, ica, marks, facts)
            file.with_suffix(".json").write_text(text, "utf-8")
        stored.make_room(overwrite, progress)
        stored.commit(progress, clean=step)
    removed, files = list_names(marks.bad, 99), counted(len(step.findings), "file")
    progress.say(f"  Removed {removed or 'nothing'}, and wrote {files}.")


def _path(stored: Stored, run: Path, inst: Any) -> Path:
    stem, suffix = stored.base.name, "raw"
    if stored.record.source.in_bids:
        stem, suffix = run.name.rpartition("_")[0], run.parent.name
        if run.suffix.lower() == ".fif":  # its later parts are read with it
            stem = re.sub("_split-[^_]*", "", stem)
    suffix = suffix if isinstance(inst, mne.io.BaseRaw) else "epo"
    return stored.folder / f"{stem}_desc-clean_{suffix}.fif"


def _sidecar(
    stored: Stored, run: str, ica: ReliableICA, marks: Marks, facts: dict[str, Any]
) -> str:
    """Say what was removed and why, for whoever gets the file without the study."""
    grades = require_grades(ica)
    removed = [
        {"component": n, "reason": reason}
        | {key: grades.table[key][n] for key in ("reliability_class", "qic", "stable")}
        for n, reason in reasons_of(marks).items()
    ]
    made = {"ica": grades.fingerprint, "removed": marks.bad} | recipe(stored) | facts
    return to_json(
        {
            "Description": f"Cleaned with the ICA in {stored.files.ica.name}",
            "Sources": [f"bids:raw:{run}" if stored.record.source.in_bids else run],
            "RemovedComponents": removed,
            "RELICA": made | {"version": RELEASE, "format_version": FORMAT_VERSION},
        }
    )
