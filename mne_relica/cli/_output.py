"""The files that the command writes for a recording."""

from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import mne

from .._ica import ReliableICA
from ..io import replacing
from ..report import add_section, add_to_report, bullets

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
    paths: list[Path], ica: ReliableICA, inst: Any, name: str, steps: list[str]
) -> None:
    name = name.encode(errors="replace").decode()
    report = mne.Report(title=name)
    if steps:
        add_section(report, "Recording", {"Preparation": bullets(steps)})
    add_to_report(report, ica, inst)
    with replacing(paths) as drafts:
        ica.save(drafts[1])
        ica.export_bids(drafts[2])
        report.save(drafts[4], open_browser=False)
