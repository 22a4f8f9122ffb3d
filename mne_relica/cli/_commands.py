"""From each command's flags to the call that does its work."""

import sys
from pathlib import Path
from typing import Any

import mne

from ..review import serve
from ..study import (
    Options,
    Stored,
    choose_results,
    clean_all,
    export_all,
    grade_all,
    mark_all,
)
from ._console import Console
from ._demo import demo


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
