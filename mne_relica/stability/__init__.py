"""Internal stage: resamples, similarity, clusters, QIc and classes."""

from ._classes import classify, find_knee, is_settled
from ._cluster import Clusters, centroids, find_clusters, label_runs, measure_clusters
from ._dendrogram import check_dendrogram, dendrogram, r_index_curve, similarity_image
from ._embedding import embed
from ._runs import FULL_DATA, Job, Runner, Runs
from ._similarity import component_features, run_features
from ._subspaces import Group, find_groups

__all__ = [
    "FULL_DATA",
    "Clusters",
    "Group",
    "Job",
    "Runner",
    "Runs",
    "centroids",
    "check_dendrogram",
    "classify",
    "component_features",
    "dendrogram",
    "embed",
    "find_clusters",
    "find_groups",
    "find_knee",
    "is_settled",
    "label_runs",
    "measure_clusters",
    "r_index_curve",
    "run_features",
    "similarity_image",
]
