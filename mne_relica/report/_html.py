"""Sections, lists and tables of an MNE report, in which all text stays text."""

import base64
import re
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..base import macros

_OUTDATED = "relica-outdated"
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?\d[\d.,]*(e[-+]?\d+)?\s?[%?]?")
_SHORT = 12  # characters, which stay on one line
# The report's own blue is too faint for WCAG AA in its headings and its footer.
_DARKER_LINKS = ".accordion-button a, footer a { color: #0a58ca; }"


def bullets(texts: Iterable[str]) -> str:
    """Return a list as HTML, or nothing if it is empty."""
    return macros("parts").bullets(list(texts))


def as_png(draw: Callable[[], Figure], dpi: int = 100) -> str:
    """Draw a figure, return it as a PNG in Base64, and close it."""
    before, buffer = set(plt.get_fignums()), BytesIO()
    try:
        with plt.ioff():
            draw().savefig(buffer, format="png", dpi=dpi)
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    return base64.b64encode(buffer.getvalue()).decode()


def image(draw: Callable[[], Figure], text: str, dpi: int = 100) -> str:
    """Draw a figure, and return it as HTML."""
    return macros("parts").image(as_png(draw, dpi), text)


def check_report(report: object, title: object) -> None:
    """Refuse anything but a report and a title."""
    if not isinstance(report, mne.Report):
        raise TypeError(f"report must be an mne.Report, got {type(report).__name__}.")
    if not isinstance(title, str) or not title:
        raise TypeError(f"title must be some text, got {title!r}.")


def add_section(report: mne.Report, title: str, items: dict[str, str]) -> mne.Report:
    """Put named pieces of HTML in place of an earlier section with this title.

    Pieces go by their names, so name all that the section can have, and leave
    those empty that it lacks this time.
    """
    if _DARKER_LINKS not in report.include:
        report.add_custom_css(_DARKER_LINKS)
    for name, html in items.items():
        # MNE can replace a piece within one section, but remove one only by its tags.
        report.add_html("", name, section=title, tags=(_OUTDATED,), replace=True)
        report.remove(title=name, tags=(_OUTDATED,))
        if html:
            report.add_html(str(html), name, section=title, tags=("ica", "relica"))
    return report


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return f"{round(float(value), 3) + 0.0:.3f}"  # never -0.000
    return value if isinstance(value, str) else str(value)  # a link stays HTML


def _kind(cells: list[str]) -> str:
    if all(_NUMBER.fullmatch(re.sub("<[^>]*>", "", cell)) for cell in cells if cell):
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
