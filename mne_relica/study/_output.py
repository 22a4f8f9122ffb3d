"""The files that a recording gets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

import mne

from .._ica import ReliableICA, attach_grades, require_grades
from ..base import Note, arg, refusal
from ..io import replacing
from ..report import add_section, add_to_report, bullets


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


def write(
    files: Files,
    ica: ReliableICA,
    inst: Any,
    title: str,
    word: Callable[[Note], str],
    notes: Sequence[Note] = (),
    receipt: str = "",
) -> None:
    """Write the ICA, its table, its report and its receipt: all of them, or none."""
    report = mne.Report(title=_printable(title))
    items = {
        name: [_printable(word(n)) for n in notes if (n.kind == "step") == is_step]
        for name, is_step in (("Warnings on reading", False), ("Preparation", True))
    }
    add_section(report, "Recording", {k: bullets(v) for k, v in items.items() if v})
    grades = require_grades(ica)  # the saved notes stay as `fit` words them
    worded = tuple(Note(note.kind, word(note)) for note in grades.notes)
    add_to_report(report, attach_grades(ica, replace(grades, notes=worded)), inst)
    with replacing(files) as paths:
        drafts = Files(*paths)
        ica.save(drafts.ica)
        ica.export_bids(drafts.table)
        report.save(drafts.report, open_browser=False)
        if receipt:
            drafts.receipt.write_text(receipt, "utf-8")


def _printable(text: str) -> str:
    """Replace the bytes of a file's name that are no text."""
    return text.encode(errors="replace").decode()
