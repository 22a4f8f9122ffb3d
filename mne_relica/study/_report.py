"""The step ``report``: a page for each recording, and one for the group."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._ica import ReliableICA, attach_grades, require_grades
from ..base import Note, note_of
from ..io import Marks
from ..report import add_recording, add_section, bullets, html_table, verdict_section
from ._data import locate
from ._decisions import reasons_of
from ._group import renew_group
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
    for stored in results if draw else ():
        if {stored.name, stored.record.source.given} & set(progress.failures):
            continue
        stored = stored.again()
        with stored.attempt("report", progress):
            state = state_of(stored, "report", stored.read(runs=False)[1])
            if overwrite or state.status != "current":
                progress.say(f"Drawing the report of {stored.name}.")
                write_report(stored, None, progress)
    with progress.attempt("The group's files"):
        source = results[0].source if results else None
        renew_group(out, source, progress, draw=draw, overwrite=overwrite)


def write_report(stored: Stored, inst: Any, progress: Progress) -> None:
    """Draw one recording's report. Its data is read, unless ``inst`` has it."""
    with stored.locked(progress):
        (ica, marks), source = stored.read(), stored.record.source
        inputs = inputs_of(stored, "report", marks)
        inst = locate(stored).read() if inst is None else inst
        title = stored.name if source.in_bids else source.runs[0]
        shown = ica, inst, marks, title, progress, stored.notes
        cleaning = stored.record.steps["clean"] if inputs["the cleaning"] else None
        targeted = stored.cleaning.targeted
        report, inputs["the figures"] = make_report(*shown, cleaning, targeted)
        report.save(stored.draft(stored.files.report), open_browser=False)
        stored.commit(progress, report=Step({}, inputs))


def make_report(
    ica: ReliableICA,
    inst: Any,
    marks: Marks,
    title: str,
    progress: Progress,
    notes: Sequence[Note] = (),
    cleaning: Step | None = None,
    targeted: bool = False,
) -> tuple[mne.Report, str | None]:
    """Return a recording's report, and why its figures are lacking if they are."""
    report, grades = mne.Report(title=_printable(title)), require_grades(ica)
    worded = tuple(Note(note.kind, progress.word(note)) for note in grades.notes)
    shown = attach_grades(ica, replace(grades, notes=worded))
    shown.exclude = marks.bad
    if cleaning and (verdicts := cleaning.findings.get("quality")):
        rows = [{"file": name} | quality for name, quality in verdicts.items()]
        add_section(
            report, "Cleaned data", {"Verdict": verdict_section(pd.DataFrame(rows))}
        )
    step = _CLEANED if cleaning else _TO_CLEAN if marks.bad else _TO_MARK
    cause = None
    try:
        add_recording(report, shown, inst, "RELICA", step, reasons_of(marks), targeted)
    except Exception as error:
        cause = f"The report's figures could not be drawn: {note_of(error).text}"
        progress.say(f"  Warning: {cause}", logging.WARNING)
        table = html_table(grades.annotations)
        add_section(report, "RELICA", {"Failure": bullets([cause]), "Table": table})
    items = {
        name: [
            _printable(progress.word(n)) for n in notes if (n.kind == "step") == is_step
        ]
        for name, is_step in (("Warnings on reading", False), ("Preparation", True))
    }
    add_section(report, "Recording", {k: bullets(v) for k, v in items.items() if v})
    return report, cause


def _printable(text: str) -> str:
    """Replace the bytes of a file's name that are no text."""
    return text.encode(errors="replace").decode()
