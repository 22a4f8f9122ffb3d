"""The steps of `fit` between the checked data and the graded ICA."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from mne.bem import ConductorModel
from mne.preprocessing import ICA
from sklearn.exceptions import ConvergenceWarning

from ._grades import (
    COLUMNS,
    DIPOLE,
    Evidence,
    Grades,
    check_qic_rule,
    fingerprint,
    resolve_threshold,
)
from .base import (
    MAX_RUNS,
    Array,
    Notes,
    check_fraction,
    check_int,
    check_n_jobs,
    check_option,
    digest,
    jsonable,
    require_memory,
)
from .dipoles import Head, NoHeadError, check_sphere, make_head
from .io import Checkpoint
from .prepare import Components, Problem
from .solvers import Algorithm, Solution
from .stability import (
    FULL_DATA,
    Clusters,
    Job,
    Runner,
    Runs,
    centroids,
    check_dendrogram,
    component_features,
    find_clusters,
    find_groups,
    is_settled,
    run_features,
)

_FEW_RUNS = 15
_FIRST_BATCH, _BATCH = 40, 10  # of n_runs="auto"


@dataclass(frozen=True)
class Plan:
    """The options that decide the runs and their grading."""

    n_runs: int | str = 150
    max_runs: int = 300
    resample: str | None = "auto"
    init: str = "random"
    similarity: str = "sources"
    broken_runs: str = "rematch"
    qic_threshold: float | str = "auto"
    dipolarity_threshold: float = 0.85
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.n_runs, str):
            check_option("n_runs, unless it is a number,", self.n_runs, ("auto",))
        else:
            check_int("n_runs", self.n_runs, 2, MAX_RUNS)
        check_int("max_runs", self.max_runs, 2, MAX_RUNS)
        units = ("auto", "trials", "blocks", "points", None)
        check_option("resample", self.resample, units)
        check_option("init", self.init, ("random", "fixed", "reference"))
        check_option("similarity", self.similarity, ("sources", "maps", "filters"))
        check_option("broken_runs", self.broken_runs, ("rematch", "drop", "keep"))
        check_qic_rule(self.qic_threshold)
        check_fraction("dipolarity_threshold", self.dipolarity_threshold)
        check_n_jobs(self.n_jobs)
        if self.resample is None and self.init != "random":
            raise ValueError(
                f"With resample=None and init={self.init!r} all runs are the same, "
                "and QIc means nothing. Resample, or use init='random'."
            )

    @property
    def most_runs(self) -> int:
        """The number of runs at which to stop in any case."""
        return int(self.max_runs if isinstance(self.n_runs, str) else self.n_runs)

    def steps(self) -> Iterator[int]:
        """Yield the numbers of runs at which to look at the clusters."""
        if self.n_runs == "auto":
            yield from range(_FIRST_BATCH, self.max_runs, _BATCH)
        yield self.most_runs

    def unit(self, problem: Problem) -> str | None:
        """Return what is resampled."""
        own = "trials" if problem.recording.epochs else "blocks"
        if self.resample in ("trials", "blocks") and self.resample != own:
            kind = "Epochs" if problem.recording.epochs else "Raw"
            raise ValueError(
                f"resample={self.resample!r} does not apply to {kind}. Use {own!r}."
            )
        return own if self.resample == "auto" else self.resample


def check_size(plan: Plan, problem: Problem, notes: Notes) -> None:
    """Refuse a job whose results will not fit, and warn of one that is too small."""
    n_points = plan.most_runs * problem.n_components
    n_bytes = 8.0 * n_points * (2 * problem.n_components + 2 * len(problem.space.scale))
    what = f"Clustering {plan.most_runs} runs of {problem.n_components} components"
    require_memory(n_bytes, what, "Use fewer runs or components.")
    if plan.broken_runs != "rematch":
        check_dendrogram(n_points, "Use broken_runs='rematch', which needs none.")
    if plan.most_runs < _FEW_RUNS:
        notes.warn(
            f"{plan.most_runs} runs are too few for QIc to mean much. Raise n_runs to "
            f"at least {_FEW_RUNS}, and to 150 for results that you will report."
        )


def find_head(
    problem: Problem,
    dipoles: bool | str,
    sphere: ConductorModel | None,
    left_out: list[str],
    notes: Notes,
) -> Head | None:
    """Return the head model, or None where QIc has to stand alone."""
    check_option("dipoles", dipoles, ("auto", True, False))
    check_sphere(sphere)
    if not dipoles:
        return None
    try:
        return make_head(problem.recording.info, sphere, left_out, notes)
    except NoHeadError as error:
        if dipoles is True:
            raise
        if error.expected:
            notes.log(f"{error} The components get QIc alone.")
        else:
            notes.warn(
                f"{error} The components get QIc alone; ica.add_dipoles(info) adds "
                "the dipoles later, with no new runs."
            )
        return None


def make_runner(
    problem: Problem,
    algorithm: Algorithm,
    plan: Plan,
    seed: int,
    ica: ICA | None = None,
    checkpoint: Checkpoint | None = None,
) -> Runner:
    """Whiten the data and set up the runs."""
    unit = plan.unit(problem)
    start = None
    if plan.init == "reference" and ica is not None:
        start = problem.components(ica).rows
        if len(start) != problem.n_components:
            raise ValueError(
                f"init='reference' needs runs with the ICA's {len(start)} components. "
                "Leave n_components and picks out, or use init='random'."
            )
    if checkpoint is not None:
        identity = {
            "data": problem.moments.digest + digest(problem.moments.lengths),
            "n_components": problem.n_components,
            "method or fit_params": algorithm.identity,
            "solver": algorithm.solver,
            "resample": unit,
            "init": plan.init if start is None or ica is None else fingerprint(ica),
        }
        seed = checkpoint.open(identity, problem.space.whitener, seed)
    whitened = problem.whiten()
    job = Job(whitened, algorithm.solve, seed, unit, plan.init, start)
    copies = 0.4 if algorithm.solver == "builtin" else 12  # of the data, in each run
    runner = Runner(job, plan.n_jobs, copies * whitened.data.nbytes, checkpoint)
    if plan.init == "reference" and start is None:
        runner.compute([FULL_DATA])
        runner.start_from(runner.solutions[FULL_DATA].unmixing)
    return runner


def make_ica(problem: Problem, algorithm: Algorithm, solution: Solution) -> ICA:
    """Return the plain MNE ICA of a solution."""
    ica = ICA(n_components=problem.n_components, verbose="error")
    ica.method, ica.fit_params = algorithm.method, deepcopy(algorithm.fit_params)
    ica.max_iter = ica.fit_params.get("max_iter", ica.max_iter)
    vars(ica).update(problem.fitted_attributes(solution.unmixing.astype(float)))
    ica.n_iter_ = solution.n_iter
    return ica


@dataclass(frozen=True)
class Matched:
    """An ICA, paired with the clusters of some runs."""

    ica: ICA
    components: Components
    runs: Runs
    clusters: Clusters
    match: Array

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
    own = component_features(components, problem.space, plan.similarity)
    clusters = find_clusters(features, own, plan.broken_runs)
    centres = centroids(features, clusters.labels)[clusters.assignment]
    match = np.minimum(np.abs((own * centres).sum(axis=1)), 1)
    return Matched(ica, components, runs, clusters, match)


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


def warn_about_convergence(runner: Runner, n_runs: int, notes: Notes) -> None:
    """Count the decompositions that stopped short."""
    fix = "Raise fit_params['max_iter'], or use fewer components."
    if failed := sum(not runner.solutions[run].converged for run in range(n_runs)):
        notes.warn(
            f"{failed} of {n_runs} runs did not converge, which can lower QIc. {fix}",
            ConvergenceWarning,
        )
    if FULL_DATA in runner.solutions and not runner.solutions[FULL_DATA].converged:
        notes.warn(
            f"The decomposition of all the data did not converge. {fix}",
            ConvergenceWarning,
        )


def describe(
    problem: Problem, algorithm: Algorithm, plan: Plan, job: Job, runs: Runs
) -> dict[str, Any]:
    """Return the settings that a methods section needs."""
    chosen = {key: asdict(plan)[key] for key in ("init", "similarity", "broken_runs")}
    packages = ("mne-relica", "mne", "numpy", "scipy", "scikit-learn")
    settings = chosen | {
        "n_runs": len(runs.unmixing),
        "n_runs_auto": plan.n_runs == "auto",
        "n_converged": runs.converged.sum(),
        "n_components": problem.n_components,
        "n_trials": len(problem.moments.lengths),
        "n_samples": problem.moments.lengths.sum(),
        "method": algorithm.method,
        "fit_params": algorithm.fit_params,
        "solver": algorithm.solver,
        "resample": job.resample,
        "seed": job.seed,
        "head": None,
        "versions": {name: version(name) for name in packages},
    }
    return jsonable(settings)


def make_grades(
    matched: Matched,
    problem: Problem,
    plan: Plan,
    settings: dict[str, Any],
    notes: Notes,
) -> Grades:
    """Gather the measures of stability into grades, as yet without dipoles."""
    runs, clusters, components = matched.runs, matched.clusters, matched.components
    table = pd.DataFrame(
        {
            "qic": matched.qic,
            "match": matched.match,
            "explained_variance": components.explained_variance,
            "qic_low": matched.interval[:, 0],
            "qic_high": matched.interval[:, 1],
        }
    )
    settings = settings | jsonable(
        {"r_index": clusters.r_index, "n_kept": (clusters.labels[:, 0] >= 0).sum()}
    )
    dipoles = np.full((*clusters.labels.shape, len(DIPOLE)), np.nan)
    return Grades(
        table.reindex(columns=list(COLUMNS)).rename_axis("component"),
        settings,
        tuple(notes),
        tuple(
            find_groups(runs, clusters, components.rows, problem.discarded_variance())
        ),
        fingerprint(matched.ica),
        digest(runs.unmixing, clusters.labels),
        Evidence(runs, clusters, dipoles, components.maps),
    ).classified(check_qic_rule(plan.qic_threshold), float(plan.dipolarity_threshold))
