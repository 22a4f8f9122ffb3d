"""Read a file of electrode positions, as a spreadsheet may have saved it."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from ..base import Array, Notes, decode_text, split_table

_NumberedRows = list[tuple[int, list[str]]]  # each with its number in the file

_AXIS = re.compile(r"(?:(?:pos|coord)\w*?[_ .]?)?([xyz])(?:[_ ]*[(\[]?[cm]?m[)\]]?)?")
_NAME = re.compile(r"(ch(an(nel)?)?|electrode|sensor|site)?[_ ]?(name|label)?s?")
_MISSING = ("", "n/a", "na", "nan", "#n/a", "null", "none", "-")
_LANDMARKS = {
    "nasion": ("nasion", "nas", "nz", "fidnz"),
    "lpa": ("lpa", "fidt9"),
    "rpa": ("rpa", "fidt10"),
}
# The distance of electrodes from their mean that each unit gives, and its metres.
_UNITS = {
    "the radius of a unit sphere": (0.5, 1.5, 0.095),
    "centimetres": (3, 15, 0.01),
    "millimetres": (30, 150, 0.001),
}


def read_positions(path: Path, notes: Notes) -> mne.channels.DigMontage:
    """Read a table of names and x, y, z, or a format that MNE knows."""
    ending = path.suffix.lower()
    if ending in (".xlsx", ".xls", ".ods"):
        raise ValueError(f"{path} is a workbook. Save its sheet as .csv.")
    if ending in (".csv", ".tsv", ".txt"):
        rows = _rows(path)
        if ending != ".txt" or any(_axes(cells) for _, cells in rows):
            return _make_montage(_parse(rows, path, notes), path, notes)
    try:
        return _read_by_mne(path, ending)
    except Exception as error:  # MNE's readers fail in many ways on bad text
        raise ValueError(
            f"Cannot read the positions in {path} ({error}). Save them as .csv or "
            ".tsv, with the columns name, x, y and z."
        ) from error


def _read_by_mne(path: Path, ending: str) -> mne.channels.DigMontage:
    binary = {".fif": "fif", ".bvct": "captrak", ".xml": "egi", ".hpts": "hpts"}
    if ending in binary:
        return getattr(mne.channels, f"read_dig_{binary[ending]}")(path)
    lines = [
        line
        for line in decode_text(path.read_bytes()).splitlines()
        if line.strip(" \t,")
    ]
    with TemporaryDirectory() as name:
        copy = Path(name, f"positions{ending}")
        copy.write_text("\n".join(lines) + "\n", "utf-8")
        return mne.channels.read_custom_montage(copy)


def _rows(path: Path) -> _NumberedRows:
    """Split so that most rows have three numbers, and drop comments and empty rows."""
    rows = split_table(
        path.read_bytes(), lambda rows: sum(_count_numbers(row) >= 3 for row in rows)
    )
    numbered = enumerate(rows, 1)
    return [(n, row) for n, row in numbered if any(row) and not row[0].startswith("#")]


def _number(cell: str) -> float | None:
    """Return a cell's value, NaN if it is missing, and None if it is no number."""
    text = cell.strip().lstrip("'").replace("\N{MINUS SIGN}", "-").replace(",", ".")
    if text.lower() in _MISSING:
        return np.nan
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text, re.I)
    return float(text) if is_number else None


def _count_numbers(cells: list[str]) -> int:
    return sum(x is not None and not np.isnan(x) for x in map(_number, cells))


def _axes(cells: list[str]) -> list[int]:
    """Return the columns of x, y and z, if this row names them."""
    letters = [match[1] if (match := _AXIS.fullmatch(c.lower())) else "" for c in cells]
    return [letters.index(axis) for axis in "xyz"] if set("xyz") <= set(letters) else []


def _layout(rows: _NumberedRows, path: Path) -> tuple[_NumberedRows, int, list[int]]:
    """Return the rows of data, the column of names, and those of x, y and z."""
    for n, (number, cells) in enumerate(rows):
        if (axes := _axes(cells)) and rows[n + 1 :]:
            data = [row for row in rows[n + 1 :] if row[1] != cells]
            others = [k for k in range(len(cells)) if k not in axes]
            if not others:
                raise ValueError(f"Row {number} of {path} has no column for the names.")
            first = data[0][1] + [""] * len(cells)
            # A named column before others, and one of text before one of numbers.
            return (
                data,
                max(
                    others,
                    key=lambda k: (
                        bool(cells[k] and _NAME.fullmatch(cells[k].lower())),
                        _number(first[k]) is None,
                    ),
                ),
                axes,
            )
    for n, (_, cells) in enumerate(rows):
        if len(cells) >= 4 and _count_numbers(cells) >= 3:
            if _number(cells[0]) is not None and _count_numbers(cells[:4]) == 3:
                name = next(k for k in range(4) if not _count_numbers([cells[k]]))
            else:
                name = 0
            # Only a first row can be a header; a later one is data with a bad cell.
            while n > 1 and _count_numbers(rows[n - 1][1]) > 0:
                n -= 1
            return rows[n:], name, [k for k in range(4) if k != name]
    raise ValueError(
        f"Cannot read the positions in {path}: no row has a name and three numbers. "
        "Save them with the columns name, x, y and z."
    )


def _parse(rows: _NumberedRows, path: Path, notes: Notes) -> dict[str, Array]:
    header = next((cells for _, cells in rows if _axes(cells)), None)
    data, column, axes = _layout(rows, path)
    places: dict[str, Array] = {}
    for number, cells in data:
        where = f"Row {number} of {path}"
        if header and any(cells[len(header) :]):
            raise ValueError(
                f"{where} has more cells than the header. If its numbers have decimal "
                "commas, separate the cells with semicolons."
            )
        cells = cells + [""] * (max(column, *axes) + 1 - len(cells))
        name, values = cells[column], [_number(cells[k]) for k in axes]
        n_numbers = _count_numbers([cells[k] for k in axes])
        for axis, k, value in zip("xyz", axes, values, strict=True):
            if value is None or (n_numbers and not cells[k]):
                raise ValueError(
                    f"{where} has {cells[k]!r} as {axis} of {name!r}. Give three "
                    "numbers, or n/a for all three."
                )
        if n_numbers < 3:
            if n_numbers:
                notes.warn("cap", f"{where} lacks a number, so {name!r} is not placed.")
            continue
        if not name:
            raise ValueError(f"{where} has a position and no name.")
        place = np.array(values)
        if not np.array_equal(places.setdefault(name, place), place):
            raise ValueError(f"{where} gives {name!r} a second position. Remove one.")
    return places


def _make_montage(
    places: dict[str, Array], path: Path, notes: Notes
) -> mne.channels.DigMontage:
    places = {name: place for name, place in places.items() if place.any()}
    if not places:
        raise ValueError(f"{path} gives no electrode a position.")
    points = np.array(list(places.values()))
    size = np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    for unit, (low, high, metres) in _UNITS.items():
        if low < size < high:
            places = {name: metres * place for name, place in places.items()}
            notes.log("step", f"Took the unit of {path.name} to be {unit}.")
    landmarks = {
        key: place
        for key, spellings in _LANDMARKS.items()
        for name, place in places.items()
        if name.lower() in spellings
    }
    if len(landmarks) == len(_LANDMARKS):  # they define the head frame
        return mne.channels.make_dig_montage(places, **landmarks)
    return mne.channels.make_dig_montage(places, coord_frame="head")
