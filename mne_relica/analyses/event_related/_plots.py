"""Figures of activity templates and event-related measures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import viz
from ...base import Array
from ._tfr import MEASURES


def plot_templates(
    conditions: list[str],
    maps: Array,
    info: Any,
    components: list[int],
    times: Array,
    sheaf: Array,
    best: Array,
    contrast_interval: Array,
    contrast: Array,
    significant: Array,
    rows: list[int],
    axes: Any,
) -> Figure:
    """Plot map, sheaves and contrast for some rows of a result."""
    size = (11, 2.1 * len(rows) + 0.4)
    figure, grid = viz.make_axes(axes, len(rows), 3, size, width_ratios=(1, 3, 3))
    names = [viz.plain(name) for name in conditions]
    for row, (left, middle, right) in zip(rows, grid.reshape(-1, 3), strict=True):
        viz.draw_map(left, maps[:, row], info)
        left.set_title(f"ICA{components[row]:03}", fontsize=10)
        for n, name in enumerate(names):
            colour = viz.PALETTE[n % len(viz.PALETTE)]
            middle.plot(times, sheaf[row, n].T, c=colour, lw=0.4, alpha=0.15)
            middle.plot(
                times,
                best[row, n],
                c=colour,
                lw=1.5,
                label=name,
                zorder=3,
            )
        right.fill_between(times, *contrast_interval[row], color="0.8")
        right.plot(times, contrast[row], "k", lw=1)
        right.axhline(0, **viz.GUIDE)
        marked = times[significant[row]]
        right.plot(
            marked, 0 * marked + 0.02, "k|", transform=right.get_xaxis_transform()
        )
        for ax, label in ((middle, "Amplitude (SD)"), (right, "Difference (SD)")):
            ax.set(xlabel="Time (s)", ylabel=label, xlim=times[[0, -1]])
    grid[1].legend(ncols=3, frameon=False, loc="lower left", bbox_to_anchor=(0, 1))
    grid[2].set_title(f"{names[0]} less {names[1]}, with its 95% interval", fontsize=10)
    return figure


_SIGNED = ("erd", "entropy_change")


def plot_measures(
    tfrs: list[Any], measures: Sequence[str], rows: list[int], axes: Any
) -> Figure:
    """Plot a row of time-frequency maps per signal."""
    size = (3.1 * len(measures), 2.2 * len(rows))
    figure, grid = viz.make_axes(axes, len(rows), len(measures), size)
    for row, panels in zip(rows, grid.reshape(len(rows), -1), strict=True):
        for ax, name, tfr in zip(panels, measures, tfrs, strict=True):
            values = tfr.data[row]
            top = np.abs(np.nan_to_num(values)).max() or 1.0
            low, cmap = (-top, "RdBu_r") if name in _SIGNED else (0, "viridis")
            mesh = ax.pcolormesh(
                tfr.times,
                tfr.freqs,
                values,
                vmin=low,
                vmax=top,
                cmap=cmap,
                rasterized=True,
            )
            figure.colorbar(mesh, ax=ax)
            ax.set_title(
                f"{viz.plain(tfr.ch_names[row])}: {MEASURES[name]}", fontsize=9
            )
            ax.set_xlabel("Time (s)")
        panels[0].set_ylabel("Frequency (Hz)")
    return figure
