"""From each command's flags to the call that does its work."""

import sys
from pathlib import Path
from typing import Any

import mne

from ..study import Options, grade_all
from ._console import Console
from ._demo import demo


def run(console: Console, files: list[Path], out: Path, **flags: Any) -> None:
    """Do ``mne-relica run``."""
    flags["rename"] = not flags.pop("no_rename")
    flags["reader_options"] = dict(flags.pop("reader_option"))
    grade_all(files, out, Options(**flags), console)


def execute(command: str, **flags: Any) -> int:
    """Return the exit status. MNE's level decides whether a progress bar shows."""
    console, commands = Console(), dict[str, Any](demo=demo, run=run)
    with (
        mne.use_log_level(sys.stderr.isatty()),
        console.alone(),
        console.attempt(command),
    ):
        commands[command](console, **flags)
    return int(bool(console.failures))
