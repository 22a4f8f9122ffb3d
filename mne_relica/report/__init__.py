"""Sections of an MNE report."""

from ._html import add_section, bullets, check_report, image, paragraph
from ._main import add_to_report
from ._subjects import plot_reliability
from ._table import Html, html_table

__all__ = [
    "Html",
    "add_section",
    "add_to_report",
    "bullets",
    "check_report",
    "html_table",
    "image",
    "paragraph",
    "plot_reliability",
]
