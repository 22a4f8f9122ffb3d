"""A table whose numbers line up, and that a click on a heading sorts."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..base import macros

_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?\d[\d.,]*(e[-+]?\d+)?\s?[%?]?")
_SHORT = 12  # characters, which stay on one line


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return f"{round(float(value), 3) + 0.0:.3f}"  # never -0.000
    return value if isinstance(value, str) else str(value)  # a link stays HTML


def _kind(cells: list[str]) -> str:
    if all(_NUMBER.fullmatch(cell) for cell in cells if cell):
        return "number"
    return "short" if max(map(len, cells)) <= _SHORT else "text"


def html_table(frame: pd.DataFrame) -> str:
    """Return a table as HTML, with its index if that has a name.

    Floats get three decimals. For others, pass the numbers as strings.
    """
    frame = frame.reset_index(drop=not any(frame.index.names))
    rows = [[_text(cell) for cell in row] for row in frame.astype(object).to_numpy()]
    kinds = [_kind([row[n] for row in rows]) for n in range(frame.shape[1])]
    return macros("parts").table(frame.columns, kinds, rows)
