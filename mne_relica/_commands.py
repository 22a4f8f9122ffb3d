"""What ``mne-relica run`` and ``mne-relica demo`` do."""

import logging
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, TextIO

import mne
import numpy as np

from ._fit import fit
from ._ica import ReliableICA
from ._section import add_section, bullets
from .io import replacing
from .recordings import read_data, tidy
from .report import add_to_report
from .simulation import simulate_epochs

_ENDINGS = ("ica.npz", "ica.fif", "components.tsv", "components.json", "report.html")


def _say(text: object, stream: TextIO | None = None) -> None:
    """Print one line, in which no name can act on the terminal."""
    stream = stream or sys.stdout
    line = "".join(c if c.isprintable() else " " for c in str(text))
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(
        line.encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """Show the progress bar, and keep warnings and MNE's log off the screen."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    mne.utils.logger.addFilter(drop)
    try:
        with warnings.catch_warnings(), mne.use_log_level(sys.stderr.isatty()):
            warnings.simplefilter("ignore")  # those of a fit are in its notes
            yield
    finally:
        mne.utils.logger.removeFilter(drop)


def execute(options: Namespace) -> int:
    """Run each job; one that fails gives one line, and the others go on."""
    jobs: list[tuple[object, Callable[[], None]]] = [("demo", partial(_demo, options))]
    if options.command == "run":
        taken: dict[str, Path] = {}
        jobs = [(path, partial(_run, path, options, taken)) for path in options.files]
    status = 0
    for name, job in jobs:
        try:
            with _quiet():
                job()
        except Exception as error:
            _say(
                f"mne-relica: {name}: {str(error) or type(error).__name__}", sys.stderr
            )
            status = 1
    return status


def _targets(folder: Path, stem: str, overwrite: bool) -> list[Path]:
    paths = [folder / f"{stem}_{ending}" for ending in _ENDINGS]
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"--out must name a folder, and {folder} is a file.")
    for path in paths:
        if path.exists() and not overwrite:
            raise FileExistsError(f"{path} exists. Pass --overwrite to replace it.")
    return paths


def _make_folder(folder: Path) -> None:
    """Find out before the work that the folder can be written."""
    folder.mkdir(parents=True, exist_ok=True)
    Path(mkdtemp(dir=folder)).rmdir()


def _write(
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


def _run(path: Path, options: Namespace, taken: dict[str, Path]) -> None:
    stem = Path(re.sub(r"\.gz$", "", path.name, flags=re.IGNORECASE)).stem
    if stem.casefold() in taken:
        raise ValueError(
            "Its output would have the same names as that of "
            f"{taken[stem.casefold()]}. Run it with another --out."
        )
    paths = _targets(options.out, stem, options.overwrite)
    inst = read_data(path)
    _make_folder(options.out)
    steps = tidy(
        inst,
        rename=not options.no_rename,
        montage=options.montage,
        kinds={"eog": options.eog, "ecg": options.ecg},
        bads=options.bads,
        highpass=options.highpass,
    )
    taken[stem.casefold()] = path
    _say(path)
    for step in steps:
        _say(f"  {step}")
    extended = options.method == "extended-infomax"
    ica = fit(
        inst,
        n_runs=options.n_runs,
        n_components=options.n_components,
        method="infomax" if extended else options.method,
        fit_params={"extended": True} if extended else None,
        decim=options.decim,
        qic_threshold=options.qic_threshold,
        dipolarity_threshold=options.dipolarity_threshold,
        checkpoint=options.checkpoint and options.checkpoint / f"{stem}_runs",
        n_jobs=options.n_jobs,
        rng=options.seed,
    )
    for note in ica.notes_:
        _say(f"  Note: {note}")
    _write(paths, ica, inst, path.name, steps)
    _say(f"  {ica!r}")
    _say(f"  Wrote the ICA, the table and {paths[-1]}")


def _demo(options: Namespace) -> None:
    folder = options.out or Path(mkdtemp(prefix="relica-demo-"))
    paths = _targets(folder, "demo", options.overwrite)
    _make_folder(folder)
    simulation = simulate_epochs(n_dipolar=5, n_channels=19, n_trials=60, rng=0)
    _say(simulation)
    ica = fit(simulation.epochs, n_components=12, n_runs=40, n_jobs=1, rng=0)
    paired, grades = simulation.match(ica), ica.annotations
    truth = simulation.truth.set_index(paired["component"]).reindex(grades.index)
    error = 1000 * np.linalg.norm(grades[[*"xyz"]] - truth[[*"xyz"]], axis=1)
    rows = grades[["reliability_class", "qic", "dipolarity"]].round(3)
    rows.insert(0, "truth", truth["kind"].fillna("noise"))
    rows = rows.assign(error_mm=error.round(1)).reset_index()
    print(rows.to_string(index=False, na_rep=""))
    _say(repr(ica))
    _write(paths, ica, simulation.epochs, "mne-relica demo", [])
    _say(f"Report: {paths[-1]}")
