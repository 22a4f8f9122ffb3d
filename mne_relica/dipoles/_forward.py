"""A head from a forward solution, interpolated between its points."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy import sparse
from scipy.spatial import KDTree

from ..base import Array, Notes, list_names, unit_rows
from ..recordings import has_position
from ..whitening import channel_index
from ._channels import NoHeadError, check_coverage
from ._coils import sensor_positions
from ._compensation import grade_of
from ._search import Region
from ._sphere import fit_sphere

# A cubic in three variables has 20 terms. Near the edge of the grid the neighbours
# leave some open, so the higher ones are held back a little.
_POWERS = np.array([p for p in product(range(4), repeat=3) if sum(p) <= 3])
_NEIGHBOURS = 57  # on a regular grid, all within 2.3 steps
_RIDGE = 1e-5 * (_POWERS.sum(axis=1) > 1) + 1e-12
_REACH = 0.9  # steps from the nearest point; a cell's middle is 0.87 away
_SCAN_POINTS = 6000
_COARSE = 0.015  # m
_MOVED = 0.005  # m
_SCALP = 1.2  # times the radius of the brain
# Interpolation gives the silent, radial moment of MEG a faint false field.
_SILENT = 1e-4
# Shares of the radius of the sensors' sphere at which brain lies under most of them.
_DEPTHS, _DEPTHS_IN_HELMET = (0.45, 0.7), (0.35, 0.5)
_GAP, _MOST_MISSED = 0.005, 0.2  # m, and the share of those places


@dataclass(frozen=True)
class Grid:
    """A lead field on points. Positions are relative to their middle."""

    centre: Array
    radius: float  # of the scalp, roughly
    limit: float
    spacing: float
    tree: KDTree
    gain: Array  # points x 3 x channels
    n_eeg: int
    neighbours: Array  # of each point
    operators: Array  # points x terms x neighbours: values -> a polynomial's weights

    def fields(self, sources: Array, exact: bool) -> list[Array]:
        """Return sources x 3 x channels, for EEG and for MEG."""
        nearest = self.tree.query(sources)[1]
        terms = _terms((sources - self.tree.data[nearest]) / self.spacing)
        weights = (terms[:, None] @ self.operators[nearest])[:, 0]
        starts = np.arange(len(sources) + 1) * weights.shape[1]
        mixing = sparse.csr_array(
            (weights.ravel(), self.neighbours[nearest].ravel(), starts),
            shape=(len(sources), len(self.gain)),
        )
        lead = (mixing @ self.gain.reshape(len(self.gain), -1)).reshape(
            len(sources), 3, -1
        )
        return [part for part in np.split(lead, [self.n_eeg], axis=2) if part.size]

    def region(self) -> Region:
        """Return the space around the points."""
        points, reach = self.tree.data, _REACH * self.spacing
        cell = self.spacing * (len(points) / _SCAN_POINTS) ** (1 / 3)
        if len(points) > _SCAN_POINTS:
            points = points[np.unique(points // cell, axis=0, return_index=True)[1]]
        ridge = _SILENT if self.n_eeg < self.gain.shape[2] else 0.0
        return Region(points, self._nearest, reach, 2 * reach, ridge)

    def _nearest(self, positions: Array) -> Array:
        return self.tree.data[self.tree.query(positions)[1]]


def _terms(offsets: Array) -> Array:
    powers = np.stack(
        [np.ones_like(offsets), offsets, offsets**2, offsets**2 * offsets], axis=-1
    )
    return np.prod([powers[..., axis, _POWERS[:, axis]] for axis in range(3)], axis=0)


def check_forward(forward: Any) -> None:
    """Refuse a forward solution that does not give any dipole anywhere in a volume."""
    if not isinstance(forward, mne.Forward):
        raise TypeError(
            f"forward must be an mne.Forward, got {type(forward).__name__}. Make one "
            "with mne.make_forward_solution, or read it with mne.read_forward_solution."
        )
    if any(space["type"] == "surf" for space in forward["src"]):
        raise ValueError(
            "forward has a surface source space, and a dipole fit needs a volume grid. "
            "Make it on mne.setup_volume_source_space."
        )
    if mne.forward.is_fixed_orient(forward):
        raise ValueError(
            "forward has fixed orientations, and a dipole fit needs free ones. Pass it "
            "as mne.make_forward_solution gives it, without force_fixed."
        )
    points = forward["source_rr"]
    if len(points) < _NEIGHBOURS or np.linalg.matrix_rank(points - points[0], 1e-3) < 3:
        raise ValueError(
            f"The {len(points)} points of forward fill no volume. Make it on a grid of "
            "about 7 mm, with mne.setup_volume_source_space."
        )


def make_grid_model(
    forward: mne.Forward, info: mne.Info, eeg: Array, meg: Array, notes: Notes
) -> Grid:
    """Take the picked channels of a forward solution, in the head frame."""
    rows = _rows(forward, info, np.r_[eeg, meg])
    points = forward["source_rr"].astype(float)
    axes = forward["source_nn"].reshape(-1, 3, 3)
    if forward["coord_frame"] == FIFF.FIFFV_COORD_MRI:
        to_head = forward["mri_head_t"]["trans"]
        points = mne.transforms.apply_trans(to_head, points)
        axes = axes @ to_head[:3, :3].T
    gain = axes.transpose(0, 2, 1) @ forward["sol"]["data"][rows].T.reshape(
        len(points), 3, -1
    )
    usable = np.isfinite(gain).all(axis=(1, 2))  # a sphere's centre is not
    points, gain = points[usable], np.ascontiguousarray(gain[usable], dtype=float)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    tree = KDTree(points - centre)
    distances, neighbours = tree.query(tree.data, min(_NEIGHBOURS, len(points)))
    spacing = float(np.median(distances[:, 1]))
    if spacing > _COARSE:
        notes.warn(
            "forward",
            f"The forward's points lie {1000 * spacing:.0f} mm apart, so dipolarity "
            "comes out too low near the scalp.",
            "Use a grid of about 7 mm.",
        )
    sensors = _compare_sensors(forward, info, eeg, meg, notes)
    if _fills_head(points, spacing, sensors[: len(eeg) or None], bool(len(eeg)), notes):
        check_coverage(sensors - centre, notes)
    terms = _terms((tree.data[neighbours] - tree.data[:, None]) / spacing)
    weighted = (
        terms.transpose(0, 2, 1) * np.exp(-1.5 * (distances / spacing) ** 2)[:, None]
    )
    operators = np.linalg.solve(weighted @ terms + np.diag(_RIDGE), weighted)
    limit = float(np.linalg.norm(tree.data, axis=1).max())
    radius = _SCALP * float(np.ptp(points, axis=0).mean()) / 2
    return Grid(
        centre, radius, limit, spacing, tree, gain, len(eeg), neighbours, operators
    )


def _rows(forward: mne.Forward, info: mne.Info, picks: Array) -> list[int]:
    channels, known = [info["chs"][pick] for pick in picks], forward["sol"]["row_names"]
    if missing := [c["ch_name"] for c in channels if c["ch_name"] not in known]:
        raise ValueError(
            f"forward lacks channels {list_names(missing)}. Make it from this "
            "recording's info, or add them to info['bads']."
        )
    theirs = max(map(grade_of, forward["info"]["chs"]))
    ours = max(map(grade_of, channels))
    if theirs != ours and any(c["kind"] == FIFF.FIFFV_MEG_CH for c in channels):
        raise ValueError(
            f"forward is for compensation grade {theirs}, and the data has grade "
            f"{ours}. Make it from this recording's info."
        )
    return [known.index(channel["ch_name"]) for channel in channels]


def _compare_sensors(
    forward: mne.Forward,
    info: mne.Info,
    eeg: Array,
    meg: Array,
    notes: Notes,
) -> Array:
    """Return the model's sensors, and warn if the data's are elsewhere."""
    places = []
    for source in (forward["info"], info):
        indices = [
            channel_index(source, [info["ch_names"][pick] for pick in picks])
            for picks in (eeg, meg)
        ]
        electrodes = np.array([source["chs"][pick]["loc"][:3] for pick in indices[0]])
        places.append(
            np.r_[electrodes.reshape(-1, 3), sensor_positions(source, indices[1])]
        )
    shift = np.linalg.norm(places[0] - places[1], axis=1)[
        has_position(info)[np.r_[eeg, meg]]
    ]
    if len(shift) and np.median(shift) > _MOVED:
        notes.warn(
            "forward",
            f"The forward's sensors lie {1000 * np.median(shift):.0f} mm from those of "
            "the data, so it may be of another recording.",
            "Make it from this recording's info.",
        )
    return np.asarray(places[0])


def _fills_head(
    points: Array, spacing: float, sensors: Array, on_scalp: bool, notes: Notes
) -> bool:
    """Warn unless the grid reaches the places under the sensors where any brain is."""
    try:
        centre, radius = fit_sphere(sensors)
    except NoHeadError:  # so one-sided that the check of their coverage says so
        return True
    depths = np.array(_DEPTHS if on_scalp else _DEPTHS_IN_HELMET)[:, None, None]
    wanted = centre + (radius * depths * unit_rows(sensors - centre)).reshape(-1, 3)
    missed = (KDTree(points).query(wanted)[0] > spacing + _GAP).mean()
    if missed > _MOST_MISSED:
        notes.warn(
            "forward",
            f"The forward's points leave out about {missed:.0%} of the brain. A source "
            "there gets a wrong dipole, and too low a dipolarity and class.",
            "Make the forward on a grid that fills the whole inner skull.",
        )
    return bool(missed <= _MOST_MISSED)
