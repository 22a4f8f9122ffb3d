"""The options that decide the runs, checked before the first."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..base import (
    MAX_RUNS,
    Notes,
    arg,
    check_fraction,
    check_int,
    check_n_jobs,
    check_option,
    require_memory,
)
from ..solvers import Algorithm, newton_bytes
from ..whitening import Problem
from ._dendrogram import check_dendrogram
from ._threshold import check_qic_rule

_FEW_RUNS = 15
_FIRST_BATCH, _BATCH = 40, 10  # of n_runs="auto"


@dataclass(frozen=True)
class Plan:
    """The options that decide the runs and their grading."""

    n_runs: int | str = 150
    max_runs: int = 300
    approximate: bool = False
    resample: str | None = "auto"
    init: str = "random"
    similarity: str = "sources"
    broken_runs: str = "rematch"
    qic_threshold: float | str = "auto"
    dipolarity_threshold: float = 0.85
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.n_runs, str):
            name = arg("n_runs") + ", unless it is a number,"
            check_option(name, self.n_runs, ("auto",))
        else:
            check_int("n_runs", self.n_runs, 2, MAX_RUNS)
        check_int("max_runs", self.max_runs, 2, MAX_RUNS)
        check_option("approximate", self.approximate, (False, True))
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
                f"With resample=None and init={self.init!r} all decompositions are the "
                "same, and QIc means nothing. Resample, or use init='random'."
            )
        if self.approximate and self.resample in (None, "points"):
            raise ValueError(
                "approximate=True derives each resample from the trials or blocks that "
                f"it draws, so it cannot serve resample={self.resample!r}. Leave "
                "resample out, or use approximate=False."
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
        natural = "trials" if problem.recording.epochs else "blocks"
        if self.resample in ("trials", "blocks") and self.resample != natural:
            kind = "Epochs" if problem.recording.epochs else "Raw"
            raise ValueError(
                f"resample={self.resample!r} does not apply to {kind}. Use {natural!r}."
            )
        return natural if self.resample == "auto" else self.resample


def check_algorithm(plan: Plan, algorithm: Algorithm) -> None:
    """Refuse runs that the algorithm cannot make."""
    if algorithm.method == "spectral" and plan.resample == "points":
        raise ValueError(
            "The spectral model needs whole stretches of time, so it cannot serve "
            "resample='points'. Leave resample out."
        )
    if plan.approximate and algorithm.solver != "builtin":
        raise ValueError(
            "approximate=True needs the built-in solver, which serves Infomax, "
            "extended Infomax, FastICA, Picard and the spectral model with their usual "
            f"fit_params. It cannot serve {algorithm.method} through "
            + (
                "a function of your own. Use approximate=False."
                if algorithm.solver == "callable"
                else "MNE's solver. Leave out solver='mne' and unusual fit_params "
                "(also those of ica), or use approximate=False."
            )
        )


def check_size(plan: Plan, problem: Problem, notes: Notes) -> None:
    """Refuse a job whose results will not fit, and warn of one that is too small."""
    n_points = plan.most_runs * problem.n_components
    n_bytes = 8.0 * n_points * (2 * problem.n_components + 2 * len(problem.space.scale))
    what = f"Clustering {plan.most_runs} resamples of {problem.n_components} components"
    require_memory(n_bytes, what, "Use fewer resamples or components.")
    if plan.approximate:
        n_bytes = newton_bytes(len(problem.moments.lengths), problem.n_components)
        way_out = "Use fewer components, or leave " + arg("approximate") + " out."
        require_memory(n_bytes, "Deriving the approximate resamples", way_out)
    if plan.broken_runs != "rematch":
        check_dendrogram(n_points, "Use broken_runs='rematch', which needs none.")
    if plan.most_runs < _FEW_RUNS:
        notes.warn(
            "few-runs",
            f"{plan.most_runs} resamples are too few for the quality index (QIc) to "
            "mean much.",
            "Raise " + arg("n_runs") + f" to at least {_FEW_RUNS}, and to 150 for "
            "results that you will report.",
        )
