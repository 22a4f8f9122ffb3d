"""Positions that contradict their channels' names."""

import mne
import numpy as np
from scipy.linalg import orthogonal_procrustes

from ..base import Array, Notes, arg, list_names, unit_rows
from ._caps import standard_places
from ._info import channel_positions, has_position
from ._names import standard_montage, standard_names

_FEWEST = 6
# Degrees. The origins of head frames account for up to 25 in all, by tilting forwards.
_MEAN_ANGLE = 35  # between the electrodes and their usual places
_TURN = 25  # of the whole cap
_ONE_ANGLE = 45  # of one electrode, once the cap is turned back


def _angles(first: Array, second: Array) -> Array:
    return np.degrees(np.arccos(np.clip((first * second).sum(axis=-1), -1, 1)))


def contradiction(info: mne.Info) -> str | None:
    """Say how standard electrodes are misplaced; None if too few have such names."""
    mapping, kinds = standard_names(info), np.array(info.get_channel_types())
    names = [mapping.get(name, name) for name in info["ch_names"]]
    known = standard_places(
        [n for n, kind in zip(names, kinds, strict=True) if kind == "eeg"]
    )
    picks = np.flatnonzero(
        np.isin(names, known) & has_position(info) & (kinds == "eeg")
    )
    if len(picks) < _FEWEST:
        return None
    usual = {
        k.lower(): v for k, v in standard_montage().get_positions()["ch_pos"].items()
    }
    expected = np.array([usual[names[pick].lower()] for pick in picks])
    given, expected = (
        x - x.mean(axis=0) for x in (channel_positions(info)[picks], expected)
    )
    ways, right = unit_rows(given), unit_rows(expected)
    turn = orthogonal_procrustes(ways, right)[0]
    sizes = np.linalg.svd(expected, compute_uv=False)
    is_solid = sizes[2] > 0.25 * sizes[0]  # a strip or a ring tells no axes
    if (angle := _angles(ways, right).mean()) > _MEAN_ANGLE:
        return (
            f"The electrodes' positions lie {angle:.0f}° from where their names put "
            "them, on average"
        )
    if is_solid and (angle := _angles(turn[0], np.eye(3)[0])) > _TURN:
        return (
            f"The electrodes' positions are turned by {angle:.0f}° against their names"
        )
    if is_solid and (far := _angles(ways @ turn, right) > _ONE_ANGLE).any():
        odd = list_names(info["ch_names"][pick] for pick in picks[far])
        return f"The positions of {odd} lie far from where their names put them"
    return ""


def check_axes(info: mne.Info, notes: Notes) -> None:
    """Warn of axes that are turned or mirrored, and of electrodes that are swapped."""
    if finding := contradiction(info):
        standard = arg("montage", "standard_1005", text="a standard montage")
        notes.warn(
            "axes",
            f"{finding}, so maps and dipoles come out turned or wrong.",
            "Give positions with x to the right, y to the nose and z upwards, or use "
            + standard
            + ".",
        )
