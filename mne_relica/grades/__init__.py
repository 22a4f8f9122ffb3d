"""Internal: the result as plain data."""

from ._columns import CLASS_NAMES, COLUMNS, DTYPES, describe_labels
from ._grades import Grades, make_grades, tell_of_cautions, warn_about_knee
from ._settings import Settings, describe
from ._tables import (
    cluster_table,
    located,
    member_table,
    mne_dipoles,
    mni_positions,
    run_table,
    short_table,
    summary_line,
    summary_lines,
)
