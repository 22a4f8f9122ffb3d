"""A person's decisions: a log that only grows, and the table that shows it.

Each entry of the log belongs to one ICA, by its fingerprint. It holds either what the
table showed before any decision, or the cells that a person has changed. A table names
the revision of the log that it shows. So what differs from that revision is an edit,
and what was decided since then is not undone by saving an older table.
"""

import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .._ica import ReliableICA, require_grades
from ..base import decode_text, list_names, read_json, refusal, to_json
from ..io import (
    BY_HAND,
    BY_RULE,
    MISSING,
    UNDECIDED,
    Marks,
    fits,
    fresh_marks,
    parse_marks,
)
from ._record import digest_of, sealed, unsealed

Cells = dict[int, dict[str, Any]]  # by component and column; None withdraws a decision
COLUMNS = {
    "suggestion": "Why mne-relica mark suggested removing the component",
    "reason": "A person's own reason for the status",
    "reviewed": "yes if a person has finished the recording in mne-relica review",
    "pipeline_status": "The status that mne-bids-pipeline's table had when it was last "
    "read or written",
    "revision": "The state of the decisions that this table shows. Leave it as it is",
}
_DEFAULTS = ("status_description", "annotate_method", "annotate_author", "ic_type")
_NOBODY = ("", UNDECIDED, BY_RULE)
_RECENT: deque[Any] = deque(maxlen=16)  # one step asks for the same table often


def _undecided(ica: ReliableICA) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table before any decision, and what the log keeps of it."""
    grades, labels = require_grades(ica), repr(ica.labels_)
    for known, known_labels, table, shown in list(_RECENT):
        if known is grades and known_labels == labels:
            return table, shown
    fresh = fresh_marks(ica, grades)
    shown = {
        "defaults": {name: fresh.column(name).tolist() for name in _DEFAULTS},
        "columns": [x for x in fresh.table if x not in ("status", *_DEFAULTS)],
        "grades": digest_of(fresh.text())[:12],
    }
    _RECENT.append((grades, labels, fresh.table, shown))
    return fresh.table, shown


@dataclass
class Decisions:
    """The log, in memory. Its last entry belongs to the present ICA."""

    entries: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on the edits that were taken in
    _fresh: pd.DataFrame | None = None  # the present ICA's table before any decision

    @classmethod
    def read(cls, path: Path) -> "Decisions":
        """Return the log in a file. A damaged one is empty."""
        return cls(**unsealed(read_json(path), path) or {})

    def text(self) -> str:
        """Return the content of the file."""
        return to_json(sealed({"entries": self.entries}))

    @property
    def ica(self) -> str:
        """The fingerprint of the present ICA."""
        return str(self.entries[-1]["ica"]) if self.entries else ""

    @property
    def revision(self) -> str:
        """A name for the log as it is, which no spreadsheet takes for a number."""
        return f"r{len(self.entries)}-{digest_of(self.entries)[:6]}"

    def _own(self, key: str) -> list[Any]:
        ica = self.ica
        return [e[key] for e in self.entries if e["ica"] == ica and key in e]

    def show(self, ica: ReliableICA, suggested: Mapping[str, str]) -> None:
        """Make this ICA the present one, with these reasons to remove components."""
        grades = require_grades(ica)
        self._fresh, shown = _undecided(ica)
        shown = shown | {"suggested": dict(suggested)}
        if self.ica != grades.fingerprint or self._own("shown")[-1] != shown:
            self.entries.append({"ica": grades.fingerprint, "shown": shown})

    def decided(self) -> Cells:
        """Return the decisions that hold for the present ICA."""
        cells: Cells = {}
        for entry in self._own("cells"):
            for number, row in entry.items():
                merged = cells.get(int(number), {}) | row
                cells[int(number)] = {k: v for k, v in merged.items() if v is not None}
        return {number: row for number, row in cells.items() if row}

    def decide(self, cells: Cells, **about: Any) -> None:
        """Add decisions on the present ICA."""
        rows = {str(number): row for number, row in cells.items() if row}
        if rows or "pairs" in about:
            self.entries.append({"ica": self.ica, "cells": rows} | about)

    def overruled(self) -> dict[str, str]:
        """Return the status that a person gave to channels and spans, for any ICA."""
        merged = {
            k: v for entry in self.entries for k, v in entry.get("faults", {}).items()
        }
        return {key: status for key, status in merged.items() if status}

    def change(
        self, cells: Cells | None = None, faults: dict[str, str] | None = None
    ) -> str:
        """Add a decision that can be undone, and return its name."""
        rows = {str(number): row for number, row in (cells or {}).items()}
        entry = {"ica": self.ica, "cells": rows, "faults": faults or {}}
        self.entries.append(entry | {"change": (name := self.revision)})
        return name

    def undo(self, name: str) -> bool:
        """Put back what held before a change, unless a later decision rests on it."""
        places = [n for n, x in enumerate(self.entries) if x.get("change") == name]
        if not places or (entry := self.entries[places[0]])["ica"] != self.ica:
            return False
        later = self.entries[places[0] + 1 :]
        undone = {other["undoes"] for other in later if "undoes" in other}
        standing = [
            x for x in later if "undoes" not in x and x.get("change") not in undone
        ]
        if name in undone or any(_touched(entry) & _touched(x) for x in standing):
            return False
        before = Decisions(self.entries[: places[0]])
        decided, overruled = before.decided(), before.overruled()
        cells = {
            number: {column: decided.get(int(number), {}).get(column) for column in row}
            for number, row in entry["cells"].items()
        }
        faults = {key: overruled.get(key) for key in entry["faults"]}
        self.entries.append(
            {"ica": self.ica, "cells": cells, "faults": faults, "undoes": name}
        )
        return True

    def rows(self) -> list[dict[str, str]]:
        """Return what the table says of each component, but for its grades.

        A decision outranks a suggestion. So does a finished review, whose cell in the
        log holds the status that the person saw.
        """
        shown, decided, rows = self._own("shown")[-1], self.decided(), []
        for number, texts in enumerate(zip(*shown["defaults"].values(), strict=True)):
            row = dict(zip(_DEFAULTS, texts, strict=True))
            cells = decided.get(number, {})
            reason = shown["suggested"].get(str(number))
            by_rule = "bad" if reason else "good"
            row["status"] = cells.get("status") or cells.get("reviewed") or by_rule
            if reason:
                row["suggestion"] = reason
            if reason and row["status"] == "bad":
                row |= {"status_description": reason, "annotate_method": BY_RULE}
            if row["status"] != by_rule:
                row["annotate_method"] = BY_HAND
            rows.append(
                row | cells | ({"reviewed": "yes"} if "reviewed" in cells else {})
            )
        return rows

    def marks(self) -> Marks:
        """Return the whole table of the ICA that was last shown."""
        assert self._fresh is not None
        rows, grades = self.rows(), self._own("shown")[-1]["columns"]
        names = dict.fromkeys(
            name for row in rows for name in row if name not in grades
        )
        cells = {name: [row.get(name) or MISSING for row in rows] for name in names}
        columns = dict(self._fresh.items()) | cells | {"revision": self.revision}
        return Marks(pd.DataFrame(columns, dtype=object))

    def as_shown_by(self, table: bytes) -> "Decisions | None":
        """Return the log as it was when a table was written, if the table says so."""
        pattern = r"\br(\d{1,9})-[0-9a-f]{6}\b"
        named = {
            match[0]: match[1] for match in re.finditer(pattern, decode_text(table))
        }
        earlier = (Decisions(self.entries[: int(end)]) for end in named.values())
        return next((log for log in earlier if log.revision in named), None)

    def take(self, content: bytes, name: str, ica: ReliableICA | None) -> None:
        """Take the edits in a table as decisions. ``ica`` is the present one."""
        then = self.as_shown_by(content)
        base = then or Decisions(list(self.entries))
        table = parse_marks(content, name, len(base.rows()))
        if base.ica == self.ica and ica and not fits(table, require_grades(ica)):
            raise refusal(
                "table",
                f"{name} belongs to another ICA: its column explained_variance is not "
                "that of the ICA beside it, so its numbers mean other components.",
                "Restore the table that was written with this ICA.",
            )
        edits = base._edits(table, is_exact=then is not None)
        later = self.entries[len(base.entries) :]
        for entry in later:
            if entry.get("table") != base.revision:
                continue
            for number, row in entry["edits"].items():  # these were taken before
                changes = edits.get(int(number), {})
                if changes.items() <= row.items():
                    changes.clear()
        if not (edits := {number: row for number, row in edits.items() if row}):
            return
        about = {"table": base.revision, "edits": {str(k): v for k, v in edits.items()}}
        if base.ica != self.ica:
            edits = self._follow(edits, base.ica, later, name)
        self.entries.append({"ica": self.ica} | about)
        self.decide(edits)
        if base.ica == self.ica:
            status = pd.Series([row["status"] for row in self.rows()])
            if len(kept := status.index[status != table.table["status"]]):
                self.remarks.append(
                    f"{name} was saved from an earlier version. Its edits are taken, "
                    f"and the later marks of components {list_names(kept, 99)} stay."
                )

    def _edits(self, table: Marks, *, is_exact: bool) -> Cells:
        """Compare a table with this log. One that another tool wrote is not exact."""
        shown, rows = self._own("shown")[-1], self.rows()
        edits: Cells = {number: {} for number in range(len(rows))}
        labels = table.column("label")
        for name in table.table:
            is_label = not is_exact and (name == "label" or name.startswith("p_"))
            if is_label or name in (*shown["columns"], "suggestion", "revision"):
                continue
            for number, text in table.column(name).items():
                usual = {rows[number].get(name, "")}
                if not is_exact and name in _DEFAULTS:
                    usual |= {shown["defaults"][name][number], labels[number], *_NOBODY}
                if text.lstrip("'") not in {x.lstrip("'") for x in usual}:
                    edits[number][name] = text
        for number, row in edits.items():
            status = table.table["status"][number]
            method = row.get("annotate_method", "")
            if "status" in row and method in _NOBODY:
                row["annotate_method"] = BY_HAND
            elif method not in _NOBODY:
                row["status"] = status
            if "reviewed" in row:
                row["reviewed"] = status if row["reviewed"].lower() == "yes" else None
        return edits

    def _follow(self, edits: Cells, ica: str, later: list[Any], name: str) -> Cells:
        """Move edits of an earlier ICA's table to the components that match now."""
        now = {number: number for number in edits}
        for entry in later:
            if entry.get("from") == ica:
                pairs, ica = entry["pairs"], entry["ica"]
                now = {k: pairs[str(v)] for k, v in now.items() if str(v) in pairs}
        now = now if ica == self.ica else {}
        moved = list_names((f"{old} to {new}" for old, new in now.items()), 99)
        lost = list_names(sorted(set(edits) - set(now)), 99)
        self.remarks.append(
            f"{name} was saved for an earlier ICA. Edits that moved to a matching "
            f"component: {moved or 'none'}. Edits with no match: {lost or 'none'}."
        )
        return {new: edits[old] for old, new in now.items()}

    def adopt(self, ica: ReliableICA) -> None:
        """Count the ``exclude`` in the ICA's file, where nothing else decides."""
        cells = {"status": "bad", "annotate_method": "ICA.exclude"}
        decided, rows = self.decided(), self.rows()
        open_ones = (
            number
            for number, row in enumerate(rows)
            if row["status"] == "good"
            and not {"status", "reviewed"} & set(decided.get(number, ()))
        )
        self.decide({number: cells for number in open_ones if number in ica.exclude})


def _touched(entry: dict[str, Any]) -> set[Any]:
    cells = {(n, column) for n, row in entry.get("cells", {}).items() for column in row}
    return cells | set(entry.get("faults", ()))


def reasons_of(marks: Marks) -> dict[int, str]:
    """Say for each marked component why it is."""
    said, methods = marks.column("suggestion"), marks.column("annotate_method")
    described = marks.column("status_description")
    by_others = ~methods.isin(["", UNDECIDED, BY_HAND, "ICA.exclude"])
    return {
        n: " ".join(filter(None, (said[n], marks.column("reason")[n])))
        or (described[n] if by_others[n] else "")
        or "A person chose it."
        for n in marks.bad
    }
