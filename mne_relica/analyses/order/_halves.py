"""Split-half reliability (Groppe et al. 2009; Michalopoulos 2012)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from ..._ica import attach_grades
from ...base import (
    Array,
    Notes,
    Seed,
    Verbose,
    check_n_jobs,
    make_seed,
    unit_rows,
    working,
)
from ...solvers import Method, choose_algorithm, make_ica
from ...stability import FULL_DATA, Job, Runner, warn_about_convergence
from ...whitening import as_epochs, prepare, warn_about_data
from .._inputs import trial_conditions
from .._same_data import check_same_data
from ._distances import compare
from ._halves_result import SplitHalf

_MIN_TRIALS = 4


@dataclass(frozen=True)
class _HalfJob(Job):
    """Runs 0 and 1 are the odd and the even trials."""

    half: Any = None

    def counts(self, run: int) -> Array:
        return (
            super().counts(run) if run == FULL_DATA else (self.half == run).astype(int)
        )


def _alternate(conditions: Array) -> Array:
    """Return 0, 1, 0, ... along each condition's trials, keeping the halves equal."""
    half = np.zeros(len(conditions), dtype=int)
    half[np.argsort(conditions, kind="stable")] = np.arange(len(conditions)) % 2
    return half


def split_half(
    epochs: Any,
    *,
    ica: ICA | None = None,
    n_components: float | None = None,
    picks: Any = None,
    method: Method | None = None,
    fit_params: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
) -> SplitHalf:
    """Test which components recur in the odd and the even trials of each condition.

    Each component is paired with one from each half, by their maps. It is reliable
    if all three pairs of that triplet are more alike than pairs in general. This is
    a relative test, and far more lenient than the classes of :func:`fit`: of 32
    components of pure Gaussian noise it passed up to 8. So read ``min_correlation``
    beside the verdict.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs
        The trials. A list is pooled.
    ica : mne.preprocessing.ICA | None
        A decomposition of all the trials to test. By default one is made.
    n_components : int | float | None
        As in :func:`fit`, if there is no ``ica``.
    picks : str | array-like | slice | None
        As in :func:`fit`, if there is no ``ica``.
    method, fit_params : str | callable | None, dict | None
        The algorithm, as in :func:`fit`.
    n_jobs : int | None
        As in :func:`fit`.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    result : SplitHalf
        The ICA and the verdict on each component.
    """
    items, seed, notes = as_epochs(epochs), make_seed(rng, random_state), Notes()
    check_n_jobs(n_jobs)
    if ica is not None and not (n_components is None and picks is None):
        raise ValueError("An ICA has its own channels and components. Give ica alone.")
    half = _alternate(trial_conditions(items))
    if len(half) < _MIN_TRIALS:
        raise ValueError(
            f"{len(half)} trials are too few to split. Use {_MIN_TRIALS} or more."
        )
    with working(verbose):
        if ica is not None:
            check_same_data(ica, items)
        algorithm = choose_algorithm(method, fit_params, "auto", ica, notes)
        problem = prepare(items, ica=ica, picks=picks, n_components=n_components)
        warn_about_data(problem, notes)
        algorithm, whitened = algorithm.suited_to(problem, notes), problem.whiten()
        solver = algorithm.solver_for(whitened)
        job = _HalfJob(whitened, solver, seed, "trials", "random", half=half)
        runner = Runner(job, n_jobs, job.whitened.data.nbytes, None)
        runner.compute(range(FULL_DATA if ica is None else 0, 2))
        warn_about_convergence(runner, 2, notes)
    if ica is None:
        ica = attach_grades(
            make_ica(problem, algorithm, runner.solutions[FULL_DATA]), None
        )
    whole = problem.components(ica).rows
    halves = runner.collect(2, problem.space).unmixing
    odd, even = halves.astype(float)
    dewhitener = problem.space.dewhitener / problem.space.scale[:, None]
    comparisons = [
        compare(a, b, dewhitener) for a, b in ((whole, odd), (whole, even), (odd, even))
    ]
    in_whole = np.arange(len(whole))
    in_odd = comparisons[0].partners()
    in_even = comparisons[1].partners()
    pairs = [(in_whole, in_odd), (in_whole, in_even), (in_odd, in_even)]
    similar = [c.similar[pair] for c, pair in zip(comparisons, pairs, strict=True)]
    table = pd.DataFrame({"reliable": np.all(similar, axis=0)}).rename_axis("component")
    for name, c, pair in zip(("odd", "even"), comparisons, pairs, strict=False):
        table[[f"map_{name}", f"activation_{name}"]] = c.distances[
            :, pair[0], pair[1]
        ].T
    triplet = unit_rows(np.array([whole, odd[in_odd], even[in_even]]))
    r = np.abs((triplet * np.roll(triplet, 1, axis=0)).sum(axis=2))
    table["min_correlation"] = np.minimum(r.min(axis=0), 1)
    return SplitHalf(ica.copy(), table, comparisons, pairs)
