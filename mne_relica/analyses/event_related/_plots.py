"""Figures of the event-related measures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ... import viz
from ...base import Array
from ._tfr import CHANGES, MEASURES

_MOST_TICKS = 32


def _draw_tfr(ax: Any, tfr: Any, values: Array, edges: Array, signed: bool) -> None:
    """Draw one map, with its edges hatched and kept out of the colour scale."""
    top = np.abs(np.nan_to_num(values[~edges])).max() or 1.0
    low, cmap = (-top, "RdBu_r") if signed else (0, "viridis")
    rows = tfr.freqs[0] + np.r_[-0.5, 0.5]
    if len(tfr.freqs) > 1:
        rows = _borders(tfr.freqs)
    columns = _borders(tfr.times)
    mesh = ax.pcolormesh(
        columns, rows, values, vmin=low, vmax=top, cmap=cmap, rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax)
    first, after = (~edges).argmax(axis=1), (~edges)[:, ::-1].argmax(axis=1)
    style = {"facecolor": (1, 1, 1, 0.6), "edgecolor": "0.4", "hatch": "///", "lw": 0}
    for end, limit in (
        (columns[0], columns[first]),
        (columns[-1], columns[-1 - after]),
    ):
        ax.fill_betweenx(np.repeat(rows, 2)[1:-1], end, np.repeat(limit, 2), **style)
    ax.set(xlabel="Time (s)", xlim=columns[[0, -1]], ylim=rows[[0, -1]])


def _borders(centres: Array) -> Array:
    inner = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - inner[0], inner, 2 * centres[-1] - inner[-1]]


def _draw_bars(ax: Any, values: pd.Series, colours: Any) -> None:
    """Draw a bar per component or channel."""
    ax.bar(range(len(values)), values, color=colours)
    ticks = range(0, len(values), -(-len(values) // _MOST_TICKS))
    names = [viz.plain(values.index[tick]) for tick in ticks]
    ax.set_xticks(ticks, names, fontsize=7, rotation=90 if len(names) > 12 else 0)


def plot_measures(
    tfrs: list[Any], measures: Sequence[str], edges: Array, rows: list[int], axes: Any
) -> Figure:
    """Plot a row of time-frequency maps per signal."""
    size = (3.1 * len(measures), 2.2 * len(rows))
    figure, grid = viz.make_axes(axes, len(rows), len(measures), size)
    for row, panels in zip(rows, grid.reshape(len(rows), -1), strict=True):
        for ax, name, tfr in zip(panels, measures, tfrs, strict=True):
            scale, unit = (100, " (%)") if name in CHANGES else (1, "")
            _draw_tfr(ax, tfr, scale * tfr.data[row], edges, name in CHANGES)
            title = f"{viz.plain(tfr.ch_names[row])}: {MEASURES[name]}{unit}"
            ax.set_title(title, fontsize=9)
        panels[0].set_ylabel("Frequency (Hz)")
    return figure


def plot_band_means(
    table: pd.DataFrame,
    chosen: dict[str, dict[str, list[Any]]],
    quantile: float,
    axes: Any,
) -> Figure:
    """Plot bands x measures of bars, and colour those that were ``chosen``."""
    bands = table.index.unique("band")
    size = (5.5 * len(chosen), 1.5 * len(bands) + 0.7)
    figure, grid = viz.make_axes(axes, len(bands), len(chosen), size)
    for name, panels in zip(chosen, grid.reshape(len(bands), -1).T, strict=True):
        for band, ax in zip(bands, panels, strict=True):
            values = table[name].xs(band, level="band")
            selected = values.index.isin(chosen[name][band])
            _draw_bars(ax, values, np.where(selected, viz.PALETTE[0], "0.7"))
            for sign in (1, -1) if name in CHANGES else (1,):
                ax.axhline(sign * values.abs().quantile(quantile), **viz.GUIDE)
            if name in CHANGES:
                ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            ax.set_ylabel(viz.plain(band))
        panels[0].set_title(f"{MEASURES[name]}: selected in colour", fontsize=10)
        panels[-1].set_xlabel(table.index.names[0].capitalize())
    return figure


def plot_principal_maps(
    tfr: Any,
    edges: Array,
    maps: Array,
    loadings: pd.DataFrame,
    variance: Array,
    axes: Any,
) -> Figure:
    """Plot each principal map above its loadings."""
    figure, grid = viz.make_axes(axes, 2, len(maps), (3.7 * len(maps), 4.6))
    for n, (above, below) in enumerate(grid.reshape(2, -1).T):
        _draw_tfr(above, tfr, maps[n], edges, True)
        title = f"{MEASURES[tfr.comment]}, map {n}: {variance[n]:.0%} of the variance"
        above.set_title(title, fontsize=9)
        _draw_bars(below, loadings[n], "0.4")
        below.set_xlabel(loadings.index.name.capitalize())
    grid[0].set_ylabel("Frequency (Hz)")
    grid[len(maps)].set_ylabel("Loading")
    return figure


def plot_subjects(table: pd.DataFrame, columns: Mapping[str, str], axes: Any) -> Figure:
    """Plot a point per subject and band, in a panel for each of ``columns``."""
    figure, panels = viz.make_axes(axes, 1, len(columns), (11, 3.2))
    bands, groups = table.index.unique("band"), table.groupby("group", sort=False)
    for ax, (column, label) in zip(panels, columns.items(), strict=True):
        for n, (name, rows) in enumerate(groups):
            places = bands.get_indexer(rows.index.get_level_values("band"))
            shift = 0.5 * ((n + 0.5) / groups.ngroups - 0.5)
            style = {"color": viz.PALETTE[n % len(viz.PALETTE)], "alpha": 0.7}
            ax.plot(places + shift, rows[column], "o", label=viz.plain(name), **style)
        ax.set_xticks(range(len(bands)), [viz.plain(band) for band in bands])
        ax.set(ylabel=label, xlim=(-0.5, len(bands) - 0.5))
    if groups.ngroups > 1:
        panels[0].legend(
            ncols=3, frameon=False, loc="lower left", bbox_to_anchor=(0, 1)
        )
    return figure
