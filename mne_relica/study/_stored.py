"""The results in an output folder."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._ica import ReliableICA, attach_grades
from ..io import Marks, read_ica
from ..recordings import select
from ._data import Located, find_root, locate_data
from ._decisions import current_marks
from ._derivative import Gaps
from ._output import Files, targets
from ._receipt import Receipt


@dataclass(frozen=True)
class Stored:
    """One graded recording, which stays on disk."""

    name: str
    files: Files
    out: Path
    source: Path | None = None

    @property
    def in_bids(self) -> bool:
        """Whether it is part of a data set, and not a loose file."""
        return self.files.ica.parent != self.out

    @property
    def person(self) -> str:
        """The BIDS subject. A loose file that names none is a person of its own."""
        named = re.match("sub-([^_]+)", self.name)
        return named[1] if named else self.name

    def read(self, *, runs: bool = True) -> tuple[ReliableICA, Marks]:
        """Return the ICA with the decisions in ``exclude``, and their table."""
        ica = attach_grades(*read_ica(self.files.ica, runs=runs))
        marks = current_marks(self.files.table, ica)
        ica.exclude = marks.bad
        return ica, marks

    def find_root(self) -> tuple[Path, Receipt]:
        """Find the folder of its data, whether or not that has changed."""
        return find_root(self.files, self.out, self.source)

    def locate(self) -> Located:
        """Find its data."""
        return locate_data(self.files, self.out, self.source)


def find_icas(out: Path) -> list[Path]:
    """List the ICAs of loose files, and those of a data set."""
    return sorted(
        [*out.glob("[!.]*_ica.fif"), *out.glob("sub-*/**/[!.]*/sub-*_ica.fif")]
    )


def find_results(
    out: Path, source: Path | None
) -> tuple[dict[str, Stored], dict[str, str]]:
    """Return the results by their names, and the causes of the failures."""
    out, results = Path(os.path.abspath(out)), {}
    gaps = Gaps.read(out)
    found = {
        path: path.name.removesuffix("_ica.fif")
        for path in find_icas(out)
        if path.relative_to(out).as_posix() not in gaps.left_out
    }
    uses, failures = Counter(found.values()), dict(gaps.failures)
    for path, stem in found.items():
        receipt = Receipt.read((files := targets(path.parent, stem)).receipt)
        name = (receipt and receipt.name) or stem + f"_{path.parent.name}" * (
            uses[stem] > 1
        )
        results[name] = Stored(name, files, out, source)
        for line in receipt.failures if receipt else ():
            failures.setdefault(*line.split(": ", 1))
    return results, failures


def no_results(out: Path) -> Exception:
    """Return the error for a folder that holds no study."""
    return FileNotFoundError(
        f"There is no graded recording in {out}. Name the folder that was given as out "
        "to grade_study, or as --out to mne-relica run."
    )


def choose_results(out: Path, source: Path | None, **wanted: Any) -> list[Stored]:
    """Return the results of some ``subjects``, ``sessions`` or ``tasks``."""
    if not (results := find_results(out, source)[0]):
        raise no_results(out)
    return [results[name] for name in select(results, **wanted)]
