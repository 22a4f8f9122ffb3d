"""The figure of a cluster."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import viz
from ..base import Array
from ._describe import BRAIN

_COLUMNS, MOST_MAPS = 6, 36


@dataclass(frozen=True)
class Shown:
    """What is drawn of one cluster."""

    number: int
    scores: pd.Series  # its row of the summary
    mean_map: Array
    members: pd.DataFrame
    maps: Array  # members x channels
    freqs: Array
    spectra: Array
    info: mne.Info
    to_mni: Array | None  # None if the positions are in MNI coordinates

    @property
    def verdict(self) -> str:
        """Its size, and whether it is stable."""
        unit = "people" if "n_people" in self.scores else "recordings"
        size = self.scores.get("n_people", self.scores["n_sessions"])
        verdict = "stable" if self.scores["stable"] else "not stable"
        if self.scores["kind"] != BRAIN:
            verdict += f",\nno brain source: {self.scores['kind']}"
        return f"{size} {unit}, {verdict}"

    def sample(self, most: int) -> Array:
        """Return the places of at most so many members, from the best to the worst."""
        order = np.argsort(-self.members["correlation"].to_numpy(), kind="stable")
        steps = np.linspace(0, len(order) - 1, min(most, len(order)))
        return np.sort(order[steps.round().astype(int)])


def plot_cluster(shown: Shown, axes: Any, most: int = MOST_MAPS) -> Figure:
    """Plot a cluster's mean map, dipoles and spectra, and the maps of some members."""
    members, scores = shown.members, shown.scores
    rows = shown.sample(most if axes is None else len(members))
    axes = _layout(len(rows)) if axes is None else axes
    figure, (mean, *views, spectrum) = viz.make_axes(np.ravel(axes)[:4], 1, 4, (0, 0))
    viz.draw_map(mean, shown.mean_map, shown.info)
    mean.set_title(f"Cluster {shown.number}\n{shown.verdict}")
    positions = 1000 * members[["x", "y", "z"]].to_numpy(float)
    centre = 1000 * scores[["x", "y", "z"]].to_numpy(float)
    size = 6 if len(members) < 60 else 3
    for view, ax in zip((0, 2), views, strict=True):
        if np.isfinite(positions).any():
            axis = viz.draw_brain(ax, view, shown.to_mni)
            ax.plot(
                *positions[:, axis].T, "o", c=viz.PALETTE[0], ms=size, mew=0, alpha=0.7
            )
            ax.plot(*centre[axis], "k+", ms=10, mew=1.5)
        else:
            ax.set_axis_off()
    power = shown.spectra[np.isfinite(shown.spectra).all(axis=1)]
    if len(power):
        spectrum.plot(shown.freqs, power.T, color="0.7", linewidth=0.8)
        spectrum.plot(shown.freqs, power.mean(axis=0), "k")
    spectrum.set(xlabel="Frequency (Hz)", ylabel="Relative power (dB)", title="Spectra")
    if not len(rows):
        return figure
    panels = viz.make_axes(np.ravel(axes)[4:], 1, len(rows), (0, 0))[1]
    for ax, row in zip(panels, rows, strict=True):
        viz.draw_map(ax, shown.maps[row], shown.info)
        ax.set_title(_caption(members.iloc[row]), fontsize=8, parse_math=False)
    return figure


def _caption(member: pd.Series) -> str:
    name = str(member["name"]) if "name" in member else f"Session {member['session']}"
    grade = member["reliability_class"]
    facts = [f"r {member['correlation']:.2f}"]
    if pd.notna(grade):
        facts.append(f"class {grade}")
    facts += [member["label"]] if pd.notna(member.get("label")) else []
    gap = " " if len(name) < 14 else "\n"
    return f"{name}:{gap}ICA{member['component']:03}\n{', '.join(facts)}"


def _layout(n_members: int) -> list[Any]:
    n_rows = -(-n_members // _COLUMNS)
    figure, (blank,) = viz.make_axes(None, 1, 1, (11, 3 + 1.9 * n_rows))
    blank.remove()
    if not n_members:
        return list(figure.subplots(1, 4))
    top, bottom = figure.add_gridspec(2, 1, height_ratios=(3, 1.9 * n_rows))
    above = top.subgridspec(1, 4)
    below = bottom.subgridspec(n_rows, min(n_members, _COLUMNS))
    places = [above[n] for n in range(4)] + [below[n] for n in range(n_members)]
    return [figure.add_subplot(place) for place in places]
