"""The step ``suggest``: find the likely artefacts, which a person may overrule."""

import logging
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._ica import ReliableICA, require_grades
from ..artefacts import suggest
from ..base import Note, Notes
from ..report import stack_tables
from ._data import locate
from ._progress import DETAIL, Progress, name_components
from ._record import RELEASE, Step
from ._report import write_report
from ._status import judge
from ._stored import Stored

_REMARKS = ("no-ecg", "unlabelled")


def suggestions(ica: ReliableICA, inst: Any, ica_checksum: str) -> Step:
    """Return the reasons to remove components, as the record has them."""
    grades, notes = require_grades(ica), Notes()
    table, doubts = suggest(ica, inst, grades.kinds, grades.table["stable"], notes)
    reasons = {str(n): " ".join(text.split()) for n, text in table["reason"].items()}
    findings: dict[str, Any] = {
        "reasons": reasons,
        "notes": [note.stored() for note in notes],
    }
    findings["doubts"] = {str(n): " ".join(text.split()) for n, text in doubts.items()}
    return Step({}, {"the grades": ica_checksum}, findings)


def mark_all(
    results: Sequence[Stored], progress: Progress, *, draw: bool
) -> pd.DataFrame:
    """Mark every recording, and return the suggestions with the status they have."""
    tables = {}
    for stored in progress.each(results):
        with stored.attempt("suggest", progress):
            inst = _renew(stored, progress)
            tables[stored.name] = _tell(stored, progress)
            if draw and inst is not None:  # now, while the data is in memory
                write_report(stored, inst, progress)
            del inst
    columns = ["recording", "component", "reason", "stable", "status"]
    return stack_tables(tables) if tables else pd.DataFrame(columns=columns)


def _renew(stored: Stored, progress: Progress) -> Any:
    """Make the suggestions if they are due, and then return the data."""
    inputs = {"the grades": stored.record.checksum(stored.files.ica)}
    is_current = judge(stored, "suggest", inputs).status == "current"
    if is_current and stored.record.steps["suggest"].release == RELEASE:
        return None
    with stored.locked(progress):
        ica, checksum = stored.read_ica(), stored.record.checksum(stored.files.ica)
        inst = locate(stored).read()
        stored.commit(progress, suggest=suggestions(ica, inst, checksum))
    stored.settle(progress)
    return inst


def _tell(stored: Stored, progress: Progress) -> pd.DataFrame:
    ica, marks = stored.read(runs=False)
    reasons = pd.Series({int(n): x for n, x in stored.suggested.items()}, dtype=str)
    for component, reason in reasons.items():
        overruled = "" if component in marks.bad else " A person has chosen to keep it."
        progress.say(
            f"  Component {component}: {reason}{overruled}",
            logging.WARNING if overruled else DETAIL,
        )
    for stored_note in stored.record.steps["suggest"].findings["notes"]:
        note = Note.restore(**stored_note)
        progress.tell([note], "Note" if note.kind in _REMARKS else "Warning")
    progress.say(f"  Marked for removal: {name_components(marks.bad)}.")
    stable, status = require_grades(ica).table["stable"], marks.table["status"]
    table = pd.DataFrame({"reason": reasons, "stable": stable, "status": status})
    return table.loc[reasons.index]
