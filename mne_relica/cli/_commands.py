"""From each command's flags to the call that does its work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import mne
import numpy as np

from .._fit import fit
from .._ica import require_grades
from ..io import check_targets, fresh_marks, make_folder
from ..review import serve
from ..simulation import simulate_epochs
from ..study import (
    Files,
    Options,
    Progress,
    Stored,
    choose_results,
    clean_all,
    export_all,
    grade_all,
    make_report,
    mark_all,
    report_all,
    status_table,
)
from ._console import Console

_CHOICE = ("source", "subjects", "sessions", "tasks")


def run(console: Console, files: list[Path], out: Path, **flags: Any) -> None:
    """Do ``mne-relica run``."""
    flags["rename"] = not flags.pop("no_rename")
    flags["reader_options"] = dict(flags.pop("reader_option"))
    flags["reject"] = dict(flags["reject"]) or None
    grade_all(files, out, Options(**flags), console)


@contextmanager
def _step(console: Console, flags: dict[str, Any]) -> Iterator[list[Stored]]:
    """Take the flags that all later steps have, and end with the reports."""
    choice, draw = {name: flags.pop(name) for name in _CHOICE}, flags.pop("report")
    results = choose_results(flags.pop("out"), progress=console, **choice)
    yield results
    report_all(results[0].out, results, console, draw=draw)


def mark(console: Console, **flags: Any) -> None:
    """Do ``mne-relica mark``."""
    with _step(console, flags) as results:
        mark_all(results, console)
    if not console.failures:
        console.say(
            "Check the marks with mne-relica review, and then run mne-relica clean."
        )


def review(console: Console, **flags: Any) -> None:
    """Do ``mne-relica review``."""
    with _step(console, flags) as results:
        serve(results, console, flags["port"], not flags["no_browser"])


def clean(console: Console, **flags: Any) -> None:
    """Do ``mne-relica clean``."""
    with _step(console, flags) as results:
        clean_all(results, console, **flags)


def export(console: Console, **flags: Any) -> None:
    """Do ``mne-relica export``."""
    with _step(console, flags) as results:
        export_all(results, console, **flags)


def report(console: Console, out: Path, overwrite: bool, **choice: Any) -> None:
    """Do ``mne-relica report``."""
    results = choose_results(out, progress=console, **choice)
    report_all(results[0].out, results, console, overwrite=overwrite)


def status(console: Console, out: Path, **choice: Any) -> None:
    """Do ``mne-relica status``."""
    table = status_table(out, **choice)
    width = max(map(len, table["name"]), default=0)
    for name, step, state, reason, command in table.to_numpy():
        console.say(f"{name:{width}}  {step:8}  {state:8}  {reason}".rstrip())
        if command and (state != "not done" or step == "grade"):
            console.say(f"    {command}")


def execute(command: str, **flags: Any) -> int:
    """Return the exit status. MNE's level decides whether a progress bar shows."""
    steps: list[Any] = [demo, run, mark, review, clean, export, report, status]
    console, commands = Console(), {step.__name__: step for step in steps}
    with (
        mne.use_log_level(sys.stderr.isatty()),
        console.alone(),
        console.attempt(command),
    ):
        commands[command](console, **flags)
    return int(bool(console.failures))


def demo(console: Progress, out: Path | None, overwrite: bool) -> None:
    """Grade a simulation, and print the classes beside the truth."""
    files = Files.of(out or Path(mkdtemp(prefix="relica-demo-")), "demo")
    make_folder(files.ica.parent)
    check_targets(files, overwrite)
    simulation = simulate_epochs(n_dipolar=5, n_channels=19, n_trials=60, rng=0)
    console.say(repr(simulation))
    ica = fit(simulation.epochs, n_components=12, n_runs=40, n_jobs=1, rng=0)
    paired, grades = simulation.match(ica), ica.annotations
    truth = simulation.truth.set_index(paired["component"]).reindex(grades.index)
    error = 1000 * np.linalg.norm(grades[[*"xyz"]] - truth[[*"xyz"]], axis=1)
    rows = grades[["reliability_class", "qic", "dipolarity"]].round(3)
    rows.insert(0, "truth", truth["kind"].fillna("noise"))
    rows = rows.assign(error_mm=error.round(1)).reset_index()
    print(rows.to_string(index=False, na_rep=""))
    console.say(repr(ica))
    ica.save(files.ica, overwrite=True)
    ica.export_bids(files.table, overwrite=True)
    marks = fresh_marks(ica, require_grades(ica))
    page = make_report(ica, simulation.epochs, marks, "mne-relica demo", console)[0]
    page.save(files.report, open_browser=False, overwrite=True)
    console.say(f"Report: {files.report}")
