"""Tables as BIDS has them, in which no cell starts a spreadsheet's formula."""

import re
from typing import Any

import pandas as pd

MISSING = "n/a"
_FORMULA = re.compile(r"\s*(?![-+][\d.,]+(e[-+]?\d+)?$)[-+=@]", re.I)


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def table_text(table: pd.DataFrame) -> str:
    """Return a table without its index. An apostrophe disarms a formula."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        if any(cell is not _as_text(cell) for cell in table[name].tolist()):
            safe[name] = table[name].astype(object).map(_as_text, na_action="ignore")
    safe = safe.rename(columns=_as_text)
    return str(safe.to_csv(sep="\t", na_rep=MISSING, index=False, lineterminator="\n"))
