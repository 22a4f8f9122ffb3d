"""JSON and tables, as editors and spreadsheets leave them."""

import codecs
import csv
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Rows = list[list[str]]


def jsonable(value: Any) -> Any:
    """Return what JSON can hold: NaN becomes None, and an object its type's name."""
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not np.isfinite(value)):
        return None
    if isinstance(value, str | int | float | None):
        return value
    return f"<{type(value).__name__}>"


def to_json(value: object) -> str:
    """Return the text of a JSON file."""
    return json.dumps(jsonable(value), indent=2) + "\n"


def read_json(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file, or an empty one if it cannot be read."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def decode_text(content: bytes) -> str:
    """Return the text of a file in UTF-8, UTF-16, or what Windows writes."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    elif b"\0" in content[:2]:
        text = content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\0", "").rstrip("\x1a")


def split_table(content: bytes, score: Callable[[Rows], float]) -> Rows:
    """Return a table's cells, split in the first way that gets the highest score.

    Each separator is tried with and without quoting, since one stray quotation mark
    would otherwise swallow all later rows. Spaces are tried last.
    """
    lines = StringIO(decode_text(content), newline=None).readlines()
    candidates = []
    for separator in "\t;,|":
        with suppress(csv.Error):
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            candidates.append([[cell.strip() for cell in row] for row in reader])
    for splitter in (*"\t;,|", None):
        rows = (line.split(splitter) for line in lines)
        candidates.append([[cell.strip().strip('"') for cell in row] for row in rows])
    return max(candidates, key=score)
