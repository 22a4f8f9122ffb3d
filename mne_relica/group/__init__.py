"""Components that recur across recordings, or across people."""

from ._cluster import cluster_sessions
from ._describe import FREQS, check_classes, relative_spectra
from ._people import cluster_people
from ._profile import CH_TYPES, Profile, make_profiles
from ._result import SessionClusters, cluster_section
