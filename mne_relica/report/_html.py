"""One section of an MNE report, in which all text stays text."""

import base64
from collections.abc import Callable, Iterable
from html import escape
from io import BytesIO

import matplotlib.pyplot as plt
import mne
from matplotlib.figure import Figure

_OUTDATED = "relica-outdated"


def paragraph(text: str) -> str:
    """Return text as HTML."""
    return f"<p>{escape(text)}</p>"


def bullets(texts: Iterable[str]) -> str:
    """Return a list as HTML."""
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"


def image(draw: Callable[[], Figure], text: str, dpi: int = 100) -> str:
    """Draw a figure, return it as HTML, and close it."""
    before, buffer = set(plt.get_fignums()), BytesIO()
    try:
        with plt.ioff():
            draw().savefig(buffer, format="png", dpi=dpi)
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
    return f'<img class="img-fluid" alt="{escape(text)}" src="{source}">'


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
    for name, html in items.items():
        # MNE can replace a piece within one section, but remove one only by its tags.
        report.add_html("", name, section=title, tags=(_OUTDATED,), replace=True)
        report.remove(title=name, tags=(_OUTDATED,))
        if html:
            report.add_html(html, name, section=title, tags=("ica", "relica"))
    return report
