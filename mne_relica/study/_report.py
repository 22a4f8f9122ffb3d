"""The step ``report``: a page for each recording, and one for the group."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._ica import ReliableICA, attach_grades, require_grades
from ..base import Note, note_of
from ..cleaning import compare_written
from ..io import Marks, read_cleaned
from ..quality import VERDICTS, verdict_words
from ..report import (
    Context,
    Drawings,
    add_recording,
    add_section,
    bullets,
    html_table,
    study_methods,
    verdict_section,
)
from ._clean import read_prepared
from ._data import locate
from ._decisions import reasons_of
from ._drawn import keep_drawings, read_drawings
from ._group import renew_group
from ._methods import as_member, preparation
from ._progress import Progress
from ._record import Step
from ._status import inputs_of, state_of
from ._stored import Stored

_TO_MARK = (
    "To clean the data, run mne-relica mark on the output folder, which marks the "
    "likely artefacts. Check them with mne-relica review, and remove them with "
    "mne-relica clean."
)
_TO_CLEAN = "Check the marks with mne-relica review, and then run mne-relica clean."
_CLEANED = (
    "The cleaned recording lies beside this report, with desc-clean in its name. If "
    "you change a mark, run mne-relica clean again."
)


def report_all(
    out: Path,
    results: Sequence[Stored],
    progress: Progress,
    *,
    draw: bool = True,
    overwrite: bool = False,
) -> None:
    """Bring the reports and the group's files up to date, or only its table."""
    due = []
    for stored in results:
        names = (stored.name, stored.record.source.given)
        has_failed = any(name in progress.failures for name in names)
        if has_failed or not draw:
            continue
        stored = stored.again()
        with stored.attempt("report", progress):
            state = state_of(stored, "report", stored.read(runs=False)[1])
            if overwrite or state.status != "current":
                due.append(stored)
    if due:
        progress.say(f"Drawing the {'report' if len(due) == 1 else 'reports'}.")
    for stored in progress.each(due):
        write_report(stored, None, progress, anew=overwrite)
    progress.tell_notes()
    with progress.attempt("The group's files"):
        source = results[0].source if results else None
        renew_group(out, source, progress, draw=draw, overwrite=overwrite)


def write_report(
    stored: Stored, inst: Any, progress: Progress, *, anew: bool = False
) -> None:
    """Write one recording's report. Its data is read if need be, or is ``inst``."""
    with stored.attempt("report", progress), stored.locked(progress):
        (ica, marks), source = stored.read(), stored.record.source
        inputs = inputs_of(stored, "report", marks)
        context = _context(stored, ica, marks, progress)
        drawings = Drawings() if anew else read_drawings(stored)
        if inst is None and not drawings.holds(marks.bad, context.targeted):
            inst = locate(stored).read()
        title = stored.name if source.in_bids else source.runs[0]
        report, inputs["the figures"] = _make_report(
            ica, inst, title, context, drawings, progress
        )
        if inst is not None:
            keep_drawings(stored, drawings)
        report.save(stored.draft(stored.files.report), open_browser=False)
        stored.commit(progress, report=Step({}, inputs))


def _context(
    stored: Stored, ica: ReliableICA, marks: Marks, progress: Progress
) -> Context:
    cleaning = state_of(stored, "clean", marks).status
    notes = [*stored.notes]
    if step := stored.record.steps.get("suggest"):
        notes += [Note.restore(**note) for note in step.findings["notes"]]
    texts = {
        note: _printable(progress.word(note)) for note in notes if note.kind != "doubt"
    }
    member = as_member(stored, ica, marks, cleaning)
    link = os.path.relpath(stored.out / "group_report.html", stored.folder)
    context = Context(
        _TO_CLEAN if marks.bad else _TO_MARK,
        reasons_of(marks),
        stored.doubts(marks),
        stored.cleaning.targeted,
        warnings=[text for note, text in texts.items() if note.kind != "step"],
        preparation=[text for note, text in texts.items() if note.kind == "step"],
        methods=study_methods([member], preparation([stored])),
        group_link=Path(link).as_posix(),
    )
    if cleaning != "current":
        return context
    verdicts = stored.verdicts(marks)
    rows = [{"file": name} | quality for name, quality in verdicts.items()]
    files = stored.record.steps["clean"].findings["files"]
    names = [files[run] for run in stored.record.source.runs]
    ranks = {name: VERDICTS.index(verdicts[name]["verdict"]) for name in verdicts}
    name = min(names, key=lambda name: ranks.get(name, len(VERDICTS)))  # the worst
    number = names.index(name)
    before = read_prepared(stored, locate(stored), number, stored.cleaning)[0]
    after = read_cleaned(stored.folder / name, before.ch_names)
    context = replace(context, step=_CLEANED, verdict=verdict_words(verdicts, "It is "))
    context = replace(context, verdicts=verdict_section(pd.DataFrame(rows)))
    try:
        return replace(context, written=(name, compare_written(before, after)))
    except ValueError:  # hardly anything in it is good, as its verdict says
        return context


def _make_report(
    ica: ReliableICA,
    inst: Any,
    title: str,
    context: Context,
    drawings: Drawings,
    progress: Progress,
) -> tuple[mne.Report, str | None]:
    """Return a recording's report, and why its figures are lacking if they are."""
    report, grades = mne.Report(title=_printable(title)), require_grades(ica)
    worded = tuple(Note(note.kind, progress.word(note)) for note in grades.notes)
    shown = attach_grades(ica, replace(grades, notes=worded))
    try:
        return add_recording(report, shown, inst, "RELICA", context, drawings), None
    except Exception as error:
        cause = f"The report's figures could not be drawn: {note_of(error).text}"
        progress.say(f"  Warning: {cause}", logging.WARNING)
        items = {
            "Failure": bullets([cause, *context.warnings]),
            "Verdict": context.verdicts,
        }
        items["Table"] = html_table(grades.annotations)
        return add_section(report, "RELICA", items), cause


def _printable(text: str) -> str:
    """Replace the bytes of a file's name that are no text."""
    return text.encode(errors="replace").decode()
