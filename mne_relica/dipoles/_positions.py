"""Copy where the sensors are from one info to another."""

from copy import deepcopy

import mne
import numpy as np

from ..whitening import channel_index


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
