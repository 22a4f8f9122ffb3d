"""Results -> pages. All HTML, CSS and JavaScript is in ``templates/``."""

from ._advice import few_are_stable, remedies
from ._cards import (
    Card,
    before_and_after,
    card_id,
    fault_picture,
    make_cards,
    map_pictures,
    with_activity,
)
from ._drawings import Drawings
from ._group import group_report, study_methods, verdict_section
from ._html import add_section, bullets, check_report, html_table, image
from ._main import Context, add_recording, add_to_report
from ._members import Member, Removal
from ._prose import cleaning_finding
from ._subjects import GROUP_COLUMNS, group_table, plot_reliability, stack_tables
