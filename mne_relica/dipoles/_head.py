"""Build the spherical head, and say when the positions do not allow one."""

from collections.abc import Collection
from dataclasses import dataclass

import mne
import numpy as np
from mne.bem import ConductorModel
from mne.io.constants import FIFF
from scipy.linalg import block_diag, orth

from ..base import Array, Notes, check_option, list_names, unit_rows
from ..prepare import projection_vectors
from ..recordings import has_position
from ._coils import ACCURATE, POINT, coil_table, coil_type, make_coils
from ._lead import Coils, Electrodes

# Shells of radii 71, 72, 79, 85 and, from the inside out, 0.33, 1, 0.0042, 0.33 S/m.
# Their Berg parameters (mu, lambda) hold for any size of head. mne.make_sphere_model
# takes seconds to find them, so they stand here, and a test finds them again.
_BRAIN = 71 / 85
_BERG = np.array(
    [[0.97171079, 0.69542489, 0.3411419], [0.18967016, 0.7193016, 0.80038621]]
)
_NOISE = {"eeg": 0.2e-6, "mag": 20e-15, "grad": 5e-13}  # MNE's ad hoc covariance
_MEG_CENTRE, _MEG_RADIUS = (0.0, 0.0, 0.04), 0.095  # with no digitised head
_RADIUS_RANGE = (0.03, 0.2)
HEAD_NOTES = ("no-head", "unplaced", "coverage")  # kinds that a new head outdates
_MIN_SENSORS, _FEW_SENSORS = 9, 16
# Length of the sensors' mean direction: 0.5 for a hemisphere, 1 for one spot.
_ONE_SIDED, _LOPSIDED = 0.82, 0.68


class NoHeadError(ValueError):
    """The channels do not allow a dipole fit."""

    def __init__(self, message: str, *, expected: bool = False) -> None:
        super().__init__(message)
        self.expected = expected  # nothing is wrong, so nothing to warn of


@dataclass(frozen=True)
class Head:
    """Sensors around a sphere, and the metric in which maps are compared."""

    centre: Array
    radius: float  # of the scalp
    limit: float  # largest distance of a dipole from the centre
    picks: Array  # the channels in the fit, EEG first
    electrodes: Electrodes | None
    coils: tuple[Coils, Coils] | None  # quick, exact
    weights: Array
    removed: Array  # orthonormal columns: the EEG reference and the projectors

    @property
    def n_values(self) -> int:
        """Degrees of freedom of a map."""
        return len(self.picks) - self.removed.shape[1]

    def normalise(self, fields: Array) -> Array:
        """Weight, re-reference and project fields, whose last axis is ``picks``."""
        flat = fields.reshape(-1, len(self.picks)) * self.weights
        flat -= (flat @ self.removed) @ self.removed.T
        return flat.reshape(fields.shape)

    def lead(self, sources: Array, exact: bool = True) -> Array:
        """Return sources x moments x picks, for positions relative to the centre.

        EEG and MEG each get three moments of their own, because their relative size
        hangs on the skull's conductivity.
        """
        parts = [] if self.electrodes is None else [self.electrodes.lead(sources)]
        if self.coils is not None:
            parts.append(self.coils[exact].lead(sources))
        if len(parts) == 1:
            return parts[0]
        both, n_eeg = np.zeros((len(sources), 6, len(self.picks))), parts[0].shape[2]
        both[:, :3, :n_eeg], both[:, 3:, n_eeg:] = parts
        return both


@dataclass(frozen=True)
class HeadSummary:
    """What a result keeps of its head."""

    centre: list[float]
    radius: float
    n_channels: int
    model: str = "sphere"  # or "forward"
    spacing: float | None = None  # of a forward's grid
    in_helmet: bool = False  # MEG that was not coregistered


def check_sphere(sphere: object) -> None:
    """Refuse anything but a spherical conductor model."""
    if sphere is not None and not (
        isinstance(sphere, ConductorModel) and sphere["is_sphere"]
    ):
        raise TypeError(
            "sphere must be None or a model from mne.make_sphere_model, got "
            f"{type(sphere).__name__}. For a BEM, use mne.fit_dipole."
        )


def make_head(
    info: mne.Info,
    sphere: ConductorModel | None,
    left_out: Collection[str],
    notes: Notes,
) -> Head:
    """Build the head for the EEG and MEG channels that have a position."""
    check_sphere(sphere)
    eeg, meg = _usable_channels(info, left_out, notes)
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    if sphere is None:
        centre, radius = _find_sphere(info, positions[eeg])
        limit, berg = radius * _BRAIN, _BERG
    elif layers := sphere["layers"]:
        centre, radius = np.array(sphere["r0"], float), layers[-1]["rad"]
        limit, berg = layers[0]["rad"], np.array([sphere["mu"], sphere["lambda"]])
    elif len(eeg):
        raise ValueError("EEG needs a sphere with layers. Give it a head_radius.")
    else:
        centre, radius = np.array(sphere["r0"], float), _MEG_RADIUS
        limit, berg = radius * _BRAIN, _BERG
    _check_radius(radius, "The sphere has a radius")

    electrodes, coils, sensors = None, None, [positions[eeg] - centre]
    if len(eeg):
        distance = np.median(np.linalg.norm(sensors[0], axis=1))
        _check_radius(distance, "The electrodes lie around the sphere at a distance")
        on_scalp = radius * unit_rows(sensors[0])
        electrodes = Electrodes(on_scalp, *berg)
    if len(meg):
        quick, exact = (make_coils(info, meg, centre, how) for how in (POINT, ACCURATE))
        nearest = np.linalg.norm(exact.positions, axis=1).min()
        _check_radius(nearest, "The nearest MEG sensor lies at a distance")
        coils, limit = (quick, exact), min(limit, nearest - 0.01)
        sensors.append(quick.positions)
    _check_coverage(np.vstack(sensors), len(eeg) + len(meg), notes)

    picks = np.r_[eeg, meg]
    weights = 1 / np.array([_NOISE[kind] for kind in info.get_channel_types(picks)])
    reference = block_diag(np.ones((len(eeg), 1)), np.zeros((len(meg), 0)))
    removed = np.c_[reference, projection_vectors(info)[picks]]
    removed[np.abs(removed) < 1e-9] = 0
    removed = orth(unit_rows((removed * weights[:, None]).T).T, rcond=1e-4)
    return Head(
        centre, float(radius), float(limit), picks, electrodes, coils, weights, removed
    )


def _usable_channels(
    info: mne.Info, left_out: Collection[str], notes: Notes
) -> tuple[Array, Array]:
    names, kinds = np.array(info["ch_names"]), np.array(info.get_channel_types())
    eeg, meg = kinds == "eeg", np.isin(kinds, ("mag", "grad"))
    if not (eeg | meg).any():
        raise NoHeadError(
            f"Dipoles need EEG or MEG, and these are {list_names(np.unique(kinds))}.",
            expected=True,
        )
    placed = has_position(info)
    for pick in np.flatnonzero(meg):
        channel = info["chs"][pick]
        placed[pick] &= np.isfinite(channel["loc"]).all()
        placed[pick] &= (coil_type(channel), ACCURATE) in coil_table()
    wanted = (eeg | meg) & ~np.isin(names, [*left_out, *info["bads"]])
    if not (wanted & placed).any():
        raise NoHeadError("No channel has a position. Call set_montage first.")
    if (wanted & ~placed).any():
        notes.warn(
            "unplaced",
            f"Channels {list_names(names[wanted & ~placed])} have no position, so "
            "they are left out of the dipole fit.",
            "Call set_montage first.",
        )
    eeg, meg = eeg & wanted & placed, meg & wanted & placed
    if max(eeg.sum(), meg.sum()) < _MIN_SENSORS:
        raise NoHeadError(
            f"{max(eeg.sum(), meg.sum())} channels with positions are too few for "
            f"dipolarity: a dipole fits almost any map of under {_MIN_SENSORS}."
        )
    # A handful of channels of the other kind would be fitted perfectly.
    return tuple(  # type: ignore[return-value]
        np.flatnonzero(group & (group.sum() >= _MIN_SENSORS)) for group in (eeg, meg)
    )


def scalp_points(info: mne.Info) -> Array:
    """Return the digitised head without its face; no points if there are too few."""
    kinds = (FIFF.FIFFV_POINT_EXTRA, FIFF.FIFFV_POINT_EEG)
    points = np.array([p["r"] for p in info["dig"] or () if p["kind"] in kinds], float)
    points = points.reshape(-1, 3)
    face = (points[:, 2] < 0) & (points[:, 1] > 0)
    points = points[~face & np.isfinite(points).all(axis=1) & points.any(axis=1)]
    return points if len(points) >= _FEW_SENSORS else points[:0]


def _find_sphere(info: mne.Info, electrodes: Array) -> tuple[Array, float]:
    if len(electrodes):
        centre, radius = fit_sphere(electrodes)
        _check_radius(radius, "The electrodes lie on a sphere with a radius")
        return centre, radius
    if len(points := scalp_points(info)):
        return fit_sphere(points)
    return np.array(_MEG_CENTRE), _MEG_RADIUS


def fit_sphere(points: Array) -> tuple[Array, float]:
    mean = points.mean(axis=0)
    extent = np.linalg.svd(points - mean, compute_uv=False)
    if extent[2] <= 0.05 * extent[0]:
        raise NoHeadError(
            "The positions lie in one plane, too flat or one-sided to fit a sphere. "
            "Set a 3-D montage that covers the head."
        )
    design = np.c_[2 * (points - mean), np.ones(len(points))]
    solution = np.linalg.lstsq(design, ((points - mean) ** 2).sum(axis=1), rcond=None)
    centre = mean + solution[0][:3]
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


def _check_radius(radius: float, subject: str) -> None:
    if not _RADIUS_RANGE[0] <= radius <= _RADIUS_RANGE[1]:
        raise NoHeadError(
            f"{subject} of {radius:.3g} m, where a head has about 0.09 m. The unit is "
            "probably wrong: give the positions in metres."
        )


def _check_coverage(sensors: Array, n_channels: int, notes: Notes) -> None:
    lean = np.linalg.norm(unit_rows(sensors).mean(axis=0))
    if lean > _ONE_SIDED:
        raise NoHeadError(
            "The positions are too one-sided for dipolarity: a dipole fits almost any "
            "map on a small patch. Use channels from all over the head."
        )
    if lean > _LOPSIDED:
        notes.warn(
            "coverage",
            "The positions are one-sided, so dipolarity comes out too high and the "
            "dipoles are uncertain.",
            "Use channels from all over the head.",
        )
    if n_channels < _FEW_SENSORS:
        notes.warn(
            "coverage",
            f"{n_channels} channels with positions are too few for dipolarity to mean"
            " much.",
            f"Use at least {_FEW_SENSORS}, or rely on QIc alone.",
        )


def find_head(
    info: mne.Info,
    dipoles: bool | str,
    sphere: ConductorModel | None,
    left_out: list[str],
    notes: Notes,
) -> Head | None:
    """Return the head model, or None where QIc has to stand alone."""
    check_option("dipoles", dipoles, ("auto", True, False))
    check_sphere(sphere)
    if not dipoles:
        return None
    try:
        return make_head(info, sphere, left_out, notes)
    except NoHeadError as error:
        if dipoles is True:
            raise
        if error.expected:
            notes.log("no-head", f"{error} The components get QIc alone.")
        else:
            notes.warn(
                "no-head",
                f"{error} The components get QIc alone;",
                "ica.add_dipoles(info) adds the dipoles later, with no new runs.",
            )
        return None
