"""Sections of an MNE report."""

from ._group import group_report
from ._group_methods import span
from ._html import add_section, bullets, check_report, image, paragraph
from ._main import add_to_report
from ._members import Member
from ._prose import cleaning_finding
from ._subjects import group_table, plot_reliability, stack_tables
from ._table import Html, html_table

__all__ = [
    "Html",
    "Member",
    "add_section",
    "add_to_report",
    "bullets",
    "check_report",
    "cleaning_finding",
    "group_report",
    "group_table",
    "html_table",
    "image",
    "paragraph",
    "plot_reliability",
    "span",
    "stack_tables",
]
