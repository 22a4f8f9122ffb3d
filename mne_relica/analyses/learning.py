"""Stability against the number of trials (Michalopoulos 2012)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mne.utils import logger

from .. import viz
from .._fit import fit
from .._ica import ReliableICA
from ..base import Array, Notes, Seed, Verbose, check_option, make_seed, warn, working
from ..prepare import prepare, warn_about_data
from ._inputs import as_epochs, sorted_integers
from ._result import Result

_VARIATIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "starts": ("Random starts alone", {"resample": None, "init": "random"}),
    "resampling": ("Resampling alone", {"resample": "trials", "init": "fixed"}),
    "both": ("Both", {"resample": "trials", "init": "random"}),
}
_OWN_OPTIONS = ("resample", "init", "dipoles", "ica", "checkpoint", "random_state")


@dataclass(frozen=True, repr=False, eq=False)
class LearningCurve(Result):
    """The result of :func:`learning_curve`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per ``n_trials`` and ``variation``: ``n_stable``, ``median_qic``,
        ``n_components`` and ``n_converged`` runs.
    icas : dict
        The graded ICA of each ``(n_trials, variation)``, without dipoles.
    """

    table: pd.DataFrame
    icas: dict[tuple[int, str], ReliableICA]
    _title = "Learning curve"

    def _headline(self) -> str:
        last = self.table.iloc[-1]
        where = f"{last.n_trials} trials ({last.variation})"
        return f"{last.n_stable} stable components at {where}"

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the number of stable components against the number of trials.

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
        figure, (ax,) = viz.make_axes(axes, 1, 1, (6.5, 4))
        for (name, (label, _)), colour, style in zip(
            _VARIATIONS.items(), viz.PALETTE, ("^:", "s--", "o-"), strict=False
        ):
            rows = self.table[self.table["variation"] == name]
            if len(rows):
                large = {"ms": 11, "mfc": "none"} if name == "resampling" else {}
                points = rows["n_trials"], rows["n_stable"]
                ax.plot(*points, style, c=colour, label=label, **large)
        ax.set(
            xlabel="Trials",
            ylabel="Stable components",
            xticks=self.table["n_trials"].unique(),
        )
        ax.set_ylim(0, 1.1 * self.table["n_stable"].max() + 0.5)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.legend(frameon=False)
        return viz.finish(figure, show)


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
    rng : int | numpy.random.Generator | numpy.random.RandomState | None
        The seed.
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
    total, seed = sum(map(len, items)), make_seed(rng)
    if sizes[-1] > total:
        raise ValueError(
            f"n_trials asks for {sizes[-1]} trials, and there are only {total}."
        )
    variations = [variations] if isinstance(variations, str) else list(variations)
    for name in variations or [""]:
        check_option("Each of variations", name, list(_VARIATIONS))
    if own := [name for name in _OWN_OPTIONS if name in options]:
        raise TypeError(f"learning_curve does not take {own[0]}. Leave it out.")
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
                varied = _VARIATIONS[name][1]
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
