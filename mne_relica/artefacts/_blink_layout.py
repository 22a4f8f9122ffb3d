"""Which channels lie above and below the eyes."""

from collections.abc import Collection
from dataclasses import dataclass

import mne
import numpy as np
from scipy.linalg import orthogonal_procrustes

from ..base import Array
from ..dipoles import NoHeadError, fit_sphere
from ..recordings import channel_positions, has_position, standard_montage

# The agreement of two sets of positions; "A1" or "C3" can mean other places.
_SAME_CAP = 0.9
_CENTRE, _RADIUS = np.array([0.0, 0.015, 0.045]), 0.095  # m, of an adult's 10-05 cap
_EYES = np.array([[-0.033, 0.09, -0.005], [0.033, 0.09, -0.005]])
_NEAR, _BEYOND_NEAREST = (0.07, 0.11), 0.015  # m: always and never near an eye


@dataclass(frozen=True)
class Layout:
    """The channels that show a blink."""

    picks: Array  # of one unit: EEG with EOG, else one kind of MEG
    front: Array  # the following index the picks
    below: Array
    is_eeg: bool
    places: Array  # of the picks, in the head frame; NaN where they are not known

    @property
    def near_eyes(self) -> Array:
        """Tell the electrodes at which an eye's field must peak."""
        distances = np.linalg.norm(self.places[:, None] - _EYES, axis=2).min(axis=1)
        nearest = np.nan_to_num(distances, nan=np.inf).min()
        return np.asarray(distances < np.clip(nearest + _BEYOND_NEAREST, *_NEAR))


def _positions(info: mne.Info) -> Array:
    """Return positions as they would lie in the head frame, or NaN.

    Positions often come with another origin, such as MNI's or a sphere's centre, or
    other axes. Channels with standard names tell how to move them, or else the shape
    of the cap does.
    """
    recorded = channel_positions(info)
    recorded[~has_position(info)] = np.nan
    montage = mne.channels.transform_to_head(standard_montage())
    known = {k.lower(): v for k, v in montage.get_positions()["ch_pos"].items()}
    names = [name.strip(" .").lower() for name in info["ch_names"]]
    usual = np.array([known.get(name, [np.nan] * 3) for name in names])
    named, placed = np.isfinite(usual[:, 0]), np.isfinite(recorded[:, 0])
    both = named & placed
    if placed.sum() < 4 and (both == placed).all():
        return usual
    if both.sum() >= 4:
        source, target = (x[both] - x[both].mean(axis=0) for x in (recorded, usual))
        turn, size = orthogonal_procrustes(source, target)
        if size > _SAME_CAP * np.linalg.norm(source) * np.linalg.norm(target):
            moved = (
                (recorded - recorded[both].mean(axis=0))
                @ turn
                * size
                / (source**2).sum()
            )
            return np.where(placed[:, None], moved + usual[both].mean(axis=0), usual)
    return _recentred(recorded, placed)


def _recentred(positions: Array, placed: Array) -> Array:
    """Put the sphere through the electrodes where the head frame has it."""
    try:
        centre, radius = fit_sphere(positions[placed])
    except NoHeadError:
        return positions
    return (positions - centre) * _RADIUS / radius + _CENTRE


def find_layout(info: mne.Info, left_out: Collection[int] = ()) -> Layout:
    """Place the channels by their positions, or else by their standard names."""
    kinds = np.array(info.get_channel_types())
    kind = next((k for k in ("eeg", "mag", "grad") if k in kinds), None)
    if kind is None:
        raise ValueError("Finding blinks needs an ICA of EEG or MEG channels.")
    picks = np.flatnonzero((kinds == kind) | ((kinds == "eog") & (kind == "eeg")))
    picks = picks[~np.isin(picks, list(left_out))]
    if kind == "eeg":
        x, y, z = _positions(mne.pick_info(info, picks, verbose="error")).T
    else:
        x, y, z = np.array([info["chs"][pick]["loc"][:3] for pick in picks]).T
    below = (y > 0.05) & (z < -0.005) & (np.abs(x) < 0.06) & (kind == "eeg")
    ahead = np.where(below | np.isnan(y), -np.inf, y)
    n_front = 3 if kind == "eeg" else max(3, len(picks) // 8)
    front = np.argsort(-ahead, kind="stable")[:n_front]
    front = front[ahead[front] > max(0, ahead.max() * (0.8 if kind == "eeg" else 0))]
    return Layout(picks, front, np.flatnonzero(below), kind == "eeg", np.c_[x, y, z])
