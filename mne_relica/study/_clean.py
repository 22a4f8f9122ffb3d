"""The step ``clean``: remove the marked components from each run, and write it."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import mne

from .._ica import ReliableICA, require_grades
from ..base import Notes, arg, counted, list_names, to_json
from ..cleaning import CleaningOptions, clean_run, prepare_run
from ..io import FORMAT_VERSION, Marks, read_cleaned, save_recording
from ..quality import Before, assess, measure, verdict_words
from ..recordings import Span, read_run
from ._data import Located, bids_sidecar, find_root, locate
from ._decisions import reasons_of
from ._faults import with_decisions
from ._folder import check_outside, described
from ._progress import Progress, name_components
from ._record import RELEASE, Step, differing
from ._status import command_for, inputs_of, recipe, state_of
from ._stored import Stored


def cleaning_options(
    highpass: float | None, targeted: bool | None, interpolate: bool | None
) -> dict[str, Any]:
    """Check the options. Those that are None stay as in each last cleaning."""
    given = {
        "highpass": highpass or 0.0,
        "targeted": targeted,
        "interpolate": interpolate,
    }
    given = {name: value for name, value in given.items() if value is not None}
    CleaningOptions(**given)  # type: ignore[arg-type]
    return given


def clean_all(
    results: Sequence[Stored],
    progress: Progress,
    highpass: float | None = None,
    overwrite: bool = False,
    targeted: bool | None = None,
    interpolate: bool | None = None,
) -> dict[str, list[Path]]:
    """Clean one recording at a time, and return the files of each."""
    given, files, unmarked = cleaning_options(highpass, targeted, interpolate), {}, []
    for stored in progress.each(results):
        with stored.attempt("clean", progress):
            marks = clean_one(stored, given, overwrite, progress)
            names = stored.record.steps["clean"].findings["files"]
            runs = stored.record.source.runs
            files[stored.name] = [stored.folder / names[run] for run in runs]
            if not marks.bad and "suggest" not in stored.record.steps:
                unmarked.append(stored.name)
    if unmarked:
        progress.warn(
            f"No component is marked in {list_names(unmarked, len(unmarked))}, so "
            "nothing was removed there. To mark the likely artefacts, run mne-relica "
            "mark."
        )
    return files


def clean_one(
    stored: Stored, given: dict[str, Any], overwrite: bool, progress: Progress
) -> Marks:
    """Clean a recording if it is due, tell its verdict, and return its marks."""
    marks, options = stored.read(runs=False)[1], replace(stored.cleaning, **given)
    if _is_due(stored, marks, options, progress) or overwrite:
        _clean(stored, options, overwrite, progress)
    else:
        progress.say("  Skipped: it is up to date.")
        _assess_old_files(stored, progress)
    verdicts = stored.verdicts(marks)
    if any(quality["verdict"] == "poor" for quality in verdicts.values()):
        progress.say("  It is poor.")  # the reasons follow as a warning
        progress.warn(verdict_words(verdicts, f"  {stored.name} is "))
    else:
        progress.say(verdict_words(verdicts, "  It is "))
    return marks


def _is_due(
    stored: Stored, marks: Marks, options: CleaningOptions, progress: Progress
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
    if stored.overruled_of("channel") != stored.grading.options.get("channels", {}):
        command = command_for(stored, "grade")
        raise ValueError(
            f"Its channels were overruled, so grade it again first: {command}"
        )
    if (old := stored.record.steps.get("clean")) is None:
        return True
    state = state_of(stored, "clean", marks)
    if old.inputs.get("the marks", marks.bad) != marks.bad:
        progress.say("  Cleaning it again, as the marks have changed.")
    elif state.status != "current":
        progress.say(f"  Cleaning it again. {state.reason}")
    now, then = asdict(options), asdict(stored.cleaning)
    for name in differing(now, then):
        values = ["on" if x[name] is True else x[name] or "off" for x in (then, now)]
        change = arg(name) + " was {}, and is now {}.".format(*values)
        progress.say(f"  Cleaning it again: {progress.spell(change)}")
    return now != then or state.status != "current"


def read_prepared(
    stored: Stored, data: Located, number: int, options: CleaningOptions
) -> tuple[Any, list[Span]]:
    """Return one run as it is just before the removal, and its rebuilt spans."""
    inst = read_run(data.runs[number], data.choices, Notes())
    known = with_decisions(stored, data.detected).of_run(number)
    average = stored.grading.findings["reference"]
    return prepare_run(inst, data.choices, known, average, options)


def _clean(
    stored: Stored, options: CleaningOptions, overwrite: bool, progress: Progress
) -> None:
    with stored.locked(progress):
        (ica, marks), data = stored.read(), locate(stored)
        average, files, verdicts = stored.grading.findings["reference"], {}, {}
        told = Notes()  # the runs of a recording often give the same notes
        for number, run in enumerate(stored.record.source.runs):
            inst, mended = read_prepared(stored, data, number, options)
            notes = Notes()
            before = Before(inst)
            channels = clean_run(
                inst, ica, options, is_average=bool(average), notes=notes
            )
            file = stored.draft(_path(stored, Path(run), inst))
            renamed = save_recording(inst, file, notes)
            progress.tell([note for note in notes if note not in told], "Warning")
            told += notes
            about = bids_sidecar(stored, data.runs[number], inst.info)
            sfreq = inst.info["sfreq"]
            del inst
            quality = _assess(file, renamed, before, channels["interpolated"], marks)
            files[run], verdicts[file.name] = file.name, quality
            spans = [
                {"channel": name, "onset": start / sfreq, "end": stop / sfreq}
                for start, stop, _, (name,) in mended
            ]
            facts = asdict(options) | channels | {"interpolated_spans": spans}
            facts |= {"size": file.stat().st_size, "quality": quality}
            about |= _sidecar(stored, run, ica, marks, facts)
            file.with_suffix(".json").write_text(to_json(about), "utf-8")
        stored.make_room(overwrite, progress)
        inputs = inputs_of(stored, "clean", marks)
        findings = {"files": files, "quality": verdicts}
        stored.commit(progress, clean=Step(asdict(options), inputs, findings))
    removed = name_components(marks.bad)
    if marks.bad and options.targeted:
        removed = f"the artefacts within {removed}"
    progress.say(f"  Removed {removed}, and wrote {counted(len(files), 'file')}.")


def _assess(
    file: Path,
    renamed: dict[str, str],
    before: Before | None,
    rebuilt: list[str],
    marks: Marks,
) -> dict[str, Any]:
    """Judge a file as it was written."""
    inst = read_cleaned(file, renamed.values()).load_data()
    return assess(measure(inst, before, rebuilt)) | {"n_removed": len(marks.bad)}


def _assess_old_files(stored: Stored, progress: Progress) -> None:
    """Give a verdict to files of format 3, which has none."""
    if "quality" not in stored.record.steps["clean"].findings:
        with stored.locked(progress):
            findings, marks = stored.record.steps["clean"].findings, stored.read()[1]
            findings["quality"] = {
                name: _assess(stored.folder / name, {}, None, [], marks)
                for name in findings["files"].values()
            }
            stored.commit(progress)


def _path(stored: Stored, run: Path, inst: Any) -> Path:
    stem, suffix = stored.base.name, "raw"
    if stored.record.source.in_bids:
        stem, suffix = run.name.rpartition("_")[0], run.parent.name
        if run.suffix.lower() == ".fif":  # its later parts are read with it
            stem = re.sub("_split-[^_]*", "", stem)
    suffix = suffix if isinstance(inst, mne.io.BaseRaw) else "epo"
    return stored.folder / f"{described(stem, 'clean')}_{suffix}.fif"


def _sidecar(
    stored: Stored, run: str, ica: ReliableICA, marks: Marks, facts: dict[str, Any]
) -> dict[str, Any]:
    """Say what was removed and why, for whoever gets the file without the study."""
    grades = require_grades(ica)
    removed = [
        {"component": n, "reason": reason}
        | {key: grades.table[key][n] for key in ("reliability_class", "qic", "stable")}
        for n, reason in reasons_of(marks).items()
    ]
    made = {"ica": grades.fingerprint, "removed": marks.bad} | recipe(stored) | facts
    return {
        "Description": f"Cleaned with the ICA in {stored.files.ica.name}",
        "Sources": [f"bids:raw:{run}" if stored.record.source.in_bids else run],
        "RemovedComponents": removed,
        "RELICA": made | {"version": RELEASE, "format_version": FORMAT_VERSION},
    }
