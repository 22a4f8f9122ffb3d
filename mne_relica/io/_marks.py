"""The decisions in a components table, as a spreadsheet or another tool saves it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..base import Rows, list_names, refusal, split_table
from ._atomic import replacing
from ._tsv import MISSING, table_text

# Values of ``annotate_method``: nobody has decided, a rule has, or a person has.
UNDECIDED = "RELICA"
BY_RULE = "mne-relica mark"
BY_HAND = "manual"
_NUMBER = re.compile(r"(?:ica? ?)?'?(\d+)(?:[.,]0*)?", re.I)
_OWN_NAMES = (
    *("component", "status", "status_description", "annotate_method"),
    *("annotate_author", "ic_type", "suggestion", "reason", "reviewed", "revision"),
)
_MOST_CELLS = 10**6  # a table of 512 components has a fortieth of that


@dataclass(frozen=True)
class Marks:
    """A table with a row for each component, in their order. All cells are text."""

    table: pd.DataFrame

    @property
    def bad(self) -> list[int]:
        """The components to remove."""
        return self.table.index[self.table["status"] == "bad"].tolist()

    @property
    def reviewed(self) -> bool:
        """Whether a person has declared that they have seen all components."""
        return bool((self.column("reviewed").str.lower() == "yes").all())

    def column(self, name: str) -> pd.Series:
        """Return a column, with empty text for what is missing."""
        if name not in self.table:
            return pd.Series("", self.table.index)
        return self.table[name].replace(MISSING, "")

    def set(self, component: int, **cells: str) -> None:
        """Change cells of one row, and add any column that the table lacks."""
        for name, text in cells.items():
            if name not in self.table:
                self.table[name] = MISSING
            self.table.loc[component, name] = text or MISSING

    def contradicts(self, name: str, values: pd.Series) -> bool:
        """Tell whether a column has other numbers, to the digits that it shows."""
        for text, value in zip(self.column(name), values, strict=True):
            if match := re.fullmatch(r"0[.,](\d+)", text):
                limit = 10.0 ** -len(match[1]) + 1e-4 * abs(value)
                if abs(float(f"0.{match[1]}") - value) > limit:
                    return True
        return False

    def text(self) -> str:
        """Return the content of the file."""
        return table_text(self.table)


def read_marks(path: Path, n_components: int | None = None) -> Marks:
    """Read a table; by default it has as many components as rows."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no table of components at {path}.")
    return parse_marks(path.read_bytes(), path.name, n_components)


def parse_marks(content: bytes, name: str, n_components: int | None = None) -> Marks:
    """Read the content of a table, and refuse whatever leaves a status in doubt."""
    table = _cells(content, name)
    matches = [_NUMBER.fullmatch(text) for text in table["component"]]
    if odd := [
        repr(x) for x, n in zip(table["component"], matches, strict=True) if not n
    ]:
        raise _flaw(name, f"has {list_names(odd)} in place of a component's number")
    table.index = pd.Index([int(number[1]) for number in matches if number], dtype=int)
    if len(twice := table.index[table.index.duplicated()].unique()):
        raise _flaw(name, f"has several rows for components {list_names(twice)}")
    wanted = pd.RangeIndex(len(table) if n_components is None else n_components)
    if len(lacking := wanted.difference(table.index)):
        raise _flaw(name, f"has no row for components {list_names(lacking)}")
    if len(extra := table.index.difference(wanted)):
        raise _flaw(name, f"has components {list_names(extra)}, which the ICA lacks")
    table = table.sort_index()
    status = table["status"].str.lower()
    if len(unknown := table["status"][~status.isin(["good", "bad"])]):
        words = (f"{text!r} for component {n}" for n, text in unknown.items())
        raise _flaw(name, f"has the status {list_names(words)}")
    return Marks(table.assign(component=table.index.astype(str), status=status))


def _flaw(name: str, finding: str) -> Exception:
    return refusal(
        "table",
        f"{name} {finding}.",
        "Give each component one row, counted from 0, with good or bad as its status.",
    )


def _own_spelling(name: str) -> str:
    plain = re.sub(r"[ -]", "_", name.lower())
    return plain if plain in _OWN_NAMES else name


def _below_header(rows: Rows) -> tuple[list[str], Rows]:
    """Find the header by the two columns that must be there, and the rows under it."""
    for n, row in enumerate(rows):
        header = [_own_spelling(name) for name in row]
        if "component" in header and "status" in header:
            return header, [x for x in rows[n + 1 :] if any(x) and x != row]
    return [], []


def _count_components(rows: Rows) -> int:
    """Count the rows that have a component's number, or give -1 with no header."""
    header, body = _below_header(rows)
    if not header:
        return -1
    column = header.index("component")
    return sum(len(x) > column and bool(_NUMBER.fullmatch(x[column])) for x in body)


def _cells(content: bytes, name: str) -> pd.DataFrame:
    header, rows = _below_header(split_table(content, _count_components))
    if not header:
        raise _flaw(name, "has no header with the columns component and status")
    if header.count("status") > 1 or header.count("component") > 1:
        raise _flaw(name, "has the column component or status twice")
    if len(rows) * max(map(len, [header, *rows])) > _MOST_CELLS:
        raise _flaw(name, "has far too many rows or columns")
    return _frame(header, rows)


def _frame(header: list[str], rows: list[list[str]]) -> pd.DataFrame:
    """Keep all columns but empty ones, and the row numbers that pandas adds."""
    width = max(map(len, [header, *rows]))
    columns: dict[str, list[str]] = {}
    for n, name in enumerate(header + [""] * (width - len(header))):
        cells = [row[n] if n < len(row) else "" for row in rows]
        if not name or name.startswith("Unnamed: "):
            if all(not cell or cell.isdecimal() for cell in cells):
                continue
            name = ""
        columns[name if name and name not in columns else f"column_{n + 1}"] = cells
    return pd.DataFrame(columns, dtype=object)


@contextmanager
def editing(path: Path, n_components: int) -> Iterator[Marks]:
    """Yield another tool's table, and write it back if it was changed."""
    before = path.read_bytes() if path.is_file() else None
    marks = read_marks(path, n_components)
    unchanged = marks.text()
    yield marks
    if marks.text() != unchanged:
        with replacing([path]) as (draft,):
            draft.write_bytes(marks.text().encode())
            if path.read_bytes() != before:
                finding = f"Another program has just changed {path.name}."
                raise refusal("table", finding, "Nothing was written. Try again.")
