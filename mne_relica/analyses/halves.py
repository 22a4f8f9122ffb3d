"""Split-half reliability (Groppe et al. 2009; Michalopoulos 2012)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mne.preprocessing import ICA
from scipy.stats import rankdata

from .. import viz
from .._ica import attach_grades
from ..base import (
    Array,
    Notes,
    Seed,
    Verbose,
    check_n_jobs,
    make_seed,
    unit_rows,
    working,
)
from ..prepare import prepare, warn_about_data
from ..solvers import Method, choose_algorithm, make_ica
from ..stability import FULL_DATA, Job, Runner, warn_about_convergence
from ._inputs import as_epochs, check_same_data, trial_conditions
from ._result import Result

_ARM = 0.9  # the percentile to which each arm of the L reaches
_MIN_TRIALS = 4
_COMPARISONS = ("All against odd trials", "All against even trials", "Odd against even")


@dataclass(frozen=True)
class _HalfJob(Job):
    """Runs 0 and 1 are the odd and the even trials."""

    half: Any = None

    def counts(self, run: int) -> Array:
        return (
            super().counts(run) if run == FULL_DATA else (self.half == run).astype(int)
        )


@dataclass(frozen=True)
class _Comparison:
    """Every component of one decomposition against every one of another."""

    distances: Array  # (map, activation) x n x n
    ranks: Array  # the same, as shares of all pairs
    width: float  # of the arms of the critical region
    similar: Array

    def partners(self) -> Array:
        """Pair greedily, by the distance of the maps."""
        left = self.distances[0].copy()
        partner = np.zeros(len(left), dtype=int)
        for _ in partner:
            row, column = np.unravel_index(left.argmin(), left.shape)
            partner[row], left[row], left[:, column] = column, np.inf, np.inf
        return partner


def _compare(first: Array, second: Array, dewhitener: Array) -> _Comparison:
    """Compare two unmixing matrices of the whitened data, with rows of unit length."""
    a, b = ((dewhitener @ np.linalg.inv(rows)).T for rows in (first, second))
    cosine = unit_rows(a) @ unit_rows(b).T
    size_a, size_b = np.linalg.norm(a, axis=1)[:, None], np.linalg.norm(b, axis=1)
    shared = 2 * size_a * size_b * np.sign(cosine) * (first @ second.T)
    activation = (size_a**2 + size_b**2 - shared) / np.minimum(size_a, size_b) ** 2
    distances = np.maximum([1 - np.abs(cosine), activation], 0)
    ranks = rankdata(distances.reshape(2, -1), "ordinal", axis=1) / cosine.size
    entry = np.where(ranks.max(axis=0) <= _ARM, ranks.min(axis=0), np.inf)
    width = np.sort(entry)[len(first) - 1]  # the arms grow until they hold n pairs
    similar = (entry <= min(width, 1)).reshape(cosine.shape)
    return _Comparison(distances, ranks.reshape(distances.shape), width, similar)


@dataclass(frozen=True, repr=False, eq=False)
class SplitHalf(Result):
    """The result of :func:`split_half`.

    Attributes
    ----------
    ica : mne.preprocessing.ICA
        The decomposition of all the trials.
    table : pandas.DataFrame
        A row per component: whether it is ``reliable``, and the distances of its map
        and its activation to its partner in each half (``map_odd``,
        ``activation_odd``, ``map_even``, ``activation_even``).
    """

    ica: ICA
    table: pd.DataFrame
    _comparisons: list[_Comparison]
    _pairs: list[tuple[Array, Array]]
    _title = "Split-half reliability"

    def _headline(self) -> str:
        return (
            f"{self.table['reliable'].sum()} of {len(self.table)} components reliable"
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot all pairs' distances and the critical region, for each comparison.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        figure, panels = viz.make_axes(axes, 1, 3, (11, 4.2))
        reliable = self.table["reliable"].to_numpy()
        for ax, title, found, pair in zip(
            panels, _COMPARISONS, self._comparisons, self._pairs, strict=True
        ):
            w, arm, low = (
                100 * min(found.width, _ARM),
                100 * _ARM,
                70 / found.ranks[0].size,
            )
            corners = [low, arm, arm, w, w, low], [low, low, w, w, arm, arm]
            ax.fill(
                *corners, color=viz.PALETTE[3], alpha=0.3, lw=0, label="Critical region"
            )
            ax.plot(
                *100 * found.ranks.reshape(2, -1), ".", c="0.6", ms=2, label="All pairs"
            )
            points = 100 * found.ranks[:, pair[0], pair[1]]
            ax.plot(*points[:, reliable], "ko", ms=4, label="Reliable component")
            ax.plot(*points[:, ~reliable], "x", c=viz.PALETTE[0], label="Not reliable")
            ax.set(
                xscale="log",
                yscale="log",
                xlim=(low, 110),
                ylim=(low, 110),
                title=title,
            )
            ax.set_xlabel("Map distance (percentile)")
            ax.set_ylabel("Activation distance (percentile)")
        if axes is None:
            handles = panels[0].get_legend_handles_labels()
            figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
        return viz.finish(figure, show)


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
    verbose: Verbose = None,
) -> SplitHalf:
    """Test which components recur in the odd and the even trials of each condition.

    Each component is paired with one from each half, by their maps. It is reliable
    if all three pairs of that triplet are more alike than pairs in general. This is
    a relative test, and far more lenient than the classes of :func:`fit`.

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
    rng : int | numpy.random.Generator | numpy.random.RandomState | None
        The seed.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    result : SplitHalf
        The ICA and the verdict on each component.
    """
    items, seed, notes = as_epochs(epochs), make_seed(rng), Notes()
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
        job = _HalfJob(
            problem.whiten(), algorithm.solve, seed, "trials", "random", half=half
        )
        runner = Runner(job, n_jobs, job.whitened.data.nbytes, None)
        runner.compute(range(FULL_DATA if ica is None else 0, 2))
        warn_about_convergence(runner, 2, notes)
    if ica is None:
        ica = attach_grades(
            make_ica(problem, algorithm, runner.solutions[FULL_DATA]), None
        )
    whole, halves = (
        problem.components(ica).rows,
        runner.collect(2, problem.space).unmixing,
    )
    odd, even = halves.astype(float)
    dewhitener = problem.space.dewhitener / problem.space.scale[:, None]
    found = [
        _compare(a, b, dewhitener)
        for a, b in ((whole, odd), (whole, even), (odd, even))
    ]
    own, in_odd, in_even = (
        np.arange(len(whole)),
        found[0].partners(),
        found[1].partners(),
    )
    pairs = [(own, in_odd), (own, in_even), (in_odd, in_even)]
    similar = [c.similar[pair] for c, pair in zip(found, pairs, strict=True)]
    table = pd.DataFrame({"reliable": np.all(similar, axis=0)}).rename_axis("component")
    for name, c, pair in zip(("odd", "even"), found, pairs, strict=False):
        table[[f"map_{name}", f"activation_{name}"]] = c.distances[
            :, pair[0], pair[1]
        ].T
    return SplitHalf(ica.copy(), table, found, pairs)
