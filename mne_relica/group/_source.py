"""One source in everyone: each recording's component that fits a place and a rhythm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from .. import viz
from .._ica import require_grades
from ..analyses import Column, Result
from ..base import Array, Notes, check_band, check_int, counted, list_names, note_of
from ..whitening import ica_maps
from ._describe import BRAIN, NOT_DIPOLAR
from ._place import Scanner, Target, electrode_target, scanner_for
from ._recordings import StudyIca

_COLUMNS = ["name", "person", "component", "sign", "score", "fit", "floor", "peak"]
_GRADES = ["reliability_class", "qic", "dipolarity", "label", "mni_x", "mni_y", "mni_z"]
_LEAST_PEAK, _TIMES_NOISE = 1.0, 3.0  # dB, and times the spectrum's roughness
_FURTHEST = 0.13  # m from the origin of MNI's coordinates


@dataclass(frozen=True, repr=False, eq=False)
class Source(Result):
    """The result of :meth:`Study.find_source`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each recording that has the source: its ``name``, the ``person``, the
        ``component``, and the ``sign`` that gives all the same polarity. ``fit`` says
        from 0 to 1 how well its map fits, and ``floor`` is the fit that one dipole in
        ten reaches by chance. ``peak`` is how far its peak in the band rises from the
        dips beside it, in dB. ``score`` joins fit and peak. Then come its grades, and
        its dipole in MNI coordinates.
    missing : list of str
        The recordings in which no component fits.
    reasons : dict
        Why each of those has none.
    band : tuple of float | None
        The band that was asked for, in Hz.
    """

    table: pd.DataFrame
    missing: list[str]
    reasons: dict[str, str]
    band: tuple[float, float] | None
    _where: str
    _electrode: str
    _maps: list[tuple[Array, mne.Info]]
    _spectra: list[tuple[Array, Array]]
    _title = "A source in everyone"
    _columns: ClassVar[Mapping[str, Column]] = {
        "name": Column("Recording"),
        "component": Column("Component"),
        "score": Column("Score", "its fit and its peak together.", 2),
        "fit": Column("Fit", "how well its map fits what was asked, from 0 to 1.", 2),
        "floor": Column("Floor", "the fit that one random dipole in ten reaches.", 2),
        "peak": Column("Peak (dB)", "how far it rises from the dips beside it.", 1),
        "reliability_class": Column("Class"),
        "qic": Column("QIc", "", 3),
        "dipolarity": Column("Dipolarity", "", 2),
        "label": Column("Label"),
    }

    def _headline(self) -> str:
        total = counted(len(self.table) + len(self.missing), "recording")
        return f"{self._where}, in {len(self.table)} of {total}"

    def _findings(self) -> list[str]:
        missing = [f"{name} is missing. {why}" for name, why in self.reasons.items()]
        return [f"The source is {self._headline()}.", *missing]

    def _shown(self) -> pd.DataFrame:
        return self.table.filter(list(self._columns))

    def _figures(self) -> list[Any]:
        return [self.plot] if len(self.table) else []

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the chosen maps side by side, each above its spectrum.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            Two for each row of the table: its map, then its spectrum. The default is a
            new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        if self.table.empty:
            raise ValueError("No recording has this source, so there is none to plot.")
        figure = viz.plot_sources(
            self.table, self._maps, self._spectra, self.band, axes
        )
        return viz.finish(figure, show)


def find_source(
    members: Sequence[StudyIca], near: Any, band: Any, notes: Notes
) -> Source:
    """Choose without sight of any condition, so that a later test is not circular."""
    band = None if band is None else check_band("band", band)
    target, where = _target(members, near)
    rows, reasons, maps, spectra, directions = [], {}, [], [], []
    for member in members:
        try:
            scanner = _scanner(member)
            row = _best(member, scanner, target, band)
        except (OSError, ValueError) as error:
            reasons[member.name] = note_of(error).text
            continue
        values = ica_maps(member.ica)[member.picks, row["component"]]
        freqs, power = member.spectra
        size = member.size(ica_maps(member.ica)[:, row["component"]])
        rows.append(row)
        maps.append((values, member.info))
        spectra.append((freqs, size**2 * power[row["component"]].astype(float)))
        directions.append(scanner.direction(values, target))
    table = pd.DataFrame(rows).reindex(columns=_COLUMNS + _GRADES)
    table["sign"] = signs = _signs(np.array(directions), target)
    if reasons:
        names = list_names(reasons, 99)
        notes.warn("missing", f"No component is {where} in {names}. See .reasons.")
    if band:
        where += f" with a peak from {band[0]:g} to {band[1]:g} Hz"
    maps = [(sign * x, info) for sign, (x, info) in zip(signs, maps, strict=True)]
    about = band, where, target.electrode
    return Source(table, list(reasons), reasons, *about, maps, spectra)


def _scanner(member: StudyIca) -> Scanner:
    grades = require_grades(member.ica)
    scanner = grades.has_dipoles and scanner_for(member.info, grades.settings.left_out)
    if not scanner:
        raise ValueError("It has no positions, or too few, to place a component.")
    return scanner


def _target(members: Sequence[StudyIca], near: Any) -> tuple[Target, str]:
    """Return what ``near`` means, and its words."""
    if isinstance(near, str):
        if target := electrode_target(near, [member.info for member in members[:1]]):
            return target, f"under {target.electrode}"
        raise ValueError(
            f"There is no electrode {near!r} with a position. The study has "
            f"{list_names(members[0].info['ch_names'], 99)}."
        )
    if isinstance(near, Sequence) and len(near) == 2 and isinstance(near[0], str):
        known = {member.name: member for member in members}
        if (member := known.get(near[0])) is None:
            names = list_names(known, 99)
            raise ValueError(
                f"There is no recording {near[0]!r}. The study has {names}."
            )
        number = check_int("The component", near[1], 0, len(member.table) - 1)
        currents = _scanner(member).currents(ica_maps(member.ica)[member.picks, number])
        place = member.table.filter(like="mni_").to_numpy()[number]
        return Target(place, "", currents), f"like component {number} of {member.name}"
    try:
        place = np.array(near, dtype=float).reshape(3)
    except (TypeError, ValueError):
        raise TypeError(
            "near must be an electrode's name, three MNI coordinates, or the name of a "
            f"recording with a component's number, got {near!r}."
        ) from None
    if np.abs(place).max() > 1:  # nobody means a metre
        place /= 1000
    if not np.linalg.norm(place) < _FURTHEST:
        raise ValueError(f"The MNI coordinates {near!r} lie outside the head.")
    return Target(place), "near the MNI coordinates {:.0f}, {:.0f}, {:.0f} mm".format(
        *1000 * place
    )


def _strengths(freqs: Array, power: Array, band: tuple[float, float]) -> Array:
    """Return each source's power in a band, over the mean of that below and above."""
    (low, high), means = band, []
    for start, stop in (band, (low / 2, low), (1.5 * high, 2.3 * high)):
        if (inside := (freqs >= start) & (freqs <= stop)).any():
            means.append(power[:, inside].mean(axis=1, dtype=float))
    if high > freqs[-1] + freqs[0] or len(means) < 2:
        raise ValueError(f"Its spectrum, up to {freqs[-1]:g} Hz, lacks that band.")
    return np.asarray(means[0] / np.mean(means[1:], axis=0))


def _peak(freqs: Array, power: Array, band: tuple[float, float]) -> float:
    """Return the prominence of a source's peak in a band in dB, or 0 if it has none."""
    near = (freqs >= band[0] / 2) & (freqs <= 2 * band[1])
    freqs, level = freqs[near], 10 * np.log10(power[near] + 1e-300)
    if len(freqs) < 5:
        return 0.0
    level -= np.polyval(np.polyfit(np.log(freqs), level, 1), np.log(freqs))
    noise = np.median(np.abs(np.diff(level, 2)))
    least = max(_LEAST_PEAK, _TIMES_NOISE * noise)
    places, shape = find_peaks(gaussian_filter1d(level, 1), prominence=least)
    inside = (freqs[places] >= band[0]) & (freqs[places] <= band[1])
    return float(shape["prominences"][inside].max(initial=0))


def _best(
    member: StudyIca, scanner: Scanner, target: Target, band: tuple[float, float] | None
) -> dict[str, Any]:
    """Return the row of the best component, or say why none will do."""
    table, floor = member.table, scanner.floor(target)
    fit = scanner.fit(ica_maps(member.ica)[member.picks], target)
    score, peaks = fit**2 * table["dipolarity"].to_numpy(), np.full(len(fit), np.nan)
    if band:
        freqs, spectra = member.spectra
        score = fit**2 * np.log1p(_strengths(freqs, spectra, band))
        peaks = np.array([_peak(freqs, power.astype(float), band) for power in spectra])
    tests = {
        "No map fits better than chance": fit >= floor,
        "The maps that fit are artefacts": table["kind"].isin((BRAIN, NOT_DIPOLAR)),
        "No map that fits is more dipolar than noise": table["dipolarity"]
        >= scanner.dipolarity_floor,
        "No map that fits has a peak in the band": peaks != 0,
    }
    passed = np.ones(len(fit), dtype=bool)
    for reason, test in tests.items():
        if not (passed := passed & np.asarray(test)).any():
            raise ValueError(f"{reason}.")
    best = int(np.where(passed, score, -1).argmax())
    row = {"name": member.name, "person": member.person, "component": best}
    row |= {"score": score[best], "fit": fit[best], "floor": floor}
    return row | {"peak": peaks[best]} | dict(table.iloc[best].filter(_GRADES))


def _signs(directions: Array, target: Target) -> Array:
    """Turn all sources one way: that of the template, or else outwards."""
    if not len(directions):
        return np.zeros(0, dtype=int)
    axis = target.currents
    if axis is None:
        axis = np.linalg.svd(directions, full_matrices=False)[2][0]
        axis = axis if axis @ target.mni >= 0 else -axis
    return np.where(directions @ axis < 0, -1, 1)
