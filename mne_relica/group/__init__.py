"""Components that recur across recordings, or across people."""

from ._cluster import cluster_sessions
from ._describe import check_classes
from ._profile import CH_TYPES
from ._result import SessionClusters, cluster_section
from ._study import (
    MEMBER_COLUMNS,
    NONE_FOUND,
    Candidate,
    TooFewError,
    cluster_all,
    spectra_text,
)
