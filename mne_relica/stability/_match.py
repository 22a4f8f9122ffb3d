"""Pair an ICA's components with the clusters of the runs."""

from dataclasses import dataclass

import numpy as np
from mne.preprocessing import ICA

from ..base import Array
from ..solvers import Algorithm, make_ica
from ..whitening import Components, Problem
from ._cluster import Clusters, centroids, find_clusters
from ._plan import Plan
from ._runner import Runner
from ._runs import FULL_DATA, Runs
from ._similarity import component_features, run_features
from ._threshold import is_settled, resolve_threshold


@dataclass(frozen=True)
class Matched:
    """An ICA, paired with the clusters of some runs."""

    ica: ICA
    components: Components
    runs: Runs
    clusters: Clusters
    match: Array
    discarded: float  # the largest variance outside the runs' space

    @property
    def qic(self) -> Array:
        """QIc of each component."""
        return self.clusters.qic[self.clusters.assignment]

    @property
    def interval(self) -> Array:
        """Interval of each component's QIc."""
        return self.clusters.interval[self.clusters.assignment]


def match_runs(ica: ICA, problem: Problem, runs: Runs, plan: Plan) -> Matched:
    """Cluster the runs, and pair the clusters with the components of ``ica``."""
    components = problem.components(ica)
    features = run_features(runs, plan.similarity)
    component_rows = component_features(components, problem.space, plan.similarity)
    clusters = find_clusters(features, component_rows, plan.broken_runs)
    centres = centroids(features, clusters.labels)[clusters.assignment]
    match = np.minimum(np.abs((component_rows * centres).sum(axis=1)), 1)
    return Matched(ica, components, runs, clusters, match, problem.discarded_variance())


def run_and_cluster(
    runner: Runner, problem: Problem, algorithm: Algorithm, plan: Plan, ica: ICA | None
) -> Matched:
    """Decompose and cluster, for as many runs as the plan asks."""
    for n_runs in plan.steps():
        runner.compute(range(FULL_DATA if ica is None else 0, n_runs))
        ica = ica or make_ica(problem, algorithm, runner.solutions[FULL_DATA])
        matched = match_runs(ica, problem, runner.collect(n_runs, problem.space), plan)
        threshold = resolve_threshold(plan.qic_threshold, algorithm.method, matched.qic)
        if is_settled(matched.interval, matched.match, threshold):
            break
    return matched
