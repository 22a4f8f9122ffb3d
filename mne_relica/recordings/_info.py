"""Questions about an `mne.Info`, and changes that MNE has no method for."""

from typing import Any

import mne
import numpy as np

from ..base import Array


def channel_positions(info: mne.Info) -> Array:
    """Return channels x 3, as ``info`` has them."""
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def has_position(info: mne.Info) -> Array:
    """Tell for each channel whether it has a position."""
    positions = channel_positions(info)
    return np.logical_and(np.isfinite(positions).all(axis=1), positions.any(axis=1))


def names_of(inst: Any, kind: str) -> list[str]:
    """Return the channels of one type."""
    pairs = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    return [name for name, its_kind in pairs if its_kind == kind]


def data_picks(info: mne.Info, *, with_bads: bool = False) -> Array:
    """Return the channels that ICA decomposes."""
    kinds = dict.fromkeys(("meg", "eeg", "seeg", "ecog", "dbs", "csd", "fnirs"), True)
    exclude = () if with_bads else "bads"
    return mne.pick_types(info, **kinds, ref_meg=False, exclude=exclude)


def retype(inst: Any, names: list[str], kind: str) -> None:
    """Give channels another type."""
    if names:
        inst.set_channel_types(dict.fromkeys(names, kind), on_unit_change="ignore")


def correct_info(inst: Any, **fields: Any) -> None:
    """Replace fields that MNE locks."""
    inst.info = mne.Info({**inst.info, **fields})
