"""The figure of a cluster across recordings."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import Array


def plot_cluster(
    table: pd.DataFrame,
    summary: pd.DataFrame,
    maps: Array,
    info: mne.Info,
    head: tuple[Array, float] | None,
    spectra: tuple[Array, Array],
    member_maps: Array,
    cluster: int,
    rows: Array,
    axes: Any,
) -> Figure:
    """Plot a cluster's mean map, dipoles, spectra and members."""
    members, scores = table.iloc[rows], summary.iloc[cluster]
    axes = _layout(len(rows)) if axes is None else axes
    figure, (mean, *views, spectrum) = viz.make_axes(np.ravel(axes)[:4], 1, 4, (0, 0))
    viz.draw_map(mean, maps[:, cluster], info)
    mean.set_title(f"Cluster {cluster}\nicc {scores.icc:.2f}, occ {scores.occ:.2f}")
    positions = 1000 * members[[*"xyz"]].to_numpy()
    for view, ax in zip((0, 2), views, strict=True):
        if head is None:
            ax.set_axis_off()
        else:
            shown = viz.draw_head(ax, view, *head)
            ax.plot(*positions[:, shown].T, "o", color=viz.PALETTE[0], mec="k", mew=0.5)
    freqs, power = spectra
    spectrum.plot(freqs, power[rows].T, color="0.7", linewidth=0.8)
    spectrum.plot(freqs, power[rows].mean(axis=0), "k")
    spectrum.set(xlabel="Frequency (Hz)", ylabel="Relative power (dB)", title="Spectra")
    panels = viz.make_axes(np.ravel(axes)[4:], 1, len(rows), (0, 0))[1]
    for ax, row, member in zip(panels, rows, members.itertuples(), strict=True):
        viz.draw_map(ax, member_maps[row], info)
        grade = member.reliability_class
        text = f"r {member.correlation:.2f}" + (
            "" if pd.isna(grade) else f", class {grade}"
        )
        ax.set_title(
            f"Session {member.session}: ICA{member.component:03}\n{text}",
            fontsize=8,
        )
    return figure


_COLUMNS = 6


def _layout(n_members: int) -> list[Any]:
    n_rows = -(-n_members // _COLUMNS)
    figure, (blank,) = viz.make_axes(None, 1, 1, (11, 3 + 1.8 * n_rows))
    blank.remove()
    top, bottom = figure.add_gridspec(2, 1, height_ratios=(3, 1.8 * n_rows))
    above, below = (
        top.subgridspec(1, 4),
        bottom.subgridspec(n_rows, min(n_members, _COLUMNS)),
    )
    places = [above[n] for n in range(4)] + [below[n] for n in range(n_members)]
    return [figure.add_subplot(place) for place in places]
