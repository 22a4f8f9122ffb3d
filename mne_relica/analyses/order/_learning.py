"""Stability against the number of trials (Michalopoulos 2012)."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from mne.utils import logger

from ..._fit import fit
from ...base import Array, Notes, Seed, Verbose, check_option, make_seed, warn, working
from ...whitening import as_epochs, prepare, warn_about_data
from .._inputs import sorted_integers
from ._learning_result import LearningCurve

_VARIATIONS: dict[str, dict[str, Any]] = {
    "starts": {"resample": None, "init": "random"},
    "resampling": {"resample": "trials", "init": "fixed"},
    "both": {"resample": "trials", "init": "random"},
}
_OWN_OPTIONS = ("resample", "init", "dipoles", "ica", "checkpoint")


def _subset(items: list[Any], chosen: Array) -> list[Any]:
    masks = np.split(chosen, np.cumsum([len(item) for item in items])[:-1])
    return [item[mask] for item, mask in zip(items, masks, strict=True) if mask.any()]


def learning_curve(
    epochs: Any,
    n_trials: Iterable[int],
    *,
    variations: Sequence[str] = ("starts", "resampling", "both"),
    n_runs: int = 30,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
    **options: Any,
) -> LearningCurve:
    """Count the stable components in growing random subsets of the trials.

    If the curve for ``"both"`` still rises at its end, more trials would give more
    stable components. Each subset holds the smaller ones.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs
        The trials. A list is pooled.
    n_trials : list of int
        The sizes of the subsets.
    variations : list of str
        What differs between runs: ``"starts"``, ``"resampling"`` or ``"both"``.
    n_runs : int
        The number of runs for each point of a curve.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.
    verbose : bool | str | int | None
        The logging level, as in MNE.
    **options
        For :func:`fit`, such as ``n_components``, ``method`` or ``n_jobs``.

    Returns
    -------
    curve : LearningCurve
        The counts, and the ICAs behind them.
    """
    items, sizes = as_epochs(epochs), sorted_integers("n_trials", n_trials, 2)
    total, seed = sum(map(len, items)), make_seed(rng, random_state)
    if sizes[-1] > total:
        raise ValueError(
            f"n_trials asks for {sizes[-1]} trials, and there are only {total}."
        )
    variations = [variations] if isinstance(variations, str) else list(variations)
    for name in variations or [""]:
        check_option("Each of variations", name, list(_VARIATIONS))
    if reserved := [name for name in _OWN_OPTIONS if name in options]:
        raise TypeError(f"learning_curve does not take {reserved[0]}. Leave it out.")
    rank, icas, rows = np.random.default_rng(seed).permutation(total), {}, []
    # A warning of too few trials would only repeat the question.
    options.update(n_runs=n_runs, dipoles=False, verbose="error")
    with working(verbose):
        shared = {key: options.get(key) for key in ("picks", "n_components")}
        warn_about_data(prepare(items, **shared), Notes())
        for size in sizes:
            subset = _subset(items, rank < size)
            for name in dict.fromkeys(variations):
                logger.info(f"Grading {size} trials, varying {name}")
                varied = _VARIATIONS[name]
                ica = icas[size, name] = fit(subset, rng=seed, **varied, **options)
                rows.append(
                    {
                        "n_trials": size,
                        "variation": name,
                        "n_stable": ica.annotations["stable"].sum(),
                        "median_qic": ica.annotations["qic"].median(),
                        "n_components": ica.n_components_,
                        "n_converged": ica.settings_["n_converged"],
                    }
                )
        if failed := sum((~ica.runs_["converged"]).sum() for ica in icas.values()):
            warn(f"{failed} runs did not converge. Raise fit_params['max_iter'].")
    return LearningCurve(pd.DataFrame(rows), icas)
