"""Give the EEG another reference."""

from typing import Any

import mne
import numpy as np

from ..base import Notes, arg, list_names, refusal

_LOOSE, _MOST_COMPARED = 8.0, 8  # times the size of the EEG; channels


def good_eeg(info: mne.Info) -> list[str]:
    """Return the channels whose mean is the average reference."""
    return [info["ch_names"][pick] for pick in mne.pick_types(info, eeg=True)]


def check_reference(inst: Any, names: list[str], notes: Notes) -> None:
    """Warn of a loose electrode among those of a new reference, whatever its type."""

    def size(name: str) -> float:
        values = inst.get_data([inst.ch_names.index(name)]).ravel()
        lag = max(1, round(inst.info["sfreq"] / 20))  # over which drift is small
        return float(np.median(np.abs(np.nan_to_num(values[lag:] - values[:-lag]))))

    others = [name for name in good_eeg(inst.info) if name not in names]
    if others:
        usual = np.median(
            [size(x) for x in others[:: len(others) // _MOST_COMPARED + 1]]
        )
        if loose := [name for name in names if size(name) > _LOOSE * usual > 0]:
            finding = (
                f"The new reference has {list_names(loose)}, which is far noisier "
            )
            finding += "than the EEG, and spoils every channel."
            notes.warn("reference", finding, "Choose another " + arg("reference") + ".")


def set_reference(inst: Any, reference: str | list[str], notes: Notes) -> None:
    """Subtract the average, or the mean of some channels, in place."""
    if not good_eeg(inst.info):
        notes.log("step", "There is no EEG, so no reference was set.")
        return
    named = [] if isinstance(reference, str) else reference
    if bad := [name for name in named if name in inst.info["bads"]]:
        finding = f"Channels {list_names(bad)} are bad, and would spoil all the others."
        raise refusal("argument", finding, "Choose another " + arg("reference") + ".")
    # MNE refuses to change the reference under a projector that is not applied yet.
    eeg = set(good_eeg(inst.info))
    idle = [
        n
        for n, projector in enumerate(inst.info["projs"])
        if not projector["active"] and eeg & set(projector["data"]["col_names"])
    ]
    if idle:
        inst.del_proj(idle)
        notes.log("step", "Dropped the EEG's projectors that were not applied.")
    inst.set_eeg_reference(reference, ch_type="eeg", verbose="error")
    what = "their average" if reference == "average" else list_names(reference)
    notes.log("step", f"Referenced the EEG channels to {what}.")
