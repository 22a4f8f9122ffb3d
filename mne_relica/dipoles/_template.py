"""The template head, MNE's ``fsaverage``: the way into its frame, which is MNI's."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.transforms import apply_trans
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..base import Array, warn
from ..recordings import channel_positions, has_position
from ._channels import MIN_SENSORS, standard_places
from ._sphere import fit_sphere, scalp_points
from ._summary import HeadSummary

_NAMED_SHARE = 0.5  # of the electrodes; BioSemi's A1, C3 and F4 are other places
_NAMED_ERROR = 0.025  # m, RMS; a spherical montage leaves about 0.012
_SCALP_STEPS = 40
_RAYS = 120
_MARGIN = 0.005  # m beyond the inner skull, since no head is the template
# MNI y and z in m. In front of the temporal poles the brain ends at this height, but
# the template's smooth inner skull reaches down between the eyes, where blinks are
# fitted.
_FRONT, _FLOOR = 0.028, -0.030


def _path(name: str) -> str:
    return str(files("mne") / "data" / "fsaverage" / f"fsaverage-{name}.fif")


@cache
def _surface(name: str) -> tuple[Array, Array]:
    """Return the vertices and their normals."""
    surface = mne.read_bem_surfaces(_path(name), verbose="error")[0]
    return surface["rr"], surface["nn"]


@cache
def _from_head() -> Array:
    return mne.read_trans(_path("trans"), verbose="error")["trans"]


def _similarity(linear: Array, source: Array, target: Array) -> Array:
    """Return the 4 x 4 transform that takes one point to another."""
    return np.r_[np.c_[linear, target - linear @ source], [[0, 0, 0, 1]]]


def sphere_to_mni(centre: Any, radius: float) -> Array:
    """Lay a sphere on that of the template's electrodes, in the usual orientation."""
    target, size = fit_sphere(np.array(list(standard_places().values())))
    return _similarity(_from_head()[:3, :3] * size / radius, np.array(centre), target)


def _by_names(names: list[str], points: Array) -> Array | None:
    """Turn, scale and move the electrodes onto the template's of the same names."""
    known = standard_places()
    named = np.array([name.lower() in known for name in names])
    if named.sum() < max(MIN_SENSORS, _NAMED_SHARE * len(names)):
        return None
    source = points[named]
    target = np.array([known[name.lower()] for name in np.array(names)[named]])
    a, b = source - source.mean(axis=0), target - target.mean(axis=0)
    linear = Rotation.align_vectors(b, a)[0].as_matrix()
    linear *= np.linalg.norm(b) / np.linalg.norm(a)
    if np.linalg.norm(a @ linear.T - b) > _NAMED_ERROR * np.sqrt(len(a)):
        return None
    return _similarity(linear, source.mean(axis=0), target.mean(axis=0))


def _by_shape(points: Array, start: Array) -> Array:
    """Scale and move points onto the scalp. It is too round to tell a rotation."""
    vertices, normals = _surface("head")
    tree, moved = KDTree(vertices), apply_trans(start, points)
    change = np.zeros(4)  # of the scale, and the shift
    for _ in range(_SCALP_STEPS):
        nearest = tree.query((1 + change[0]) * moved + change[1:])[1]
        normal = normals[nearest]
        design = np.c_[(normal * moved).sum(axis=1), normal]
        gap = (normal * (vertices[nearest] - moved)).sum(axis=1)
        change = (change + np.linalg.lstsq(design, gap, rcond=None)[0]) / 2
    return _similarity((1 + change[0]) * np.eye(3), np.zeros(3), change[1:]) @ start


def lacks_frame(info: mne.Info, head: HeadSummary) -> bool:
    """Tell whether a result of format 1 or 2 has lost where its electrodes were."""
    eeg = np.array(info.get_channel_types()) == "eeg"
    lost = eeg.sum() >= MIN_SENSORS and not has_position(info)[eeg].any()
    return bool(head.to_mni is None and head.model == "forward" and lost)


def outside_brain(positions: Array, to_mni: Array) -> Array:
    """Tell which dipoles lie outside the template's brain; NaN does not."""
    vertices, normals = _surface("inner_skull-bem")
    places = apply_trans(to_mni, np.nan_to_num(positions))
    nearest = KDTree(vertices).query(places)[1]
    height = ((places - vertices[nearest]) * normals[nearest]).sum(axis=1)
    outside = (height > _MARGIN) | ((places[:, 1] > _FRONT) & (places[:, 2] < _FLOOR))
    return np.asarray(outside & np.isfinite(positions).all(axis=1))


def head_to_mni(info: mne.Info, head: HeadSummary) -> Array:
    """Return the 4 x 4 transform from the frame of the dipoles to MNI's.

    The origin of electrode positions can be anywhere (EEGLAB's is the centre of its
    sphere), so the electrodes themselves are aligned, or else the head shape.
    """
    if head.to_mni is not None:
        return np.array(head.to_mni)
    if lacks_frame(info, head):
        warn(
            "Only the forward solution had the electrodes' positions, so MNI "
            "coordinates may be centimetres off. Call ica.add_dipoles(forward=forward) "
            "again."
        )
    eeg = (np.array(info.get_channel_types()) == "eeg") & has_position(info)
    points = channel_positions(info)[eeg]
    if len(points) >= MIN_SENSORS:
        named = _by_names(np.array(info["ch_names"])[eeg].tolist(), points)
        if named is not None:
            return named
    elif head.in_helmet:
        return sphere_to_mni(head.centre, head.radius)
    elif not len(points := scalp_points(info)):
        return _from_head().copy()
    return _by_shape(points, sphere_to_mni(*fit_sphere(points)))


def outlines(to_mni: Array | None, shown: Sequence[int]) -> tuple[Array, Array]:
    """Return the template's scalp and brain as closed curves in two coordinates.

    They are in the frame that ``to_mni`` starts from, and in MNI's without it.
    """
    inverse = np.eye(4) if to_mni is None else np.linalg.inv(to_mni)
    scalp, brain = (
        apply_trans(inverse, _surface(name)[0])[:, shown]
        for name in ("head", "inner_skull-bem")
    )
    return _silhouette(scalp, brain.mean(axis=0)), _silhouette(
        brain, brain.mean(axis=0)
    )


def _silhouette(points: Array, centre: Array) -> Array:
    offsets = (points - centre) @ [1, 1j]
    ray = np.round(np.angle(offsets) * _RAYS / (2 * np.pi)).astype(int) % _RAYS
    reach = pd.Series(np.abs(offsets)).groupby(ray).max().reindex(range(_RAYS))
    smooth = gaussian_filter1d(
        reach.interpolate(limit_direction="both"), 0.8, mode="wrap"
    )
    angles = np.linspace(0, 2 * np.pi, _RAYS + 1)
    return (
        centre
        + np.r_[smooth, smooth[0]][:, None] * np.c_[np.cos(angles), np.sin(angles)]
    )
