"""Integration points of MEG sensors, from the table that ships with MNE."""

from functools import cache
from importlib.resources import files

import mne
import numpy as np
from scipy import sparse

from ..base import Array
from ._compensation import compensation
from ._lead import Coils

POINT, ACCURATE = 0, 2


@cache
def coil_table() -> dict[tuple[int, int], Array]:
    """Return rows of (weight, position, normal) by coil type and accuracy."""
    text = (files("mne") / "data" / "coil_def.dat").read_text(encoding="latin-1")
    lines = (line.split() for line in text.splitlines())
    records = (fields for fields in lines if fields and not fields[0].startswith("#"))
    table = {}
    for header in records:
        kind, accuracy, n_points = map(int, header[1:4])
        table[kind, accuracy] = np.array(
            [next(records) for _ in range(n_points)], float
        )
    return table


def coil_type(channel: dict[str, int]) -> int:
    """Return the coil type without the compensation grade in its upper bits."""
    return int(channel["coil_type"]) & 0xFFFF


def _to_head(info: mne.Info) -> Array:
    return np.eye(4) if info["dev_head_t"] is None else info["dev_head_t"]["trans"]


def sensor_positions(info: mne.Info, picks: Array) -> Array:
    """Return where MEG sensors are in the head frame."""
    places = np.array([info["chs"][pick]["loc"][:3] for pick in picks]).reshape(-1, 3)
    return mne.transforms.apply_trans(_to_head(info), places)


def make_coils(info: mne.Info, picks: Array, centre: Array, accuracy: int) -> Coils:
    """Place the sensors in the head frame, relative to ``centre``."""
    to_head, (sensors, mixing) = _to_head(info), compensation(info, picks)
    positions, normals, weights = [], [], []
    for pick in sensors:
        channel = info["chs"][pick]
        points = coil_table()[coil_type(channel), accuracy]
        origin, axes = channel["loc"][:3], channel["loc"][3:].reshape(3, 3)
        positions.append(
            mne.transforms.apply_trans(to_head, origin + points[:, 1:4] @ axes) - centre
        )
        normal = points[:, 4:] / np.linalg.norm(points[:, 4:], axis=1, keepdims=True)
        normals.append(normal @ axes @ to_head[:3, :3].T)
        weights.append(points[None, :, 0])
    return Coils(
        np.vstack(positions),
        np.vstack(normals),
        sparse.csr_array(mixing) @ sparse.csr_array(sparse.block_diag(weights)),
    )
