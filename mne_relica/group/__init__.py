"""Across people: clusters, a source in everyone, its measures and their tests."""

from ._cluster import cluster_sessions
from ._contrast import Contrast
from ._describe import check_classes
from ._measure import Measure, find_column
from ._measuring import measure
from ._profile import CH_TYPES
from ._quantities import Quantity
from ._question import nearest_channel, question_report
from ._recordings import Run, StudyIca
from ._result import SessionClusters, cluster_section
from ._source import Source, find_source
from ._study import (
    MEMBER_COLUMNS,
    NONE_FOUND,
    Candidate,
    TooFewError,
    cluster_all,
    spectra_text,
)
