"""The names of the cleaned recordings, and the record beside each."""

import re
from dataclasses import dataclass, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .._ica import ReliableICA, require_grades
from ..base import jsonable, read_json, to_json
from ..io import FORMAT_VERSION, Marks, check_version
from ..recordings import Choices
from ._decisions import reasons_of
from ._receipt import Receipt
from ._stored import Stored

_READING = [field.name for field in fields(Choices) if field.name != "highpass"]


@dataclass(frozen=True)
class Cleaned:
    """The cleaned file of one run, which need not exist yet."""

    base: Path  # its name up to the suffix
    suffix: str  # for continuous data
    run: str  # from the data's root

    @classmethod
    def of(cls, stored: Stored, receipt: Receipt) -> list["Cleaned"]:
        """Return those of a result."""
        folder, found = stored.files.ica.parent, []
        for run in receipt.runs:
            stem, suffix = stored.files.ica.name.removesuffix("_ica.fif"), "raw"
            if stored.in_bids:
                stem = Path(run).name.rpartition("_")[0]
                if run.lower().endswith(".fif"):  # its later parts are read with it
                    stem = re.sub("_split-[^_]*", "", stem)
                suffix = folder.name
            found.append(cls(folder / f"{stem}_desc-clean", suffix, run))
        return found

    def path(self, suffix: str, ending: str) -> Path:
        """Return the name of the data or of its record."""
        return self.base.with_name(f"{self.base.name}_{suffix}{ending}")

    def stored(self) -> tuple[Path, dict[str, Any]] | None:
        """Return the file and what its record says, if both are there and whole."""
        for suffix in (self.suffix, "epo"):
            own = read_json(record := self.path(suffix, ".json")).get("RELICA")
            if isinstance(own, dict) and (file := self.path(suffix, ".fif")).is_file():
                check_version(own.get("format_version"), record)
                if file.stat().st_size == own.get("size"):
                    return file, own
        return None

    def is_made_by(self, recipe: dict[str, Any]) -> bool:
        """Tell whether the file is there, and was made in this way."""
        found = self.stored()
        return found is not None and all(found[1].get(k) == recipe[k] for k in recipe)


def recipe_of(ica: ReliableICA, receipt: Receipt) -> dict[str, Any]:
    """Return all that a cleaned file depends on, but for its high-pass."""
    reading = {k: receipt.origin.settings.get(k) for k in _READING}
    made = {"ica": require_grades(ica).fingerprint, "removed": ica.exclude}
    return dict(jsonable(made | {"inputs": receipt.origin.inputs, "reading": reading}))


def record_text(
    cleaned: Cleaned,
    stored: Stored,
    ica: ReliableICA,
    marks: Marks,
    own: dict[str, Any],
) -> str:
    """Return the record of what was removed, and why."""
    table = require_grades(ica).table
    removed = [
        {"component": n, "reason": reason}
        | {name: table[name][n] for name in ("reliability_class", "qic", "stable")}
        for n, reason in reasons_of(marks).items()
    ]
    own = own | {"version": version("mne-relica"), "format_version": FORMAT_VERSION}
    return to_json(
        {
            "Description": f"Cleaned with the ICA in {stored.files.ica.name}",
            "Sources": ["bids:raw:" * stored.in_bids + cleaned.run],
            "RemovedComponents": removed,
            "RELICA": own,
        }
    )
