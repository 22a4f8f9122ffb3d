"""Work through what the command was given."""

from argparse import Namespace

from ..recordings import is_study
from ._console import attempt, quiet
from ._demo import demo
from ._grade import choices, equipped
from ._run import run_files
from ._study import run_study

_STUDY_FLAGS = ("subjects", "sessions", "tasks", "separate_runs")


def execute(options: Namespace) -> int:
    """Return the exit status. What fails gives one line, and the rest goes on."""
    failures: list[str] = []
    with quiet(), attempt(options.command, failures):
        if options.command == "demo":
            demo(options)
        else:
            failures += _run(options)
    return int(bool(failures))


def _run(options: Namespace) -> list[str]:
    roots = [path for path in options.files if is_study(path)]
    if roots and len(options.files) > 1:
        raise ValueError(f"{roots[0]} is a BIDS data set. Give it alone.")
    if not roots and (given := [f for f in _STUDY_FLAGS if getattr(options, f)]):
        raise ValueError(
            f"--{given[0].replace('_', '-')} needs the root of a BIDS data set, and "
            f"{options.files[0]} is none."
        )
    choices(options)  # refuses a wrong flag once, and not for each file
    with equipped(options):
        return run_study(roots[0], options) if roots else run_files(options)
