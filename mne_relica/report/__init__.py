"""Sections of an MNE report."""

from ._html import add_section, bullets, check_report, html_table, image, paragraph
from ._main import add_to_report
from ._subjects import plot_reliability

__all__ = [
    "add_section",
    "add_to_report",
    "bullets",
    "check_report",
    "html_table",
    "image",
    "paragraph",
    "plot_reliability",
]
