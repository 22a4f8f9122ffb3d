"""From each command's flags to the call that does its work."""

import sys
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import mne
import numpy as np

from .._fit import fit
from ..io import check_targets
from ..review import serve
from ..simulation import simulate_epochs
from ..study import (
    Options,
    Progress,
    Stored,
    choose_results,
    clean_all,
    export_all,
    grade_all,
    make_folder,
    mark_all,
    targets,
    write,
)
from ._console import Console


def run(console: Console, files: list[Path], out: Path, **flags: Any) -> None:
    """Do ``mne-relica run``."""
    flags["rename"] = not flags.pop("no_rename")
    flags["reader_options"] = dict(flags.pop("reader_option"))
    grade_all(files, out, Options(**flags), console)


def _results(flags: dict[str, Any]) -> list[Stored]:
    """Take the flags that choose recordings, and return those."""
    names = ("out", "source", "subjects", "sessions", "tasks")
    return choose_results(**{name: flags.pop(name) for name in names})


def mark(console: Console, **flags: Any) -> None:
    """Do ``mne-relica mark``."""
    mark_all(_results(flags), console)
    console.say(
        "Check the marks with mne-relica review, and then run mne-relica clean."
    )


def review(console: Console, **flags: Any) -> None:
    """Do ``mne-relica review``."""
    serve(_results(flags), console, flags["port"], not flags["no_browser"])


def clean(console: Console, **flags: Any) -> None:
    """Do ``mne-relica clean``."""
    clean_all(_results(flags), console, **flags)


def export(console: Console, **flags: Any) -> None:
    """Do ``mne-relica export``."""
    export_all(_results(flags), console, **flags)


def execute(command: str, **flags: Any) -> int:
    """Return the exit status. MNE's level decides whether a progress bar shows."""
    steps: list[Any] = [demo, run, mark, review, clean, export]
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
    files = targets(out or Path(mkdtemp(prefix="relica-demo-")), "demo")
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
    write(files, ica, simulation.epochs, "mne-relica demo", console)
    console.say(f"Report: {files.report}")
