"""The files that the command writes for a recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import mne

from .._ica import ReliableICA, attach_grades, require_grades
from ..base import Note
from ..io import replacing
from ..report import add_section, add_to_report, bullets
from ._wording import word

_ENDINGS = ("ica.npz", "ica.fif", "components.tsv", "components.json", "report.html")


def targets(folder: Path, stem: str, overwrite: bool) -> list[Path]:
    paths = [folder / f"{stem}_{ending}" for ending in _ENDINGS]
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"--out must name a folder, and {folder} is a file.")
    for path in paths:
        if path.exists() and not overwrite:
            raise FileExistsError(f"{path} exists. Pass --overwrite to replace it.")
    return paths


def make_folder(folder: Path) -> None:
    """Find out before the work that the folder can be written."""
    folder.mkdir(parents=True, exist_ok=True)
    Path(mkdtemp(dir=folder)).rmdir()


def write(
    paths: list[Path],
    ica: ReliableICA,
    inst: Any,
    name: str,
    notes: Sequence[Note],
    sidecar: str = "",
) -> None:
    """Write the ICA, its table, its report and its sidecar: all of them, or none."""
    report = mne.Report(title=_printable(name))
    items = {
        title: [_printable(word(n)) for n in notes if (n.kind == "step") == is_step]
        for title, is_step in (("Warnings on reading", False), ("Preparation", True))
    }
    add_section(report, "Recording", {k: bullets(v) for k, v in items.items() if v})
    add_to_report(report, _reworded(ica), inst)
    with replacing(paths + [paths[1].with_suffix(".json")] * bool(sidecar)) as drafts:
        ica.save(drafts[1])
        ica.export_bids(drafts[2])
        report.save(drafts[4], open_browser=False)
        if sidecar:
            drafts[5].write_text(sidecar, "utf-8")


def _printable(text: str) -> str:
    """Replace the bytes of a file's name that are no text."""
    return text.encode(errors="replace").decode()


def _reworded(ica: ReliableICA) -> ReliableICA:
    """Return a copy whose notes name flags. The saved ones are for Python."""
    grades = require_grades(ica)
    notes = tuple(Note(note.kind, word(note)) for note in grades.notes)
    return attach_grades(ica, replace(grades, notes=notes))
