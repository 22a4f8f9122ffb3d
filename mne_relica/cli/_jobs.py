"""Work through what the command was given."""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ._console import quiet, say
from ._demo import demo
from ._run import run


def execute(options: Namespace) -> int:
    """Run each job; one that fails gives one line, and the others go on."""
    jobs: list[tuple[object, Callable[[], None]]] = [("demo", partial(demo, options))]
    if options.command == "run":
        taken: dict[str, Path] = {}
        jobs = [(path, partial(run, path, options, taken)) for path in options.files]
    status = 0
    for name, job in jobs:
        try:
            with quiet():
                job()
        except Exception as error:
            say(f"mne-relica: {name}: {str(error) or type(error).__name__}", sys.stderr)
            status = 1
    return status
