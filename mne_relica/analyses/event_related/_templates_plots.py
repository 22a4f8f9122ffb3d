"""The panels of the figure of activity templates."""

import numpy as np
from matplotlib.axes import Axes

from ... import viz
from ...base import Array

_SMALLEST_P = 1e-6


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
