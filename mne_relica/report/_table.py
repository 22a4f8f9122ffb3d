"""A table whose numbers line up, and that a click on a heading sorts."""

import re
from html import escape
from typing import Any

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?\d[\d.,]*(e[-+]?\d+)?\s?[%?]?")
_SHORT = 32  # characters, which stay on one line
_STYLE = """<style>
.relica-table { width: auto; font-size: .8rem; font-variant-numeric: tabular-nums; }
.relica-table th, .relica-table td { padding: .2rem .35rem; text-align: left; }
.relica-table .number { text-align: right; white-space: nowrap; }
.relica-table td.short { white-space: nowrap; }
.relica-table th { cursor: pointer; vertical-align: bottom; }
.relica-table th.number { white-space: normal; }
.relica-table th[aria-sort=ascending]::after { content: " \\25B4"; }
.relica-table th[aria-sort=descending]::after { content: " \\25BE"; }
</style>"""
# Empty cells go last, whichever way a column is sorted.
_SCRIPT = """<script>
function relicaSort(heading) {
  const up = heading.getAttribute("aria-sort") !== "ascending";
  for (const cell of heading.parentNode.cells) cell.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", up ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const text = row => row.cells[heading.cellIndex].textContent;
  const value = cell => parseFloat(cell.replace("\\u2212", "-").replaceAll(",", ""));
  const order = heading.classList.contains("number")
    ? (a, b) => value(a) - value(b)
    : (a, b) => a.localeCompare(b, undefined, {numeric: true});
  body.append(...[...body.rows].sort((a, b) =>
    !text(a) - !text(b) || (up ? 1 : -1) * order(text(a), text(b))));
}
</script>"""
_SORTS = (
    'tabindex="0" title="Sort" onclick="relicaSort(this)" '
    "onkeydown=\"if (event.key === 'Enter') relicaSort(this)\""
)


class Html(str):
    """A cell that is HTML already, such as a link. All other cells are text."""


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return f"{round(float(value), 3) + 0.0:.3f}"  # never -0.000
    return value if isinstance(value, Html) else escape(str(value))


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
    head = "".join(
        f'<th class="{kind}" {_SORTS}>{escape(str(name))}</th>'
        for kind, name in zip(kinds, frame.columns, strict=True)
    )
    cells = (map('<td class="{}">{}</td>'.format, kinds, row) for row in rows)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in cells)
    return (
        f'{_STYLE}{_SCRIPT}<div class="table-responsive">'
        '<table class="relica-table table table-sm table-hover small">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
