"""The verdicts of a study, and what differs between its groups."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import Rows, list_names, split_table
from ..io import Marks
from ..quality import QUALITY_COLUMNS, group_differences
from ._data import find_roots
from ._stored import Stored

_UNKNOWN = {
    "verdict": "check",
    "reasons": "It is not judged yet: run mne-relica clean.",
}
_CHANGED = {"verdict": "poor", "reasons": "The file is missing, or has been changed."}
_ID = "participant_id"
_OTHER_BAND = 0.7  # of the widest bandwidth


def quality_rows(
    stored: Stored, marks: Marks | None, status: str
) -> list[dict[str, Any]]:
    """Return a row for each cleaned file. ``status`` is that of its cleaning."""
    if (step := stored.record.steps.get("clean")) is None:
        return []
    rows = []
    for file in step.findings["files"].values():
        quality = stored.verdicts(marks).get(file, _UNKNOWN)
        path = (stored.folder / file).relative_to(stored.out).as_posix()
        row = {"name": stored.name, "file": path, "status": status}
        rows.append(row | (quality if stored.is_whole(file) else _CHANGED))
    return rows


def quality_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the rows with all columns, in their order."""
    return pd.DataFrame(rows, columns=list(QUALITY_COLUMNS)).infer_objects()


def participants(results: Sequence[Stored]) -> pd.DataFrame:
    """Return the data set's table of people, by their labels, or an empty one."""
    for stored in results:
        if not stored.record.source.in_bids:
            continue
        with suppress(OSError, ValueError):
            path = Path(find_roots(stored)[0], "participants.tsv")
            table = parse_participants(path.read_bytes())
            return table[table.index.isin([x.person for x in results])]
    return pd.DataFrame()


def parse_participants(content: bytes) -> pd.DataFrame:
    """Read the table. Where two rows of one person disagree, the value is unknown."""
    rows = _from_header(split_table(content, lambda rows: len(_from_header(rows))))
    if not rows:
        return pd.DataFrame()
    header = [_ID if _is_id(name) else name for name in rows[0]]
    table = pd.DataFrame(rows).iloc[1:, : len(header)].set_axis(header, axis=1)
    table = table.loc[:, ~table.columns.duplicated() & (table.columns != "")]
    labels = table.pop(_ID).str.replace("^sub-", "", case=False, regex=True)
    people = table.mask(table.isin(["n/a", "N/A", ""])).groupby(labels, sort=False)
    return people.first().where(people.nunique() == 1)


def _is_id(name: str) -> bool:
    return name.lower().replace(" ", "_") == _ID


def _from_header(rows: Rows) -> Rows:
    for number, row in enumerate(rows):
        if any(map(_is_id, row)):
            return [row, *(x for x in rows[number + 1 :] if any(x) and x != row)]
    return []


def differences(results: Sequence[Stored], quality: pd.DataFrame) -> list[str]:
    """Say what could confound a comparison of recordings, or of groups of people."""
    people = {stored.name: stored.person for stored in results}
    graded = {x.name: x.grading.findings.get("bandwidth") for x in results}
    widths, lines = pd.Series(graded, dtype=float), []
    if len(narrow := widths[widths < _OTHER_BAND * widths.median()]) or len(
        narrow := widths[widths < _OTHER_BAND * widths.quantile(0.75)]
    ):
        lines.append(
            f"The recordings differ in their pass band. The spectrum ends at about "
            f"{narrow.median():.0f} Hz in {list_names(narrow.index, 99)}, and at "
            f"{widths.drop(narrow.index).median():.0f} Hz in the others. Compare only "
            "lower frequencies."
        )
    measures = (
        quality.set_index("name") if len(quality) else widths.to_frame("bandwidth")
    )
    return lines + group_differences(
        measures.rename(index=people), participants(results)
    )
