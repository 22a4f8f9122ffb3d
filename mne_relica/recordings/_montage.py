"""Give electrodes their positions."""

from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from ..base import Array, list_names


def standard_montage() -> mne.channels.DigMontage:
    """Return the 10-05 system."""
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"
    return mne.channels.make_standard_montage(name)


def has_position(info: mne.Info) -> Array:
    """Tell for each channel whether it has a position."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    return np.isfinite(positions).all(axis=1) & positions.any(axis=1)


def _read_montage(path: Path) -> mne.channels.DigMontage:
    """Read positions, minding no byte-order mark, blank line or padded name."""
    ending = path.suffix.lower()
    try:
        if ending == ".fif":
            return mne.channels.read_dig_fif(path)
        content = path.read_bytes()
        wide = content.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
        lines = content.decode("utf-16" if wide else "utf-8-sig").splitlines()
        text = "".join(f"{line}\n" for line in lines if line.strip(" \t,"))
        with TemporaryDirectory() as name:
            (copy := Path(name, f"positions{ending}")).write_text(text, "utf-8")
            montage = mne.channels.read_custom_montage(copy)
        montage.rename_channels(lambda channel: str(channel).strip())
    except Exception as error:  # MNE's readers fail in many ways on bad text
        raise ValueError(
            f"Cannot read the positions in {path} ({error}). Save it in UTF-8 as .tsv: "
            "one header line, then a name and x, y, z in metres on each line."
        ) from error
    return montage


def set_montage(inst: Any, choice: str) -> list[str]:
    eeg = np.array(inst.get_channel_types()) == "eeg"
    if choice.lower() == "none" or not eeg.any():
        return []
    folded = {name.lower() for name in inst.ch_names}
    if choice == "auto":
        if has_position(inst.info)[eeg].any():
            return ["Kept the file's own electrode positions."]
        montage, choice = standard_montage(), "the 10-05 system"
    elif choice in mne.channels.get_builtin_montages():
        montage = mne.channels.make_standard_montage(choice)
    elif Path(choice).is_file():
        montage = _read_montage(Path(choice))
        if folded.isdisjoint(name.lower() for name in montage.ch_names):
            raise ValueError(
                f"{choice} has a position for none of its channels, which are "
                f"{list_names(inst.ch_names)}. Check the names in the first column."
            )
    else:
        raise ValueError(
            f"--montage {choice} is neither a file nor one of MNE's montages: "
            f"{list_names(mne.channels.get_builtin_montages(), 50)}."
        )
    inst.set_montage(montage, match_case=len(folded) < len(eeg), on_missing="ignore")
    n_placed = has_position(inst.info)[eeg].sum()
    return [f"Placed {n_placed} of {eeg.sum()} EEG channels by {choice}."]
