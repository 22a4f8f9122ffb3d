"""``mne-relica run`` on loose files."""

import re
from argparse import Namespace
from pathlib import Path

from ..base import Notes
from ..recordings import later_parts, read_run
from ._console import attempt, say
from ._grade import choices, grade
from ._output import make_folder, targets, write


def run_files(options: Namespace) -> list[str]:
    """Grade each file, and return the failures."""
    failures: list[str] = []
    taken: dict[str, Path] = {}
    later = later_parts(options.files)
    for path in options.files:
        if path in later:
            say(f"{path} continues {later[path].name}, and is read with it.")
            continue
        with attempt(path, failures):
            _run(path, options, taken)
    return failures


def _run(path: Path, options: Namespace, taken: dict[str, Path]) -> None:
    name = path.resolve().name if path.name in ("", "..") else path.name
    stem = Path(re.sub(r"\.gz$", "", name, flags=re.IGNORECASE)).stem
    if stem.casefold() in taken:
        raise ValueError(
            "Its output would have the same names as that of "
            f"{taken[stem.casefold()]}. Run it with another --out."
        )
    paths, notes = targets(options.out, stem, options.overwrite), Notes()
    runs = [read_run(path, choices(options), notes)]
    make_folder(options.out)
    taken[stem.casefold()] = path
    say(path)
    ica, inst = grade(runs, notes, options, f"{stem}_runs")
    write(paths, ica, inst, name, notes)
    say(f"  Wrote the ICA, the table and {paths[-1]}")
