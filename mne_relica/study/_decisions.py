"""The marks of a result, and how they outlive grading it again."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
from mne.preprocessing import ICA

from .._ica import ReliableICA, read_ica, require_grades
from ..base import counted, list_names, refusal
from ..cleaning import clear_matches, same_components
from ..io import BY_HAND, BY_RULE, UNDECIDED, Marks, fits, fresh_marks, read_marks
from ..recordings import pipeline_table

COLUMNS = {
    "suggestion": "Why mne-relica mark suggested removing the component",
    "reviewed": "yes if a person has finished the recording in mne-relica review",
    "pipeline_status": "The status that mne-bids-pipeline's table had when it was last "
    "read or written",
}


def current_marks(table: Path, ica: ReliableICA) -> Marks:
    """Read a result's table. ``ica`` is as its file has it."""
    marks = read_marks(table, ica.n_components_)
    if not fits(marks, require_grades(ica)):
        raise refusal(
            "table",
            f"{table.name} belongs to another ICA: its column explained_variance is "
            "not that of the ICA beside it, so its numbers mean other components.",
            "Restore the table that was written with this ICA.",
        )
    _adopt(marks, ica)
    _correct_labels(marks, ica)
    return marks


def _correct_labels(marks: Marks, ica: ReliableICA) -> None:
    """Release 0.1.0 wrote MEGnet's blink and eye movement under each other's names."""
    table = require_grades(ica).annotations
    if "p_eye_movement" in table and marks.contradicts(
        "p_eye_blink", table["p_eye_blink"]
    ):
        new = fresh_marks(ica, require_grades(ica)).table
        own = marks.column("ic_type") == marks.column("label")
        marks.table.loc[own, "ic_type"] = new["label"][own]
        for name in ("label", "p_eye_blink", "p_eye_movement"):
            marks.table[name] = new[name]


def _adopt(marks: Marks, ica: ICA) -> None:
    """Count the ``exclude`` in an ICA's file, where the table has no decision."""
    for component in marks.table.index.intersection(list(ica.exclude)):
        method = marks.column("annotate_method")[component]
        if marks.undecided[component] or (
            method == UNDECIDED and component in marks.bad
        ):
            marks.set(component, status="bad", annotate_method="ICA.exclude")


def apply_rules(marks: Marks, reasons: pd.DataFrame) -> None:
    """Write the suggestions down, and follow those on which nobody has decided."""
    undecided = marks.undecided
    for component, reason in reasons["reason"].items():
        reason = " ".join(reason.split())
        marks.set(component, suggestion=reason)
        if undecided[component]:
            cells = {"status_description": reason, "annotate_method": BY_RULE}
            marks.set(component, status="bad", **cells)


def reasons_of(marks: Marks) -> dict[int, str]:
    """Say for each marked component why it is."""
    said, methods = marks.column("suggestion"), marks.column("annotate_method")
    described = marks.column("status_description")
    by_others = ~methods.isin(["", UNDECIDED, BY_HAND, "ICA.exclude"])
    return {
        n: said[n] or (described[n] if by_others[n] else "") or "A person chose it."
        for n in marks.bad
    }


@dataclass(frozen=True)
class Carried:
    """The marks that a new ICA starts with."""

    marks: Marks
    exclude: list[int]  # for its file
    kept: dict[Path, Path]  # old files that are to stay, and their new names
    message: str


def carry_over(
    table: Path, file: Path, ica: ReliableICA, inst: Any, pipeline: Path | None
) -> Carried:
    """Give a new ICA the decisions in the old files, and those that came with it."""
    marks, exclude = fresh_marks(ica, require_grades(ica)), set(ica.exclude)
    old, theirs, edits = _old_decisions(table, file)
    kept, message = {}, ""
    if old is not None and theirs is not None and same_components(old, ica):
        for component, cells in edits.items():
            marks.set(component, **cells)
        exclude |= set(old.exclude) & set(theirs.bad)
        message = "The ICA is the same as before, so its marks are kept." * bool(edits)
    else:
        if pipeline is not None:
            _from_pipeline(marks, pipeline)
        if edits or (theirs is None and table.is_file()):
            kept = _names_to_keep(table, file)
            message = f"The marked table is kept as {kept[table].name}."
            if old is None or theirs is None:
                message = f"The old marks cannot be read, or lack their ICA. {message}"
            else:
                followed = _follow(marks, theirs, edits, clear_matches(old, ica, inst))
                message = f"This is another ICA than before. {message} {followed}"
    _adopt(marks, ica)
    return Carried(marks, sorted(exclude), kept, message)


def _old_decisions(
    table: Path, file: Path
) -> tuple[ReliableICA | None, Marks | None, dict[int, dict[str, str]]]:
    """Return what can be read: the ICA, its marks, and the cells that were changed."""
    try:
        old = read_ica(file, verbose="error")
    except (OSError, ValueError):
        with suppress(OSError, ValueError):
            if (alone := read_marks(table)).undecided.all():
                return None, alone, {}
        return None, None, {}
    base = fresh_marks(old, require_grades(old))
    try:
        if table.is_file():
            marks = current_marks(table, old)
        else:
            _adopt(marks := Marks(base.table.copy()), old)
    except ValueError:
        return old, None, {}
    return old, marks, dict(marks.changes_from(base))


def _from_pipeline(marks: Marks, ica: Path) -> None:
    theirs = read_marks(pipeline_table(ica), len(marks.table))
    for component, text in theirs.column("status_description").items():
        status = theirs.table["status"][component]
        marks.set(component, pipeline_status=status)
        if text or status == "bad":
            cells = {"status_description": text, "annotate_method": "mne-bids-pipeline"}
            marks.set(component, status=status, **cells)


def _names_to_keep(table: Path, file: Path) -> dict[Path, Path]:
    """Choose free names, which neither a study nor mne-bids takes for a result."""
    stem = table.name.removesuffix("_components.tsv")
    for number in count(1):
        names = {
            table: table.with_name(f"{stem}_components_previous-{number}.tsv"),
            file: file.with_name(f"{stem}_previous-{number}-ica.fif"),
        }
        if not any(path.exists() for path in names.values()):
            break
    return names


def _follow(
    marks: Marks, old: Marks, edits: dict[int, dict[str, str]], pairs: dict[int, int]
) -> str:
    """Move decisions to the components that match, and say which had no match."""
    decided = old.table.index[~old.undecided].intersection(list(edits))
    for component in decided.intersection(list(pairs)):
        cells = edits[component] | {"status": old.table["status"][component]}
        if cells.pop("reviewed", "") and "annotate_method" not in cells:
            cells["annotate_method"] = BY_HAND
        cells.pop("pipeline_status", "")
        marks.set(pairs[component], **cells)
    moved = [f"{n} to {pairs[n]}" for n in old.bad if n in pairs]
    lost = [n for n in old.bad if n not in pairs]
    text = f"Marks have moved to clearly matching components: {list_names(moved, 99)}. "
    return text * bool(moved) + bool(lost) * (
        f"{counted(len(lost), 'marked component has', 'marked components have')} no "
        f"clear match ({list_names(lost, 99)}), so mark this recording again."
    )
