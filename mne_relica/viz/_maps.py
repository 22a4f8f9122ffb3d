"""Components one by one: map, spectrum and the dipolarity of the cluster."""

import re
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.stats import gaussian_kde

from ..base import Array
from ..grades import Grades
from ..recordings import channel_positions, has_position
from ._style import COLOURS, GUIDE, caption, make_axes

_RES = 48
_MAPPED = ("eeg", "csd", "mag", "grad")


def draw_map(
    ax: Axes, values: Array, info: mne.Info, beside: Array | None = None
) -> None:
    """Draw a map over the head, or against the channels if they have no layout.

    A spread is drawn on the colour scale of the map that it is ``beside``.
    """
    contours = 4 if beside is None else 0
    if _topomap(ax, values, info, beside, contours=contours, sensors=False):
        return
    ax.axhline(0, color="0.7", linewidth=0.5)
    ax.vlines(np.arange(len(values)), 0, values, "0.2", linewidth=1)
    if beside is not None:
        ax.set_ylim(0, max(np.abs(beside).max(), values.max()))
    ax.set(xticks=[], yticks=[])
    ax.set_xlabel("Channels", fontsize=8)


def _topomap(
    ax: Axes, values: Array, info: mne.Info, beside: Array | None = None, **options: Any
) -> tuple[Any, Array] | None:
    """Draw the first type of channels that has a layout; return the image and those."""
    kinds, placed = np.array(info.get_channel_types()), has_position(info)
    for kind in _MAPPED:
        picks = np.flatnonzero((kinds == kind) & placed)
        if len(picks) >= 4:
            scale = {} if beside is None else _scale_of(beside[picks], kind)
            picked = mne.pick_info(info, picks, verbose="error")
            try:
                image, _ = mne.viz.plot_topomap(
                    values[picks],
                    picked,
                    axes=ax,
                    res=_RES,
                    show=False,
                    **options | scale,
                )
            except (ValueError, RuntimeError):  # positions that overlap or are flat
                ax.clear()
            else:
                return image, picks
    return None


def map_grids(maps: Array, info: mne.Info) -> tuple[Array, list[Array]] | None:
    """Return maps x rows x columns in MNE's layout of the head, and its outline.

    The outline is curves of points, with 0 and 1 at the edges of the grid. Channels
    that have no layout give None. MNE draws one map, and a spline fills in all at once.
    """
    ax = Figure().add_subplot()
    drawn = _topomap(ax, maps[:, 0], info, contours=0, extrapolate="head", sensors="k.")
    if drawn is None:
        return None
    picks, (low, high) = drawn[1], np.reshape(drawn[0].get_extent(), (2, 2)).T
    places, *curves = ((line.get_xydata() - low) / (high - low) for line in ax.lines)
    values = maps[picks]
    if len(places) < len(picks):  # MNE shows the size of each pair of gradiometers
        apart = cdist(*2 * [channel_positions(info)[picks]])
        firsts = np.unique((apart < 1e-4).argmax(axis=1))[: len(places)]
        values = np.sqrt((apart[firsts] < 1e-4) @ values**2 / 2)
    across = np.linspace(0, 1, _RES)
    points = np.stack(np.meshgrid(across, across), axis=-1).reshape(-1, 2)
    grids = RBFInterpolator(places, values, smoothing=1e-6)(points)
    return grids.T.reshape(-1, _RES, _RES), curves


def _scale_of(values: Array, kind: str) -> dict[str, Any]:
    top = np.abs(values).max()
    return (
        {"cmap": "Reds", "vlim": (0, top)}
        if kind == "grad"
        else {"cmap": "RdBu_r", "vlim": (-top, top)}
    )


def _title(ax: Axes, grades: Grades, component: int) -> None:
    colour = COLOURS[grades.classes[component]]
    frame = {
        "boxstyle": "round,pad=0.25",
        "facecolor": (colour, 0.25),
        "edgecolor": colour,
    }
    ax.set_title(caption(grades, component), fontsize=8, bbox=frame)
    if grades.kinds is not None:
        scores = grades.kinds.probabilities.iloc[component]
        ax.set_xlabel(f"{scores.idxmax()} {scores.max():.0%}", fontsize=8)


def plot_maps(
    grades: Grades, maps: Array, info: mne.Info, picks: Array, axes: Any
) -> Figure:
    """Plot the picked maps, each under its class and QIc."""
    columns = min(8, len(picks)) if axes is None else len(picks)
    rows = -(-len(picks) // columns)
    figure, grid = make_axes(axes, rows, columns, (1.45 * columns, 1.75 * rows))
    for ax, component in zip(grid, picks, strict=False):
        draw_map(ax, maps[:, component], info)
        _title(ax, grades, component)
    for ax in grid[len(picks) :]:
        ax.remove()
    return figure


def plot_details(
    grades: Grades,
    maps: Array,
    info: mne.Info,
    picks: Array,
    std: Array | None,
    spectra: tuple[Array, Array] | None,
    axes: Any,
) -> Figure:
    """Plot a row per component; ``spectra`` is frequencies, and picks x power."""
    spread = grades.has_dipoles and grades.evidence is not None
    widths = (
        [1.7]
        + ([] if spectra is None else [3.0])
        + ([3.0] if spread else [])
        + ([] if std is None else [1.7])
    )
    if (
        std is not None
        and axes is not None
        and np.size(axes) < len(picks) * len(widths)
    ):
        std, widths = None, widths[:-1]  # the last panel is optional
    size = (sum(widths), 2.1 * len(picks))
    figure, grid = make_axes(axes, len(picks), len(widths), size, width_ratios=widths)
    for number, row in enumerate(grid.reshape(len(picks), -1)):
        component = picks[number]
        draw_map(row[0], maps[:, component], info)
        _title(row[0], grades, component)
        if spectra is not None:
            colour = COLOURS[grades.classes[component]]
            row[1].plot(spectra[0], 10 * np.log10(spectra[1][number]), color=colour)
            row[1].set(xlabel="Frequency (Hz)", ylabel="Power (dB)")
            row[1].margins(x=0)
        if spread:
            _draw_dipolarity(row[1 + (spectra is not None)], grades, component)
        if std is not None:
            draw_map(
                row[-1], np.nan_to_num(std[:, component]), info, maps[:, component]
            )
            row[-1].set_title("SD over the resamples,\non the map's scale", fontsize=8)
    return figure


def _draw_dipolarity(ax: Axes, grades: Grades, component: int) -> None:
    evidence, row = grades.require_evidence(), grades.table.iloc[component]
    clusters, colour = evidence.clusters, COLOURS[grades.classes[component]]
    values = evidence.dipoles[clusters.labels == clusters.assignment[component], 0]
    values = values[np.isfinite(values)]
    threshold = grades.settings.dipolarity_threshold
    if len(values) > 1 and values.std() > 1e-9:
        margin = 1.5 * values.std()
        grid = np.linspace(
            max(values.min() - margin, 0), min(values.max() + margin, 1), 200
        )
        ax.fill_between(grid, gaussian_kde(values)(grid), color=colour, alpha=0.5)
    ax.axvline(threshold, **GUIDE)
    at_foot = {"transform": ax.get_xaxis_transform(), "clip_on": False, "linestyle": ""}
    ax.plot(row["dipolarity_exemplar"], 0.06, "k*", ms=9, label="Exemplar", **at_foot)
    ax.plot(row["dipolarity"], 0.18, "kv", mfc="w", label="Component", **at_foot)
    ax.set(xlabel="Dipolarity over the cluster", ylabel="Density", yticks=[])
    ax.set(xlim=(min(ax.get_xlim()[0], threshold - 0.05), 1.005), ylim=(0, None))
    ax.legend(
        fontsize=7, ncols=2, frameon=False, loc="lower left", bbox_to_anchor=(0, 1)
    )


def add_grades(figure: Figure, grades: Grades) -> None:
    """Add to the titles of MNE's maps, which MNE reads up to their first space."""
    table = grades.annotations
    for ax in figure.axes:
        if named := re.fullmatch(r"ICA(\d+)", ax.get_label()):
            number = int(named[1])
            key, label = grades.classes[number], table.get("label", {}).get(number, "")
            grade = f"class {key}" if key else "stable"
            text = (
                f"{ax.get_title()} \n{grade}, QIc {table['qic'][number]:.2f}\n{label}"
            )
            ax.title.set(text=text.rstrip(), fontsize=8)
