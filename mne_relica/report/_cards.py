"""A card for each component, and the data before and after a removal."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
from mne.defaults import DEFAULTS
from mne.transforms import apply_trans
from scipy.ndimage import zoom

from .. import viz
from .._ica import ReliableICA, require_grades
from ..base import Array, macros, unit_rows
from ..cleaning import BeforeAfter, Excerpt, Page, Preview
from ..dipoles import head_to_mni, outlines
from ..stability import map_spread
from ..whitening import ica_maps
from ._picture import Picture
from ._prose import remarks

_HEIGHT = 132  # pixels
_TOP_HZ = 100.0  # of a spectrum
_RANGE_DB = 50  # of a spectrum
_VIEWS = (("from above", [0, 1]), ("from the right", [1, 2]))
_REACH, _MOMENT = 0.125, 0.025  # m: half the side of a view, and the length of an arrow
_WIDTHS = (200, 240, 150)  # of the spectrum, the time course and the trials
_MOST_CHANGED = 2  # channels that are shown for changing most
_N_CHANNELS = 6  # that are shown in all
_PANEL = (700, 185)  # pixels
_TICKS_HZ = (1, 4, 8, 13, 30, 50, 100)


@dataclass(frozen=True)
class Card:
    """What is shown of one component."""

    component: int
    key: int  # its class, and 0 for a stable one with no dipole fit
    label: str
    remarks: str
    pictures: list[Picture]  # the map first

    @property
    def name(self) -> str:
        """The component as MNE calls it."""
        return f"ICA{self.component:03}"

    @property
    def verdict(self) -> str:
        """The class in words."""
        return viz.class_label(self.key)


def make_cards(ica: ReliableICA) -> list[Card]:
    """Draw what needs no data: the map, its spread and the dipole."""
    grades = require_grades(ica)
    table, threshold = grades.annotations, grades.settings.qic_threshold
    labels = [""] * len(table)
    if grades.kinds is not None:
        labels = table["label"] + table["label_probability"].map(" {:.0%}".format)
    pictures = zip(_maps(ica), _dipoles(ica), strict=True)
    return [
        Card(
            n,
            int(grades.classes[n]),
            labels[n],
            remarks(table.iloc[n], threshold),
            maps + dipole,
        )
        for n, (maps, dipole) in enumerate(pictures)
    ]


def with_activity(card: Card, preview: Preview | None) -> Card:
    """Add the spectrum, a time course and the image of the trials, or room for them."""
    n, (first, *rest) = card.component, card.pictures
    added = [Picture("", (width, _HEIGHT), (0, 1), (0, 1)) for width in _WIDTHS]
    if preview is not None:
        power = {"own": preview.spectra[n]}
        spectrum = _spectra("Spectrum (dB)", _WIDTHS[0], preview.freqs, power)
        added = [spectrum, _time_course(preview.time_course(n)), _trials(preview, n)]
    return replace(card, pictures=[first, *added, *rest])


def _maps(ica: ReliableICA) -> list[list[Picture]]:
    maps, evidence = ica_maps(ica), require_grades(ica).evidence
    spreads = maps[:, :0]
    if evidence is not None:
        spreads = np.nan_to_num(map_spread(evidence, ica, physical=True))
    pictures = map_pictures(maps, ica.info, spreads)
    return [pictures[n :: maps.shape[1]] for n in range(maps.shape[1])]


def map_pictures(
    maps: Array, info: mne.Info, spreads: Array | None = None
) -> list[Picture]:
    """Draw channels x n maps, and after them any spreads on the same scales."""
    n, both = maps.shape[1], maps if spreads is None else np.c_[maps, spreads]
    if (drawn := viz.map_grids(both, info)) is None:
        return [_by_channel(values) for values in maps.T]
    (grids, curves), pictures = drawn, []
    across = np.linspace(-1, 1, grids.shape[1])
    inside = np.hypot(across, across[:, None]) <= 1
    for k, grid in enumerate(grids):
        title, width = ("Map", 124) if k < n else ("Map's SD", 76)
        lower = _HEIGHT - width - (4 if k < n else 26)
        margins = (10, _HEIGHT - lower - width + 20, 10, lower)
        picture = Picture(
            title, (width, _HEIGHT), (0, 1), (0, 1), margins, is_round=True
        )
        limit = np.abs(grids[k % n][inside]).max()
        picture.image(zoom(grid, 2, order=1) if k < n else grid, limit)
        for curve in curves:
            picture.line("outline", *curve[:: 1 + len(curve) // 40].T)
        pictures.append(picture)
    return pictures


def card_id(component: int | str, title: str = "RELICA") -> str:
    """Return the anchor of a component's card, in the section with this title."""
    return f"relica-{zlib.crc32(title.encode(errors='replace')):x}-{component}"


def _by_channel(values: Array) -> Picture:
    top, n = np.abs(values).max(), len(values)
    picture = Picture(
        "Map by channel", (124, _HEIGHT), (-1, n), (-top, top), (8, 16, 8, 8)
    )
    picture.line("own", np.arange(n).repeat(3), np.outer(values, [0, 1, 0]).ravel())
    return picture


def _dipoles(ica: ReliableICA) -> list[list[Picture]]:
    """Draw each dipole among those of its cluster, in the template's head."""
    grades = require_grades(ica)
    pictures: list[list[Picture]] = [[] for _ in grades.classes]
    if not grades.has_dipoles:
        return pictures
    to_mni, evidence = head_to_mni(ica.info, grades.require_head()), grades.evidence
    places = apply_trans(to_mni, grades.table[["x", "y", "z"]].to_numpy())
    ways = unit_rows(grades.table[["qx", "qy", "qz"]].to_numpy() @ to_mni[:3, :3].T)
    for view, shown in _VIEWS:
        scalp, brain = (curve[::3] for curve in outlines(None, shown))
        x, y = brain.mean(axis=0)
        limits = (x - _REACH, x + _REACH), (y - _REACH, y + _REACH)
        nose = viz.nose(scalp, shown)
        for n in np.flatnonzero(np.isfinite(places[:, 0])):
            title = f"Dipole {view}" if shown[0] == 0 else view
            picture = Picture(title, (96, _HEIGHT), *limits, (0, 24, 0, _HEIGHT - 120))
            picture.line("brain", *brain.T)
            picture.line("scalp", *scalp.T)
            picture.line("scalp", *nose.T)
            if evidence is not None:
                is_member = evidence.clusters.labels == evidence.clusters.assignment[n]
                cloud = apply_trans(to_mni, evidence.dipoles[is_member, 1:])
                picture.dots("cloud", *cloud[:, shown].T)
            picture.line(
                "moment", *np.c_[places[n], places[n] + _MOMENT * ways[n]][shown]
            )
            picture.dots("dipole", *places[n, shown])
            pictures[n].append(picture)
    return pictures


def _spectra(
    title: str, width: int, freqs: Array, power: dict[str, Array], height: int = _HEIGHT
) -> Picture:
    shown = freqs <= _TOP_HZ
    if shown.sum() < 2:
        return Picture("Too short for a spectrum", (width, height), (0, 1), (0, 1))
    curves = {style: 10 * np.log10(values[shown]) for style, values in power.items()}
    roots = np.sqrt(freqs[shown])  # which gives the slow rhythms room
    top = max(curve.max() for curve in curves.values()) + 1
    low = max(min(curve.min() for curve in curves.values()) - 1, top - _RANGE_DB)
    picture = Picture(title, (width, height), (roots[0], roots[-1]), (low, top))
    for style, curve in curves.items():
        picture.line(style, roots, np.maximum(curve, low))
    ticks: dict[float, float] = {
        x**0.5: x for x in _TICKS_HZ if roots[0] <= x**0.5 <= roots[-1]
    }
    picture.x_axis(
        "Frequency (Hz)",
        ticks if len(ticks) > 1 else {x: round(x**2, 2) for x in roots[[0, -1]]},
    )
    picture.y_axis()
    return picture


def _over_time(picture: Picture, page: Page) -> Array:
    """Give a picture a page's time axis, and return its times."""
    times = page.start + np.arange(page.data.shape[1]) / page.sfreq
    picture.xlim = times[0], times[-1]
    for join in page.joins:
        picture.line("join", np.full(2, times[join]), np.array(picture.ylim))
    label = "Time (s)"
    if page.trials:
        label += f" from the start of trial {page.trials[0]}"
    picture.x_axis(label)
    return times


def _time_course(page: Page) -> Picture:
    values = page.data[0] - np.median(page.data[0])
    top = max(np.abs(values).max(), 4 * values.std())
    picture = Picture(
        "Time course", (_WIDTHS[1], _HEIGHT), (0, 1), (-top, top), (8, 16, 10, 28)
    )
    picture.line("own thin", _over_time(picture, page), values)
    return picture


def _trials(preview: Preview, component: int) -> Picture:
    title = "Blocks of the recording" if preview.is_continuous else "Trials"
    picture = Picture(
        title, (_WIDTHS[2], _HEIGHT), preview.trial_times, (0, preview.n_trials)
    )
    image = preview.images[component]
    picture.image(image, np.quantile(np.abs(image), 0.99))
    picture.x_axis("Time (s)")
    picture.y_axis()
    return picture


def before_and_after(data: BeforeAfter, first_rows: Sequence[int] | None = None) -> str:
    """Return a few channels and the mean spectrum, with and without components.

    The channels are some from all over the head, after ``first_rows``, or else after
    those that change most.
    """
    unit = DEFAULTS["units"].get(data.kind, "AU")
    power = data.spectra * DEFAULTS["scalings"].get(data.kind, 1.0) ** 2
    title = f"Mean spectrum (dB of {unit}²/Hz)"
    curves = {"before": power[0], "after": power[1]}
    spectra = _spectra(title, 260, data.freqs, curves, _PANEL[1])
    if first_rows is None:
        change = np.nan_to_num((data.before.data - data.after).std(axis=1))
        first_rows = np.argsort(-change, kind="stable")[:_MOST_CHANGED].tolist()
    spread = np.linspace(len(data.names) - 1, 0, _N_CHANNELS).astype(int)
    rows = list(dict.fromkeys([*first_rows, *spread]))[:_N_CHANNELS]
    layers = {"before thin": data.before.data[rows], "after thin": data.after[rows]}
    traces = _traces(layers, [data.names[row] for row in rows], data.kind, data.before)
    return str(macros("cards").row([traces, spectra]))


def fault_picture(excerpt: Excerpt) -> str:
    """Return some channels, with any bad span shaded."""
    layers = {"after thin": excerpt.page.data}
    picture = _traces(layers, excerpt.names, excerpt.kind, excerpt.page)
    if excerpt.span:
        ends = np.clip(excerpt.span, *picture.xlim)
        picture.line("span", ends[[0, 0, 1, 1]], np.array(picture.ylim)[[0, 1, 1, 0]])
    return str(macros("cards").row([picture]))


def _traces(
    layers: dict[str, Array], names: list[str], kind: str, page: Page
) -> Picture:
    """Stack some channels. The first layer sets the scale, so no mark changes it."""
    layers = {k: x - np.median(x, axis=1, keepdims=True) for k, x in layers.items()}
    first = np.nan_to_num(next(iter(layers.values())))
    gap = 7 * np.median(np.abs(first)) or np.ptp(first) or 1.0
    offsets = -gap * np.arange(len(names))[:, None]
    size = DEFAULTS["scalings"].get(kind, 1.0) * gap
    title = f"The channels lie {size:.3g} {DEFAULTS['units'].get(kind, 'AU')} apart"
    limits = (first + offsets).min(), (first + offsets).max()
    picture = Picture(title, _PANEL, (0, 1), limits, (62, 16, 10, 28))
    times = _over_time(picture, page)
    for style, traces in layers.items():
        for trace in traces + offsets:
            picture.line(style, times, trace)
    for name, offset in zip(names, offsets[:, 0], strict=True):
        picture.text("end", times[0], offset, name, -4, 3)
    return picture
