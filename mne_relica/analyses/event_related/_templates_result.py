"""Activity templates and their contrast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ... import viz
from ...base import Array, Picks
from .._result import Column, Result

_MOST_PLOTTED = 4
_SMALLEST_P = 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class ActivityTemplates(Result):
    """The result of :func:`activity_templates`.

    Amplitudes are in standard deviations of the source.

    Attributes
    ----------
    components : list of int
        The components, along the first axis of each array.
    conditions : list of str
        The conditions. The contrast is the first less the second, or less zero.
    times : array, shape (n_times,)
        In seconds.
    best : array, shape (n_components, n_conditions, n_times)
        The best templates: those of the clusters' exemplars.
    sheaf : array, shape (n_components, n_conditions, n_runs, n_times)
        Each resample's template; NaN for a resample with no member in the cluster.
    sheaf_interval : array, shape (n_components, n_conditions, 2, n_times)
        The range that holds 95% of endless resamples' templates.
    contrast : array, shape (n_components, n_times)
        The difference of the component's own averages over all trials.
    contrast_interval : array, shape (n_components, 2, n_times)
        Its 95% interval at each time, with no correction for their number.
    p_values : array, shape (n_components, n_times)
        The two-sided p-value that goes with that interval, from the trials.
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
    p_values: Array
    table: pd.DataFrame
    _maps: Array
    _info: Any
    _title = "Activity templates"
    _columns: ClassVar[Mapping[str, Column]] = {
        "component": Column("Component"),
        "latency": Column("Latency (ms)", "where the contrast is clearest.", 0, 1000),
        "contrast": Column(
            "Contrast (SD)", "its size there, in standard deviations of the source.", 2
        ),
        "significant": Column(
            "Significant (% of times)", "where its 95% interval excludes zero.", 0, 100
        ),
    }

    @property
    def significant(self) -> Array:
        """Where the contrast's interval excludes zero: components x times."""
        return (self.contrast_interval[:, 0] > 0) | (self.contrast_interval[:, 1] < 0)

    def paired_t_test(self) -> Array:
        """Compare the two conditions across runs, as the paper does.

        Resamples are not independent observations: this p-value shrinks as resamples
        are added, also where there is no true difference. Prefer ``p_values``.

        Returns
        -------
        p_values : array, shape (n_components, n_times)
            Two-sided.
        """
        if len(self.conditions) < 2:
            raise ValueError("A paired test needs two conditions. Use p_values.")
        difference = self.sheaf[:, 0] - self.sheaf[:, 1]
        mean, std, n = run_moments(difference)
        return 2 * stats.t.sf(np.abs(mean) / std * np.sqrt(n), n - 1)

    def _headline(self) -> str:
        first, second = [*self.conditions, "zero"][:2]
        return f"{first} against {second}, {self.sheaf.shape[2]} resamples"

    def _findings(self) -> list[str]:
        n = int(self.table["significant"].fillna(-1).argmax())
        row = self.table.iloc[n]
        first, second = [*self.conditions, "zero"][:2]
        return [
            f"The average of {first} differs from {second} for longest in "
            f"component {self.components[n]}: at {row.significant:.0%} of the times, "
            f"and most clearly at {1000 * row.latency:.0f} ms.",
            "Chance alone gives about 5% of the times, as nothing is corrected for "
            "their number.",
            f"A thin line is the average in one of {self.sheaf.shape[2]} resamples, "
            "and a thick one is the best template.",
        ]

    def plot(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> Figure:
        """Plot a row per component: map, sheaves, contrast and its p-value.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is the first four.
        axes : matplotlib.axes.Axes | list | None
            Four for each component, or three to leave out the p-value. The default
            is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        rows = viz.find_rows(picks, self.components, _MOST_PLOTTED)
        wide = axes is None or np.size(axes) != 3 * len(rows)
        widths = (1.3, 3, 3, 3)[: 3 + wide]
        size = (13, 2.1 * len(rows) + 0.4)
        figure, grid = viz.make_axes(
            axes, len(rows), len(widths), size, width_ratios=widths
        )
        names = [viz.plain(name) for name in self.conditions]
        paired = self.paired_t_test() if len(names) > 1 else None
        for row, panels in zip(rows, grid.reshape(len(rows), -1), strict=True):
            viz.draw_map(panels[0], self._maps[:, row], self._info)
            panels[0].set_title(f"ICA{self.components[row]:03}", fontsize=10)
            draw_sheaves(panels[1], self.times, self.sheaf[row], self.best[row], names)
            interval = self.contrast_interval[row]
            draw_contrast(panels[2], self.times, self.contrast[row], interval)
            if wide:
                across_runs = None if paired is None else paired[row]
                draw_p_values(panels[3], self.times, self.p_values[row], across_runs)
        label_first_row(grid[1 : len(widths)], names)
        return viz.finish(figure, show)


def run_moments(values: Array) -> tuple[Array, Array, Array]:
    """Return the mean, SD and count along the last axis but one, skipping NaN."""
    masked = np.ma.masked_invalid(values)
    mean, std = masked.mean(axis=-2), masked.std(axis=-2, ddof=1)
    return mean.filled(np.nan), std.filled(np.nan), masked.count(axis=-2)


def draw_sheaves(
    ax: Axes, times: Array, sheaves: Array, best: Array, names: list[str]
) -> None:
    """Draw each condition's runs, and its best template."""
    for n, name in enumerate(names):
        colour = viz.PALETTE[n % len(viz.PALETTE)]
        ax.plot(times, sheaves[n].T, c=colour, lw=0.4, alpha=0.15)
        ax.plot(times, best[n], c=colour, lw=1.5, label=name, zorder=3)
    ax.set(xlabel="Time (s)", ylabel="Amplitude (SD)", xlim=times[[0, -1]])


def draw_contrast(ax: Axes, times: Array, contrast: Array, interval: Array) -> None:
    """Draw the contrast in its interval, and tick where that excludes zero."""
    ax.fill_between(times, *interval, color="0.8")
    ax.plot(times, contrast, "k", lw=1)
    ax.axhline(0, **viz.GUIDE)
    marked = times[(interval[0] > 0) | (interval[1] < 0)]
    ax.plot(marked, 0 * marked + 0.02, "k|", transform=ax.get_xaxis_transform())
    ax.set(xlabel="Time (s)", ylabel="Difference (SD)", xlim=times[[0, -1]])


def draw_p_values(ax: Axes, times: Array, p: Array, paired: Array | None) -> None:
    """Draw the p-value from the trials, and the paper's from the runs."""
    ax.plot(times, np.maximum(p, _SMALLEST_P), "k", lw=1, label="From trials", zorder=3)
    if paired is not None:
        floored = np.maximum(paired, _SMALLEST_P)
        ax.plot(times, floored, c="0.8", lw=0.7, label="Paired t-test (too small)")
    ax.axhline(0.05, **viz.GUIDE)
    ax.set(xlabel="Time (s)", ylabel="p-value", xlim=times[[0, -1]])
    ax.set(yscale="log", ylim=(_SMALLEST_P / 2, 1.5))


def label_first_row(panels: Array, names: list[str]) -> None:
    """Head the panels of the sheaves, the contrast and any p-values."""
    for ax in panels[::2]:
        ax.legend(
            ncols=3, fontsize=8, frameon=False, loc="lower left", bbox_to_anchor=(0, 1)
        )
    panels[1].set_title(
        f"{' less '.join(names[:2])}, with its 95% interval", fontsize=10
    )
