"""Activity templates and their contrast."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ... import viz
from ...base import Array, Picks
from .._result import Result
from ._plots import plot_templates

_MOST_PLOTTED = 4


@dataclass(frozen=True, repr=False, eq=False)
class ActivityTemplates(Result):
    """The result of :func:`activity_templates`.

    Amplitudes are in standard deviations of the source.

    Attributes
    ----------
    components : list of int
        The components, along the first axis of each array.
    conditions : list of str
        The conditions. The contrast is the first less the second.
    times : array, shape (n_times,)
        In seconds.
    best : array, shape (n_components, n_conditions, n_times)
        The best templates: those of the clusters' exemplars.
    sheaf : array, shape (n_components, n_conditions, n_runs, n_times)
        Each run's template; NaN for a run with no member in the cluster.
    sheaf_interval : array, shape (n_components, n_conditions, 2, n_times)
        The range that holds 95% of endless runs' templates.
    contrast : array, shape (n_components, n_times)
        The difference of the component's own averages over all trials.
    contrast_interval : array, shape (n_components, 2, n_times)
        Its 95% interval at each time, with no correction for their number.
    table : pandas.DataFrame
        A row per component: the ``latency`` and size of the ``contrast`` where it is
        clearest, and the share of times at which it is ``significant``.
    """

    components: list[int]
    conditions: list[str]
    times: Array
    best: Array
    sheaf: Array
    sheaf_interval: Array
    contrast: Array
    contrast_interval: Array
    table: pd.DataFrame
    _maps: Array
    _info: Any
    _title = "Activity templates"

    @property
    def significant(self) -> Array:
        """Where the contrast's interval excludes zero: components x times."""
        return (self.contrast_interval[:, 0] > 0) | (self.contrast_interval[:, 1] < 0)

    def paired_t_test(self) -> Array:
        """Compare the two conditions across runs, as the paper does.

        Runs are not independent observations: this p-value shrinks as runs are
        added, also where there is no true difference. Prefer ``contrast_interval``.

        Returns
        -------
        p_values : array, shape (n_components, n_times)
            Two-sided.
        """
        difference = self.sheaf[:, 0] - self.sheaf[:, 1]
        mean, std, n = run_moments(difference)
        return 2 * stats.t.sf(np.abs(mean) / std * np.sqrt(n), n - 1)

    def _headline(self) -> str:
        first, second = self.conditions[:2]
        return f"{first} against {second}, {self.sheaf.shape[2]} runs"

    def plot(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> Figure:
        """Plot a row per component: map, sheaves with best templates, and contrast.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is the first four.
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        rows = viz.find_rows(picks, self.components, _MOST_PLOTTED)
        figure = plot_templates(
            self.conditions,
            self._maps,
            self._info,
            self.components,
            self.times,
            self.sheaf,
            self.best,
            self.contrast_interval,
            self.contrast,
            self.significant,
            rows,
            axes,
        )
        return viz.finish(figure, show)


def run_moments(values: Array) -> tuple[Array, Array, Array]:
    """Return the mean, SD and count along the last axis but one, skipping NaN."""
    masked = np.ma.masked_invalid(values)
    mean, std = masked.mean(axis=-2), masked.std(axis=-2, ddof=1)
    return mean.filled(np.nan), std.filled(np.nan), masked.count(axis=-2)
