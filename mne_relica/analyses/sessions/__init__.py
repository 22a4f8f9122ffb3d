"""Components that recur across recordings."""

from ._cluster import cluster_sessions
from ._result import SessionClusters
