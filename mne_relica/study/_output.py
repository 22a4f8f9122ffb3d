"""The files that a recording gets."""

import logging
import shutil
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

import mne

from .._ica import ReliableICA, attach_grades, require_grades
from ..base import Note, arg, note_of, refusal
from ..io import Marks, describe_columns, replacing
from ..report import add_recording, add_section, bullets, html_table
from ._decisions import COLUMNS, carry_over, reasons_of
from ._progress import Progress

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


class Files(NamedTuple):
    """The paths of one result, in the order in which they are put in place."""

    runs: Path
    ica: Path
    table: Path
    columns: Path
    report: Path
    receipt: Path


_ENDINGS = "ica.npz ica.fif components.tsv components.json report.html ica.json"


def targets(folder: Path, stem: str) -> Files:
    """Name the files of a result."""
    if folder.exists() and not folder.is_dir():
        finding = arg("out") + f" must name a folder, and {folder} is a file."
        raise refusal("argument", finding, "", NotADirectoryError)
    return Files(*(folder / f"{stem}_{ending}" for ending in _ENDINGS.split()))


def make_folder(folder: Path) -> None:
    """Find out before the work that the folder can be written."""
    folder.mkdir(parents=True, exist_ok=True)
    Path(mkdtemp(dir=folder)).rmdir()


def make_report(
    ica: ReliableICA,
    inst: Any,
    marks: Marks,
    title: str,
    progress: Progress,
    notes: Sequence[Note] = (),
    *,
    cleaned: bool = False,
) -> mne.Report:
    """Return a recording's report. A failure to draw is told, and costs no more."""
    report, grades = mne.Report(title=_printable(title)), require_grades(ica)
    worded = tuple(Note(note.kind, progress.word(note)) for note in grades.notes)
    shown = attach_grades(ica, replace(grades, notes=worded))
    shown.exclude = marks.bad
    step = _CLEANED if cleaned else _TO_CLEAN if marks.bad else _TO_MARK
    try:
        add_recording(report, shown, inst, "RELICA", step, reasons_of(marks))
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
    return add_section(
        report, "Recording", {k: bullets(v) for k, v in items.items() if v}
    )


def write(
    files: Files,
    ica: ReliableICA,
    inst: Any,
    title: str,
    progress: Progress,
    notes: Sequence[Note] = (),
    receipt: str = "",
    pipeline: Path | None = None,
) -> None:
    """Write the ICA, its table, its report and its receipt: all of them, or none."""
    carry = partial(carry_over, files.table, files.ica, ica, inst, pipeline)
    report = make_report(ica, inst, carry().marks, title, progress, notes)
    with replacing(files) as paths:
        drafts = Files(*paths)
        report.save(drafts.report, open_browser=False)
        drafts.columns.write_text(
            describe_columns(require_grades(ica), COLUMNS), "utf-8"
        )
        if receipt:
            drafts.receipt.write_text(receipt, "utf-8")
        carried = carry()  # once more, since a person may have gone on marking
        ica.exclude = carried.exclude
        ica.save(drafts.ica)
        drafts.table.write_bytes(carried.marks.text().encode())
        for old, new in carried.kept.items():
            if old.is_file():
                shutil.copy2(old, drafts.ica.with_name(new.name))
    if carried.message:
        level = logging.WARNING if carried.kept else logging.INFO
        progress.say(f"  {carried.message.strip()}", level)


def _printable(text: str) -> str:
    """Replace the bytes of a file's name that are no text."""
    return text.encode(errors="replace").decode()
