"""Internal stage: resamples, similarity, clusters, QIc and classes."""

from ._background import tell_of_background
from ._blends import warn_about_blends
from ._cluster import Clusters, find_clusters, label_runs, measure_clusters
from ._dendrogram import check_dendrogram, dendrogram, r_index_curve
from ._evidence import Evidence, gather_evidence, map_spread, measure_maps
from ._match import Matched, run_and_cluster
from ._overview import cluster_cuts, cluster_layout, cluster_tree, embed
from ._plan import Plan, check_algorithm, check_size
from ._runner import Runner, make_runner, warn_about_convergence
from ._runs import FULL_DATA, Job, Runs
from ._similarity import run_features
from ._subspaces import Group, find_groups, select_groups
from ._threshold import check_qic_rule, find_knee, is_open, resolve_threshold
