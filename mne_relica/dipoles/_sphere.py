"""The spherical head: where it lies, and what its sensors see."""

from dataclasses import dataclass

import mne
import numpy as np
from mne.bem import ConductorModel
from mne.io.constants import FIFF

from ..base import Array, Notes, either, unit_rows
from ..recordings import channel_positions
from ._channels import FEW_SENSORS, NoHeadError, check_coverage
from ._coils import ACCURATE, POINT, make_coils, sensor_positions
from ._lead import Coils, Electrodes
from ._search import Region, make_grid

# Shells of radii 71, 72, 79, 85 and, from the inside out, 0.33, 1, 0.0042, 0.33 S/m.
# Their Berg parameters (mu, lambda) hold for any size of head. mne.make_sphere_model
# takes seconds to find them, so they stand here, and a test finds them again.
_BRAIN = 71 / 85
_BERG = np.array(
    [[0.97171079, 0.69542489, 0.3411419], [0.18967016, 0.7193016, 0.80038621]]
)
_MEG_CENTRE, _MEG_RADIUS = (0.0, 0.0, 0.04), 0.095  # with no digitised head
_RADIUS_RANGE = (0.03, 0.2)

_IN_HELMET = 0.03  # m from the helmet's centre, where a head's centre can be


@dataclass(frozen=True)
class Sphere:
    """Sensors around a sphere. Positions are relative to its centre."""

    centre: Array
    radius: float  # of the scalp
    limit: float  # largest distance of a dipole from the centre
    electrodes: Electrodes | None
    coils: tuple[Coils, Coils] | None  # quick, exact
    in_helmet: bool

    def fields(self, sources: Array, exact: bool) -> list[Array]:
        """Return sources x 3 x channels, for EEG and for MEG."""
        parts = [] if self.electrodes is None else [self.electrodes.lead(sources)]
        return (
            parts if self.coils is None else [*parts, self.coils[exact].lead(sources)]
        )

    def region(self) -> Region:
        """Return the ball in which a dipole may lie."""
        return Region(
            make_grid(self.limit), np.zeros_like, self.limit, 0.2 * self.limit
        )


def make_sphere(
    info: mne.Info, given: ConductorModel | None, eeg: Array, meg: Array, notes: Notes
) -> Sphere:
    """Place the sphere and the sensors. It has no coils if they cannot be placed."""
    positions = channel_positions(info)[eeg]
    berg, in_helmet = _BERG, False
    if given is None:
        centre, radius = _find_sphere(info, positions)
        if (
            len(meg)
            and (helmet := _lone_helmet(info, meg, centre, len(eeg))) is not None
        ):
            finding = "The MEG was never coregistered with the head"
            if len(eeg):
                meg = meg[:0]
                finding += ", so it is left out of the dipole fit."
            else:
                centre, radius, in_helmet = helmet, _MEG_RADIUS, True
                finding += (
                    ", so the sphere is centred in the helmet, and the dipoles' "
                    "positions are in the device's frame."
                )
            notes.warn(
                "helmet",
                finding,
                either(
                    "Set info['dev_head_t'] for better ones.",
                    for_files="For better ones, give a coregistered recording.",
                ),
            )
        limit = radius * _BRAIN
    elif layers := given["layers"]:
        centre, radius = np.array(given["r0"], float), layers[-1]["rad"]
        limit, berg = layers[0]["rad"], np.array([given["mu"], given["lambda"]])
    elif len(eeg):
        raise ValueError("EEG needs a sphere with layers. Give it a head_radius.")
    else:
        centre, radius = np.array(given["r0"], float), _MEG_RADIUS
        limit = radius * _BRAIN
    _check_radius(radius, "The sphere has a radius")

    electrodes, coils, sensors = None, None, [positions - centre]
    if len(eeg):
        distance = np.median(np.linalg.norm(sensors[0], axis=1))
        _check_radius(distance, "The electrodes lie around the sphere at a distance")
        electrodes = Electrodes(radius * unit_rows(sensors[0]), *berg)
    if len(meg):
        quick, exact = (make_coils(info, meg, centre, how) for how in (POINT, ACCURATE))
        nearest = np.linalg.norm(exact.positions, axis=1).min()
        _check_radius(nearest, "The nearest MEG sensor lies at a distance")
        coils, limit = (quick, exact), min(limit, nearest - 0.01)
        sensors.append(sensor_positions(info, meg) - centre)
    check_coverage(np.vstack(sensors), notes)
    return Sphere(centre, float(radius), float(limit), electrodes, coils, in_helmet)


def _lone_helmet(info: mne.Info, meg: Array, centre: Array, n_eeg: int) -> Array | None:
    """Return the helmet's centre if nothing says where the head is in it.

    KIT's reader gives the identity for no transform. But sensors may be given in the
    head frame too, and then the digitised head lies inside them.
    """
    transform = info["dev_head_t"]
    if transform is not None and not np.allclose(transform["trans"], np.eye(4)):
        return None
    helmet = fit_sphere(sensor_positions(info, meg))[0]
    digitised = n_eeg or len(scalp_points(info))
    return (
        None if digitised and np.linalg.norm(helmet - centre) < _IN_HELMET else helmet
    )


def scalp_points(info: mne.Info) -> Array:
    """Return the digitised head without its face; no points if there are too few."""
    kinds = (FIFF.FIFFV_POINT_EXTRA, FIFF.FIFFV_POINT_EEG)
    points = np.array([p["r"] for p in info["dig"] or () if p["kind"] in kinds], float)
    points = points.reshape(-1, 3)
    face = (points[:, 2] < 0) & (points[:, 1] > 0)
    points = points[~face & np.isfinite(points).all(axis=1) & points.any(axis=1)]
    return points if len(points) >= FEW_SENSORS else points[:0]


def _find_sphere(info: mne.Info, electrodes: Array) -> tuple[Array, float]:
    if len(electrodes):
        centre, radius = fit_sphere(electrodes)
        _check_radius(radius, "The electrodes lie on a sphere with a radius")
        return centre, radius
    if len(points := scalp_points(info)):
        return fit_sphere(points)
    return np.array(_MEG_CENTRE), _MEG_RADIUS


def fit_sphere(points: Array) -> tuple[Array, float]:
    """Return the centre and radius that fit some points best."""
    mean = points.mean(axis=0)
    extent = np.linalg.svd(points - mean, compute_uv=False)
    if len(points) < 4 or extent[2] <= 0.05 * extent[0]:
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
