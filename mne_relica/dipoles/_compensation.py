"""CTF's gradient compensation: a sensor less a weighted sum of reference sensors."""

from copy import deepcopy
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from ..base import Array
from ..whitening import channel_index

UNCOMPENSATED = (
    "The MEG has gradient compensation, but not the reference sensors that a model of "
    "it needs."
)
WITH_REFERENCES = "Keep the ref_meg channels in the data."


def grade_of(channel: dict[str, Any]) -> int:
    """Return a channel's compensation grade, which is in its coil type's upper bits."""
    return (
        int(channel["coil_type"]) >> 16 if channel["kind"] == FIFF.FIFFV_MEG_CH else 0
    )


def _table(info: mne.Info) -> dict[str, Any] | None:
    """Return the named matrix of the data's grade, if its sensors are there."""
    grade = max(map(grade_of, info["chs"]))
    for entry in info["comps"]:
        has_references = set(entry["data"]["col_names"]) <= set(info["ch_names"])
        if grade and entry["kind"] == grade and has_references:
            return entry["data"]
    return None


def lacks_references(info: mne.Info) -> bool:
    """Tell whether there is a compensation that cannot be modelled."""
    return any(map(grade_of, info["chs"])) and _table(info) is None


def compensation(info: mne.Info, picks: Array) -> tuple[Array, Array]:
    """Return the sensors that make up the picked channels, and picks x weights."""
    if (table := _table(info)) is None:
        return picks, np.eye(len(picks))
    weights = pd.DataFrame(table["data"], table["row_names"])
    weights = weights.reindex(np.array(info["ch_names"])[picks], fill_value=0.0)
    references = channel_index(info, table["col_names"])
    return np.r_[picks, references], np.c_[np.eye(len(picks)), -weights.to_numpy()]


def with_references(info: mne.Info, full: mne.Info) -> mne.Info:
    """Return the channels of ``info``, and then any reference sensors of ``full``."""
    if (table := _table(full)) is None or not any(map(grade_of, info["chs"])):
        return info
    extra = [name for name in table["col_names"] if name not in info["ch_names"]]
    other = full.copy()
    other["comps"][:] = [entry for entry in full["comps"] if entry["data"] is table]
    other = mne.pick_info(
        other, channel_index(full, [*info["ch_names"], *extra]), verbose="error"
    )
    other["projs"][:], other["bads"] = deepcopy(info["projs"]), info["bads"]
    return other
