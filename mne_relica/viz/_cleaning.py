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
        label = f"95% of {len(cleanings.runs)} runs"
        ax.fill_between(evoked.times, *band, color=PALETTE[3], lw=0.6, label=label)
        ax.plot(evoked.times, scale * evoked.data[pick], "k", lw=0.6, label="Cleaned")
        before = scale * cleanings.before.data[pick]
        # A blink would set the scale, and hide the band.
        ax.plot(
            evoked.times,
            before,
            c="0.7",
            lw=0.7,
            label="Before",
            scaley=False,
            zorder=0,
        )
        low, high = (
            min(band.min(), scale * evoked.data[pick].min()),
            max(band.max(), scale * evoked.data[pick].max()),
        )
        margin = 0.25 * (high - low) or 1.0
        ax.set(ylim=(low - margin, high + margin), title=plain(evoked.ch_names[pick]))
        ax.set(ylabel=DEFAULTS["units"].get(kind, "AU"))
        ax.margins(x=0)
    grid[-1].set_xlabel("Time (s)")
    if axes is None:
        figure.legend(
            *grid[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=3,
            frameon=False,
        )
    return figure
