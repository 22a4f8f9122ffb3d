"""A source in everyone, its measures, and their contrasts."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mne.defaults import DEFAULTS

from ..base import Array
from ._maps import draw_map
from ._style import GUIDE, PALETTE, make_axes, plain

Values = dict[str, dict[str, Array]]  # by condition or group, and by person
_COLUMNS = 8
_TOP_HZ = 45.0  # of a spectrum
_AXIS_LABELS = {"frequency": "Frequency (Hz)", "time": "Time (s)"}


@dataclass(frozen=True)
class Scale:
    """The axes of a measure, and how its values are shown."""

    names: list[str]
    axes: list[Array]
    label: str
    unit: str  # of an effect
    factor: float = 1.0
    offset: float = 0.0

    def effect_words(self, effect: float) -> str:
        """Give an effect with its unit."""
        return f"{self.factor * effect:.3g} {self.unit}".strip()


class Effect(NamedTuple):
    """A difference, with its interval and where it belongs to a significant cluster."""

    mean: Any
    low: Any
    high: Any
    significant: Array
    is_paired: bool


def plot_sources(
    table: pd.DataFrame,
    maps: list[tuple[Array, mne.Info]],
    spectra: list[tuple[Array, Array]],
    band: tuple[float, float] | None,
    axes: Any,
) -> Figure:
    """Plot each chosen map above its spectrum."""
    count = len(table)
    if axes is None:
        columns = min(count, _COLUMNS)
        rows = -(-count // columns)
        size = (max(4, 1.55 * columns), 3.1 * rows)
        figure, grid = make_axes(
            None, 2 * rows, columns, size, height_ratios=[3, 2] * rows
        )
        panels = grid.reshape(rows, 2, columns).swapaxes(1, 2).reshape(-1, 2)
        for ax in panels[count:].flat:
            ax.remove()
    else:
        figure, grid = make_axes(axes, count, 2, (0, 0))
        panels = grid.reshape(-1, 2)
    for n, row in enumerate(table.itertuples()):
        (above, below), (values, info), (freqs, power) = panels[n], maps[n], spectra[n]
        draw_map(above, values, info)
        name = (
            str(row.name).replace("_", "\n", 1) if len(str(row.name)) > 18 else row.name
        )
        grade = (
            "" if pd.isna(row.reliability_class) else f", class {row.reliability_class}"
        )
        title = f"{name}\nICA{row.component:03}{grade}\nfit {row.fit:.2f}"
        above.set_title(title, fontsize=8, parse_math=False)
        kind = info.get_channel_types()[0]
        shown = (freqs >= 1) & (freqs <= max(_TOP_HZ, 1.5 * band[1] if band else 0))
        level = 10 * np.log10(power[shown] * DEFAULTS["scalings"][kind] ** 2)
        below.plot(freqs[shown], level, "k", linewidth=1)
        if band:
            below.axvspan(*band, color=PALETTE[3], alpha=0.3, linewidth=0)
        below.tick_params(labelsize=7)
        below.set_xlabel(_AXIS_LABELS["frequency"], fontsize=8)
        if n % _COLUMNS == 0:
            below.set_ylabel(f"dB of {DEFAULTS['units'][kind]}²/Hz", fontsize=8)
    return figure


def plot_measure(values: Values, scale: Scale, axes: Any) -> Figure:
    """Plot each condition."""
    n_axes = len(values) if len(scale.axes) == 2 else 1
    figure, panels = make_axes(axes, 1, n_axes, (2 + 4 * n_axes, 3.6))
    _draw_sides(panels, values, scale, is_paired=True)
    return figure


def plot_contrast(values: Values, effect: Effect, scale: Scale, axes: Any) -> Figure:
    """Plot both sides, and beside them their difference."""
    n_axes = 3 if len(scale.axes) == 2 else 2
    figure, panels = make_axes(axes, 1, n_axes, (4.2 * n_axes, 3.6))
    _draw_sides(panels[:-1], values, scale, effect.is_paired)
    ax, (a, b) = panels[-1], values
    mean, low, high = (scale.factor * np.asarray(x) for x in effect[:3])
    label = f"Difference ({scale.unit})" if scale.unit else "Difference"
    ax.set_title(f"{plain(a)} less {plain(b)}")
    if len(scale.axes) == 2:
        _draw_map(
            ax, mean, scale, label, np.abs(mean).max() * np.array([-1, 1]), "RdBu_r"
        )
        if effect.significant.any() and min(mean.shape) > 1:
            ax.contour(
                *scale.axes[::-1], effect.significant, [0.5], colors="k", linewidths=1
            )
        return figure
    ax.axhline(0, **GUIDE)
    ax.set_ylabel(label)
    if scale.axes:
        (x,) = scale.axes
        ax.fill_between(x, low, high, color="0.8", linewidth=0, label="95% interval")
        ax.plot(x, mean, "k")
        if effect.significant.any():
            marked = np.where(effect.significant, mean, np.nan)
            ax.plot(x, marked, color=PALETTE[0], linewidth=3, label="Cluster, p < 0.05")
        ax.set_xlabel(_AXIS_LABELS[scale.names[0]])
    else:
        if effect.is_paired:
            each = [values[a][person] - values[b][person] for person in values[a]]
            ax.plot(
                np.linspace(-0.5, -0.2, len(each)),
                each,
                "o",
                color="0.55",
                label="People",
            )
        errors = [[mean - low], [high - mean]]
        ax.errorbar(0, mean, errors, fmt="ks", capsize=5, label="Mean, 95% interval")
        ax.set(xlim=(-0.7, 0.9), xticks=[])
    ax.legend(fontsize=8, frameon=False)
    return figure


def _draw_sides(panels: Array, values: Values, scale: Scale, is_paired: bool) -> None:
    shown = {
        name: pd.Series(
            {k: scale.factor * v + scale.offset for k, v in by_person.items()}
        )
        for name, by_person in values.items()
        if by_person
    }
    means = {
        name: np.mean(by_person.tolist(), axis=0) for name, by_person in shown.items()
    }
    if len(scale.axes) == 2:
        limits = np.array([np.min(list(means.values())), np.max(list(means.values()))])
        for ax, (name, mean) in zip(panels, means.items(), strict=False):
            _draw_map(ax, mean, scale, scale.label, limits, "viridis")
            ax.set_title(plain(name))
        return
    (ax,) = panels
    ax.set_ylabel(scale.label)
    if not scale.axes:
        points = pd.DataFrame(shown).to_numpy(float)
        ax.plot(points.T, "o-" if is_paired else "o", color="0.55", linewidth=0.7)
        ax.plot(list(means.values()), "k_", markersize=34, markeredgewidth=2.5)
        ax.set_xticks(range(len(shown)), list(map(plain, shown)))
        ax.set_xlim(-0.5, len(shown) - 0.5)
        return
    for n, (name, by_person) in enumerate(shown.items()):
        colour = PALETTE[n % len(PALETTE)]
        ax.plot(
            scale.axes[0],
            np.transpose(by_person.tolist()),
            color=colour,
            linewidth=0.5,
            alpha=0.35,
        )
        ax.plot(
            scale.axes[0], means[name], color=colour, linewidth=2.2, label=plain(name)
        )
    ax.set_xlabel(_AXIS_LABELS[scale.names[0]])
    ax.legend(fontsize=8, frameon=False)


def _draw_map(
    ax: Axes, values: Array, scale: Scale, label: str, limits: Array, colours: str
) -> None:
    mesh = ax.pcolormesh(
        *scale.axes[::-1], values, vmin=limits[0], vmax=limits[1], cmap=colours
    )
    ax.figure.colorbar(mesh, ax=ax, label=label)
    ax.set(xlabel=_AXIS_LABELS["time"], ylabel=_AXIS_LABELS["frequency"])
