"""Algorithms side by side, on the same resamples (Artoni et al. 2014, Table 1)."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ..._fit import fit
from ..._ica import ReliableICA
from ...base import Array, Notes, Seed, Verbose, make_seed, working
from ...solvers import Method, choose_algorithm, named_method
from ...whitening import Inst, ica_filters, segments
from ._information import mutual_information_reduction
from ._result import RECURS, MethodComparison

_NEAR_DIPOLAR = 0.95


def _resolve(methods: Any) -> dict[str, dict[str, Any]]:
    """Return each method's name and its arguments for `fit`."""
    if (
        isinstance(methods, str)
        or not isinstance(methods, Mapping | Sequence)
        or not methods
    ):
        raise TypeError(f"methods must be a list or dict of methods, got {methods!r}.")
    if not isinstance(methods, Mapping):
        named = {str(getattr(method, "__name__", method)): method for method in methods}
        if len(named) < len(methods):
            raise ValueError("Two methods have one name. Name them with a dict.")
        methods = named
    resolved = {}
    for name, method in methods.items():
        method_options = (
            dict(method) if isinstance(method, Mapping) else {"method": method}
        )
        known, params = named_method(method_options.get("method"))
        if params:
            method_options |= {
                "method": known,
                "fit_params": (method_options.get("fit_params") or {}) | params,
            }
        solver = method_options.get("solver", "auto")
        choose_algorithm(known, method_options.get("fit_params"), solver, None, Notes())
        resolved[name] = method_options
    return resolved


def _pair(icas: dict[str, ReliableICA], inst: Inst) -> pd.DataFrame:
    names = next(iter(icas.values())).ch_names
    if any(ica.ch_names != names for ica in icas.values()):
        raise ValueError("The methods use different channels. Give all the same picks.")
    data = np.hstack(list(segments(inst, names)))
    data -= data.mean(axis=1, keepdims=True)
    products = data @ data.T

    def unit(ica: ReliableICA) -> Array:
        filters = ica_filters(ica)
        return filters / np.sqrt(
            ((filters @ products) * filters).sum(axis=1, keepdims=True)
        )

    classes = {name: ica.annotations["reliability_class"] for name, ica in icas.items()}
    rows = []
    for a, b in permutations(icas, 2):
        r = np.minimum(np.abs(unit(icas[a]) @ products @ unit(icas[b]).T), 1)
        for i, j in zip(*linear_sum_assignment(r, maximize=True), strict=True):
            rows.append((a, i, classes[a][i], b, j, classes[b][j], r[i, j]))
    columns = ["method", "component", "reliability_class"]
    columns += ["other_method", "other_component", "other_class", "correlation"]
    kinds = dict.fromkeys(("reliability_class", "other_class"), "Int64")
    return pd.DataFrame(rows, columns=columns).astype(kinds)


def compare_methods(
    inst: Inst,
    methods: Sequence[Method] | Mapping[str, Method | Mapping[str, Any]],
    *,
    n_runs: int = 150,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
    **options: Any,
) -> MethodComparison:
    """Grade the data with several algorithms on the same resamples, and pair them.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw | list of mne.Epochs
        The data.
    methods : list | dict
        Methods as in :func:`fit`, or ``"extended-infomax"``. A dict names them, and
        its values may also be dicts of arguments for :func:`fit`.
    n_runs : int
        The number of resamples.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.
    verbose : bool | str | int | None
        The logging level, as in MNE.
    **options
        For every call of :func:`fit`, such as ``n_components`` or ``n_jobs``.

    Returns
    -------
    comparison : MethodComparison
        The table and the pairs.
    """
    options.update(n_runs=n_runs, rng=make_seed(rng, random_state))
    rows = {}
    with working(verbose):
        icas = {
            name: fit(inst, **options | method_options)
            for name, method_options in _resolve(methods).items()
        }
        pairs = _pair(icas, inst)
        for name, ica in icas.items():
            grades, best = ica.annotations, ica.labels_["relica/class-1"]
            recurring = pairs[
                (pairs["method"] == name) & (pairs["correlation"] >= RECURS)
            ]
            times = recurring["component"].value_counts().reindex(best, fill_value=0)
            counts = {
                "rv5": (grades["dipolarity"] > _NEAR_DIPOLAR).sum(),
                "n_class_1": len(best),
                "n_recurring": (times == len(icas) - 1).sum(),
            }
            rows[name] = {
                "mir": mutual_information_reduction(ica, inst),
                "median_qic": grades["qic"].median(),
            } | (counts if ica.settings_["head"] else dict.fromkeys(counts, pd.NA))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
    return MethodComparison(table.astype(dict.fromkeys(counts, "Int64")), pairs, icas)
