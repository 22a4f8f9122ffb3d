"""Figures of blink components and their removal."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ... import viz
from ...base import Array

_MOST_TICKS = 70


def plot_matches(
    template: pd.Series,
    info: mne.Info,
    n_blinks: int,
    maps: Array,
    locked: tuple[Array, Array],
    best: pd.DataFrame,
    axes: Any,
) -> Figure:
    """Plot the template, the most similar maps, and their blink-locked means."""
    widths = [1] * (len(best) + 1) + [2.2]
    figure, panels = viz.make_axes(axes, 1, len(widths), (12, 2.8), width_ratios=widths)
    viz.draw_map(panels[0], template.to_numpy(), info)
    panels[0].set_title(f"Template\n{n_blinks} blinks", fontsize=9)
    for ax, colour, row in zip(
        panels[1:], viz.PALETTE, best.itertuples(), strict=False
    ):
        sign, name = -1 if row.correlation < 0 else 1, f"ICA{row.Index:03}"
        viz.draw_map(ax, sign * maps[:, row.Index], info)
        ax.set_title(
            f"{name}, |r| {abs(row.correlation):.2f}\n{row.verdict}", fontsize=9
        )
        panels[-1].plot(locked[0], sign * locked[1][row.Index], c=colour, label=name)
    panels[-1].set(xlabel="Time from the blink (s)", ylabel="Mean source (SD)")
    panels[-1].legend(fontsize=8, frameon=False)
    return figure


def plot_evaluation(averages: dict[str, mne.Evoked], axes: Any) -> Figure:
    """Plot the blink-locked averages where the blink is largest."""
    figure, panels = viz.make_axes(axes, 1, 2, (10, 3.5))
    base = averages["baseline"]
    channel = np.ptp(averages["contaminated"].data - base.data, axis=1).argmax()
    colours = {
        "contaminated": viz.PALETTE[0],
        "baseline": "k",
        "cleaned": viz.PALETTE[3],
    }
    for ax, names in zip(panels, (list(colours), list(colours)[1:]), strict=True):
        for name in names:
            values = 1e6 * averages[name].data[channel]
            ax.plot(base.times, values, c=colours[name], lw=1, label=name.capitalize())
        ax.set_xlabel("Time from the blink (s)")
        ax.set_ylabel(f"{viz.plain(base.ch_names[channel])} (µV)")
        ax.legend(frameon=False)
    return figure


def plot_correlations(
    channels: pd.DataFrame, components: pd.DataFrame, axes: Any
) -> Figure:
    """Plot each channel's score, and each component's likeness to the blinks."""
    figure, (above, below) = viz.make_axes(axes, 2, 1, (10, 6))
    places, tolerances = np.arange(len(channels)), channels.columns[1:]
    above.plot(places, channels["uncleaned"], "x", c="0.4", label="Uncleaned")
    for n, tolerance in enumerate(tolerances):
        colour = viz.PALETTE[n % len(viz.PALETTE)]
        style = {"c": colour, "ms": 4 + 2.5 * n, "mfc": "none" if n else colour}
        above.plot(
            places, channels[tolerance], "o", label=f"Tolerance {tolerance:g}", **style
        )
        below.axhline(tolerance, **viz.GUIDE)
    ticks = places[:: -(-len(places) // _MOST_TICKS)]
    names = [viz.plain(name) for name in channels.index[ticks]]
    above.set_xticks(ticks, names, rotation=90, fontsize=7)
    above.set(xlabel="Channel", ylabel="Correlation with the baseline")
    colours = np.where(components["removed"], viz.PALETTE[0], "0.7")
    below.bar(components.index, components["map"], color=colours)
    below.plot(components["time_course"], "k.", label="Time course, with the blinks")
    below.set(xlabel="Component", ylabel="Absolute correlation", ylim=(0, 1.05))
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    keys = [
        Patch(color="0.7", label="Map, with the template"),
        Patch(color=viz.PALETTE[0], label=f"Removed at {tolerances[0]:g}"),
    ]
    outside = {"ncols": 5, "loc": "lower left", "bbox_to_anchor": (0, 1)}
    above.legend(frameon=False, **outside)
    below.legend(handles=[*keys, below.lines[-1]], frameon=False, **outside)
    return figure
