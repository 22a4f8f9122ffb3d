"""Give electrodes their positions."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from ..base import Notes, arg, list_names, refusal
from ._axes import check_axes
from ._caps import find_cap, match_names, standard_places
from ._choices import Montage
from ._info import correct_info, has_position, names_of
from ._names import builtin_montage, electrode_pairs, standard_montage
from ._positions import read_positions

_QIC_ALONE = "so the EEG gets no positions, and its components QIc alone."
_STANDARD = arg("montage", "standard_1005")


def set_montage(
    inst: Any, choice: Montage, references: list[str], notes: Notes
) -> None:
    """Place the EEG channels; ``references`` are theirs, if they have several."""
    names = names_of(inst, "eeg")
    if choice is None or not names:
        return
    if isinstance(choice, mne.channels.DigMontage):
        _place(inst, names, choice, "the given montage", notes)
    elif str(choice).lower() == "none":
        return
    elif choice == "auto":
        _place_by_names(inst, names, references, notes)
    elif (montage := builtin_montage(str(choice))) is not None:
        _place(inst, names, montage, str(choice), notes)
    elif (path := Path(choice).expanduser()).is_file():
        montage = read_positions(path, notes)
        if not match_names(names, montage.ch_names, ""):
            raise ValueError(
                f"{path} has a position for none of its channels, which are "
                f"{list_names(names)}. It names {list_names(montage.ch_names)}."
            )
        _place(inst, names, montage, str(path), notes)
    else:
        known = list_names(mne.channels.get_builtin_montages(), 50)
        finding = f" is neither a file nor one of MNE's montages: {known}."
        raise refusal("argument", arg("montage", str(choice)) + finding)
    check_axes(inst.info, notes)


def _place_by_names(
    inst: Any, names: list[str], references: list[str], notes: Notes
) -> None:
    if has_position(inst.info)[mne.pick_types(inst.info, eeg=True, exclude=())].any():
        notes.log("step", "Kept the file's own electrode positions.")
        return
    (cap, is_sure), places = find_cap(names), standard_places(names)
    pairs = electrode_pairs(names)
    if cap and is_sure:
        _place(inst, names, builtin_montage(cap), cap, notes)
    elif cap:
        notes.warn(
            "cap",
            f"The channels' names fit more than one cap, {_QIC_ALONE}",
            "If it was that cap, pass " + arg("montage", cap) + ".",
        )
    elif references:
        notes.warn(
            "cap",
            f"The channels have different references ({list_names(references)}), which "
            f"no dipole fit allows for, {_QIC_ALONE}",
            "To fit dipoles all the same, pass " + _STANDARD + ".",
        )
    elif places:
        _place(inst, places, standard_montage(), "the 10-05 system", notes)
    elif pairs:
        notes.log("step", f"Channels {list_names(pairs, 3)} are bipolar, {_QIC_ALONE}")
    else:
        notes.log(
            "step",
            f"Names such as {list_names(names, 3)} identify no cap, {_QIC_ALONE}",
            "Name the cap or a file of positions with " + arg("montage") + ".",
        )


def _place(inst: Any, names: list[str], montage: Any, title: str, notes: Notes) -> None:
    """Set the EEG's positions, and leave those of other sensors and of the head."""
    matches = match_names(names, montage.ch_names, title)
    eeg = names_of(inst, "eeg")
    if not matches:
        notes.warn("cap", f"None of the channels {list_names(eeg, 3)} is in {title}.")
        return
    cap = mne.create_info(list(dict.fromkeys(matches.values())), 1.0, "eeg")
    cap.set_montage(montage, on_missing="ignore", verbose="error")
    places = {channel["ch_name"]: channel["loc"] for channel in cap["chs"]}
    for name in eeg:
        channel = inst.info["chs"][inst.ch_names.index(name)]
        channel["loc"] = np.full(12, places.get(matches.get(name), np.nan))
        channel["coord_frame"] = FIFF.FIFFV_COORD_HEAD
    has_meg = len(mne.pick_types(inst.info, meg=True, exclude=())) > 0
    if not has_meg:  # else the digitised points say where the head is in the helmet
        correct_info(inst, dig=cap["dig"])
    n_placed = has_position(inst.info)[[inst.ch_names.index(n) for n in eeg]].sum()
    notes.log("step", f"Placed {n_placed} of {len(eeg)} EEG channels by {title}.")
