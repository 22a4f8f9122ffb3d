"""A cleaned average, with the band of the runs' cleanings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from mne.defaults import DEFAULTS

from ..cleaning import Cleanings
from ._style import PALETTE, make_axes, plain


def plot_cleaning(cleanings: Cleanings, picks: Sequence[int], axes: Any) -> Figure:
    """Plot a panel for each picked channel."""
    evoked = cleanings.evoked
    figure, grid = make_axes(axes, len(picks), 1, (10, 2 * len(picks) + 0.8))
    for ax, pick in zip(grid, picks, strict=True):
        kind = evoked.get_channel_types([pick])[0]
        scale = DEFAULTS["scalings"].get(kind, 1.0)
        band = scale * np.quantile(cleanings.runs[:, pick], [0.025, 0.975], axis=0)
        cleaned, before = (scale * x.data[pick] for x in (evoked, cleanings.before))
        unit = DEFAULTS["units"].get(kind, "AU")
        label = f"95% of {len(cleanings.runs)} resamples"
        ax.fill_between(
            evoked.times, *band, color=PALETTE[3], lw=0.6, label=label, zorder=2
        )
        ax.plot(evoked.times, cleaned, "k", lw=0.6, label="Cleaned")
        ax.plot(evoked.times, before, c="0.7", lw=0.7, label="Before", zorder=0)
        ax.set(ylabel=unit, title=plain(evoked.ch_names[pick]), xmargin=0)
        if axes is None:  # beside a blink the band is too thin to see
            near = ax.inset_axes((1.14, 0, 0.7, 1), xmargin=0, ylabel=unit)
            near.set_in_layout(False)
            near.fill_between(evoked.times, *band - cleaned, color=PALETTE[3], lw=0.6)
            near.axhline(0, color="k", lw=0.6)
            near.spines[["top", "right"]].set_visible(False)
            near.set_title("Resamples less the cleaned signal", fontsize=10)
            near.set_xlabel("Time (s)" if ax is grid[-1] else "")
    grid[-1].set_xlabel("Time (s)")
    if axes is None:
        figure.set_layout_engine("constrained", rect=(0, 0, 0.56, 1))
        figure.legend(
            *grid[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=3,
            frameon=False,
        )
    return figure
