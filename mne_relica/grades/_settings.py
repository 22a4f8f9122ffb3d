"""What a methods section needs to know of a fit."""

from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from typing import Any

from ..base import jsonable
from ..dipoles import HeadSummary
from ..solvers import Algorithm
from ..stability import Job, Matched, Plan, check_qic_rule, resolve_threshold
from ..whitening import Problem

_PACKAGES = ("mne-relica", "mne", "numpy", "scipy", "scikit-learn")


@dataclass(frozen=True)
class Settings:
    """What the grades were made with. ``settings_`` has each field as a key."""

    init: str
    similarity: str
    broken_runs: str
    n_runs: int
    n_runs_auto: bool
    n_converged: int
    n_components: int
    n_trials: int
    n_samples: int
    method: str
    fit_params: dict[str, Any]
    solver: str
    resample: str | None
    seed: int
    head: HeadSummary | None
    versions: dict[str, str]
    left_out: list[str]  # channels that no dipole fit may use
    own_ica: bool  # whether the fit made the decomposition that it graded
    r_index: float | None
    n_kept: int  # runs
    qic_rule: float | str
    qic_threshold: float
    dipolarity_threshold: float
    dropped: list[int] | None = None  # trials, by reject and flat; None if unknown
    approximate: bool = False  # whether the runs were derived from one decomposition

    def as_dict(self) -> dict[str, Any]:
        """Return a copy that JSON can hold."""
        return asdict(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Settings":
        """Undo `as_dict`."""
        head = values["head"] and HeadSummary(**values["head"])
        return replace(cls(**values), head=head)


def describe(
    problem: Problem,
    algorithm: Algorithm,
    plan: Plan,
    job: Job,
    matched: Matched,
    *,
    left_out: list[str],
    own_ica: bool,
) -> Settings:
    """Gather the settings of a fit that has no dipoles yet."""
    runs, clusters = matched.runs, matched.clusters
    rule = check_qic_rule(plan.qic_threshold)
    return Settings(
        dropped=problem.recording.dropped,
        approximate=plan.approximate,
        init=plan.init,
        similarity=plan.similarity,
        broken_runs=plan.broken_runs,
        n_runs=len(runs.unmixing),
        n_runs_auto=plan.n_runs == "auto",
        n_converged=int(runs.converged.sum()),
        n_components=problem.n_components,
        n_trials=len(problem.moments.lengths),
        n_samples=int(problem.moments.lengths.sum()),
        method=algorithm.method,
        fit_params=jsonable(algorithm.fit_params),
        solver=algorithm.solver,
        resample=job.resample,
        seed=job.seed,
        head=None,
        versions={name: version(name) for name in _PACKAGES},
        left_out=left_out,
        own_ica=own_ica,
        r_index=jsonable(clusters.r_index),
        n_kept=int((clusters.labels[:, 0] >= 0).sum()),
        qic_rule=rule,
        qic_threshold=resolve_threshold(rule, algorithm.method, matched.qic),
        dipolarity_threshold=float(plan.dipolarity_threshold),
    )
