"""How many components the data supports (Artoni et al. 2012)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...base import (
    Notes,
    Seed,
    Verbose,
    check_fraction,
    check_int,
    list_names,
    make_seed,
    working,
)
from ...solvers import Algorithm, Method, choose_algorithm
from ...stability import (
    Plan,
    check_dendrogram,
    label_runs,
    make_runner,
    measure_clusters,
    run_features,
    warn_about_convergence,
)
from ...whitening import Inst, Problem, prepare, warn_about_data
from .._inputs import sorted_integers
from ._selection_result import ComponentSelection

_NEAR_TIE = 0.005


def _choose(
    table: pd.DataFrame, max_broken: float, min_variance: float
) -> ComponentSelection:
    """Apply the paper's rule to a table that is sorted by its candidates."""
    whole = (table["broken_runs"] < max_broken) & table["mean_qic"].notna()
    enough = table["explained_variance"] > min_variance
    qic = table["mean_qic"].where(whole & enough)
    choice, ties = None, pd.Series(False, table.index)
    if qic.notna().any():
        choice = int(qic.idxmax())
        ties = (qic >= qic.max() - _NEAR_TIE) & (table.index != choice)
        reason = f"{choice} components, with a mean QIc of {qic.max():.3f}"
        if ties.any():
            reason += f"; nearly tied with {list_names(table.index[ties])}"
    else:
        failures = {
            f"explain no more than {min_variance:.0%} of the variance": ~enough,
            f"have {max_broken:.0%} or more broken resamples": ~whole,
        }
        reason = "no candidate qualifies: " + "; ".join(
            f"{list_names(table.index[failed])} {text}"
            for text, failed in failures.items()
            if failed.any()
        )
    table = table.assign(qualifies=whole & enough, near_tie=ties)
    return ComponentSelection(choice, table, reason, (max_broken, min_variance))


def _measure(
    problem: Problem, algorithm: Algorithm, plan: Plan, seed: int, notes: Notes
) -> dict[str, float]:
    n, variance = problem.n_components, problem.pca.variance
    runner = make_runner(problem, algorithm, plan, seed)
    runner.compute(range(plan.most_runs))
    warn_about_convergence(runner, plan.most_runs, notes)
    features = run_features(runner.collect(plan.most_runs, problem.space), "sources")
    labels = label_runs(features, drop=True)
    whole, qic = labels[:, 0] >= 0, np.nan
    if whole.sum() >= 2:
        qic = measure_clusters(features, labels, np.arange(n)).qic.mean()
    return {
        "mean_qic": qic,
        "broken_runs": (~whole).mean(),
        "explained_variance": variance[:n].sum() / variance.sum(),
    }


def select_n_components(
    epochs: Inst,
    candidates: Iterable[int],
    *,
    n_runs: int = 50,
    max_broken: float = 0.3,
    min_variance: float = 0.8,
    picks: Any = None,
    method: Method | None = "fastica",
    fit_params: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
) -> ComponentSelection:
    """Choose the number of components by their stability, as ErpICASSO does.

    The choice has the highest mean QIc among the candidates with few broken resamples
    and enough explained variance; the smaller wins a tie. A resample is broken if the
    dendrogram puts two of its components in one cluster, and QIc comes from the
    other runs. One noise component too many is stable too, being all that is left,
    so the true number and the next nearly tie.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs
        The trials. A list is pooled.
    candidates : list of int
        The numbers of components to try, from 2 to the data's rank.
    n_runs : int
        The number of resamples for each candidate.
    max_broken : float
        The share of broken resamples must be below this.
    min_variance : float
        The explained variance must be above this.
    picks : str | array-like | slice | None
        The channels, as in :func:`fit`.
    method, fit_params : str | callable | None, dict | None
        The algorithm, as in :func:`fit`. The paper uses FastICA.
    n_jobs : int | None
        As in :func:`fit`.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    selection : ComponentSelection
        The choice and the table. If no candidate qualifies, a warning says why.
    """
    numbers = sorted_integers("candidates", candidates, 2)
    plan = Plan(n_runs=check_int("n_runs", n_runs, 2), n_jobs=n_jobs)
    limits = (
        check_fraction("max_broken", max_broken),
        check_fraction("min_variance", min_variance),
    )
    seed, notes = make_seed(rng, random_state), Notes()
    with working(verbose):
        algorithm = choose_algorithm(method, fit_params, "auto", None, notes)
        problem = prepare(epochs, picks=picks, n_components=numbers[-1])
        check_dendrogram(
            n_runs * numbers[-1], "Use fewer resamples or smaller candidates."
        )
        warn_about_data(problem, notes)
        algorithm = algorithm.suited_to(problem, notes)
        rows = [
            _measure(problem.reduced(n), algorithm, plan, seed, notes) for n in numbers
        ]
        result = _choose(
            pd.DataFrame(rows, pd.Index(numbers, name="n_components")), *limits
        )
        if result.n_components is None:
            notes.warn(
                "no-candidate",
                f"Of the numbers of components, {result.reason}.",
                "Try others.",
            )
    return result
