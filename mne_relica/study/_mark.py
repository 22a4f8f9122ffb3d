"""Follow the suggestions in each recording's table."""

import logging
from collections.abc import Sequence
from functools import partial

import pandas as pd

from .._ica import read_ica, require_grades
from ..artefacts import find_reasons
from ..base import Notes, list_names
from ..io import editing
from ..report import stack_tables
from ._decisions import apply_rules, current_marks
from ._progress import Progress
from ._stored import Stored


def mark_all(results: Sequence[Stored], progress: Progress) -> pd.DataFrame:
    """Mark every recording, and return the suggestions with the status they have."""
    tables = {}
    for stored in progress.each(results):
        with progress.attempt(stored.name):
            tables[stored.name] = _mark(stored, progress)
    columns = ["recording", "component", "reason", "stable", "status"]
    return stack_tables(tables) if tables else pd.DataFrame(columns=columns)


def _mark(stored: Stored, progress: Progress) -> pd.DataFrame:
    ica, table = read_ica(stored.files.ica), stored.files.table
    (read := partial(current_marks, table, ica))()  # a flaw is told before the work
    grades, notes, inst = require_grades(ica), Notes(), stored.locate().read()
    reasons = find_reasons(ica, inst, grades.kinds, grades.table["stable"], notes)
    with editing(table, read) as marks:
        apply_rules(marks, reasons)
    for component, reason in reasons["reason"].items():
        overruled = "" if component in marks.bad else " A person has chosen to keep it."
        progress.say(f"  Component {component}: {reason}{overruled}")
    for note in notes:
        progress.say(f"  Warning: {progress.word(note)}", logging.WARNING)
    progress.say(f"  Marked for removal: {list_names(marks.bad, 99) or 'nothing'}.")
    return reasons.assign(status=marks.table["status"])
