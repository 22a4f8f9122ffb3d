"""Which channels a dipole fit can use, and where they are."""

from collections.abc import Collection
from copy import deepcopy
from functools import cache

import mne
import numpy as np
from mne.io.constants import FIFF

from ..base import Array, Notes, arg, either, list_names, refusal, unit_rows
from ..recordings import EARS, electrode_pairs, has_position, standard_montage
from ..whitening import channel_index
from ._coils import ACCURATE, coil_table, coil_type


class NoHeadError(ValueError):
    """The channels do not allow a dipole fit."""

    def __init__(self, message: str, *, expected: bool = False) -> None:
        super().__init__(message)
        self.expected = expected  # nothing is wrong, so nothing to warn of


MONTAGE_OR_MISC = (
    "Give positions with "
    + arg("montage")
    + ", or name other inputs in "
    + arg("misc")
    + "."
)
MIN_SENSORS, FEW_SENSORS = 9, 16
# Length of the sensors' mean direction: 0.5 for a hemisphere, 1 for one spot.
_ONE_SIDED, _LOPSIDED = 0.82, 0.68


def usable_channels(
    info: mne.Info, left_out: Collection[str], notes: Notes, placed: Array | None = None
) -> tuple[Array, Array]:
    """Return the EEG and the MEG channels to fit; ``placed`` is for a forward model."""
    names, kinds = np.array(info["ch_names"]), np.array(info.get_channel_types())
    eeg, meg = kinds == "eeg", np.isin(kinds, ("mag", "grad"))
    if not (eeg | meg).any():
        raise NoHeadError(
            f"Dipoles need EEG or MEG, and these are {list_names(np.unique(kinds))}.",
            expected=True,
        )
    wanted = (eeg | meg) & ~np.isin(names, [*left_out, *info["bads"]])
    if (bipolar := wanted & _is_bipolar(info)).any():
        finding = (
            f"Channels {list_names(names[bipolar])} are bipolar, which no single "
            "position describes"
        )
        if (wanted := wanted & ~bipolar).sum() < MIN_SENSORS:
            raise NoHeadError(f"{finding}. Dipoles need a common reference.")
        notes.warn("bipolar", f"{finding}, so they are left out of the dipole fit.")
    placed = _has_geometry(info, meg) if placed is None else placed
    if not (wanted & placed).any():
        advice = either(
            "Call set_montage first.",
            for_files="Give positions with " + arg("montage") + ".",
        )
        raise refusal("no-positions", "No channel has a position.", advice, NoHeadError)
    if (wanted & ~placed).any():
        notes.warn(
            "unplaced",
            f"Channels {list_names(names[wanted & ~placed])} have no position, so they "
            "are left out of the dipole fit.",
            either("Call set_montage first.", for_files=MONTAGE_OR_MISC),
        )
    eeg, meg = eeg & wanted & placed, meg & wanted & placed
    if max(eeg.sum(), meg.sum()) < MIN_SENSORS:
        raise NoHeadError(
            f"{max(eeg.sum(), meg.sum())} channels with positions are too few for "
            f"dipolarity: a dipole fits almost any map of under {MIN_SENSORS}."
        )
    # A handful of channels of the other kind would be fitted perfectly.
    picks = [np.flatnonzero(x & (x.sum() >= MIN_SENSORS)) for x in (eeg, meg)]
    return picks[0], picks[1]


def _has_geometry(info: mne.Info, meg: Array) -> Array:
    placed = has_position(info)
    for pick in np.flatnonzero(meg):
        channel = info["chs"][pick]
        placed[pick] &= np.isfinite(channel["loc"]).all()
        placed[pick] &= (coil_type(channel), ACCURATE) in coil_table()
    return placed


def _is_bipolar(info: mne.Info) -> Array:
    """Go by MNE's mark, or a name such as Fp1-F7; a shared cathode is a reference."""
    eeg = np.array(info.get_channel_types()) == "eeg"
    pairs = electrode_pairs(info["ch_names"])
    cathodes = np.array([pairs.get(name, (None, name))[1] for name in info["ch_names"]])
    to_ear = [
        name
        for name, (first, second) in pairs.items()
        if second in EARS and first not in EARS
    ]
    named = np.isin(info["ch_names"], list(set(pairs) - set(to_ear)))
    marked = [c["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR for c in info["chs"]]
    return eeg & (named | marked) & (len(set(cathodes[eeg])) > 1)


@cache
def standard_places() -> dict[str, Array]:
    """Return the 10-05 system in MNI's frame, by names in lower case."""
    places = standard_montage().get_positions()["ch_pos"]
    return {name.lower(): place for name, place in places.items()}


def check_coverage(sensors: Array, notes: Notes) -> None:
    """Judge how the sensors, relative to the centre, surround the head."""
    n_channels = len(sensors)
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
    if n_channels < FEW_SENSORS:
        notes.warn(
            "coverage",
            f"{n_channels} channels with positions are too few for dipolarity to mean"
            " much.",
            f"Use at least {FEW_SENSORS}, or rely on the stability alone.",
        )


def with_positions(info: mne.Info, source: mne.Info) -> mne.Info:
    """Return a copy of ``info`` with the positions of ``source``, and nothing else."""
    index, placed = channel_index(source, info["ch_names"]), info.copy()
    if source["dig"] and placed["dig"] is None:  # only a montage can start that list
        start = mne.channels.make_dig_montage(hsp=np.ones((1, 3)), coord_frame="head")
        placed.set_montage(start, on_missing="ignore", verbose="error")
    if source["dig"]:
        placed["dig"][:] = deepcopy(source["dig"])
    if source["dev_head_t"] is not None:
        placed["dev_head_t"] = source["dev_head_t"].copy()
    for channel, pick in zip(placed["chs"], index, strict=True):
        other = source["chs"][pick]
        channel.update(loc=other["loc"].copy(), coord_frame=other["coord_frame"])
    return placed
