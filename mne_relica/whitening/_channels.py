"""Choose channels, and read their positions and projectors."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..base import MAX_CHANNELS, Array, arg, either, list_names, refusal

BADS_OR_MISC = arg("bads") + " or " + arg("misc")
_NOT_SIGNALS = ("stim", "chpi", "syst", "ias", "exci", "dipole", "gof", "ref_meg")


def pick_channels(info: mne.Info, picks: Any) -> list[str]:
    """Return the names that ``ICA.fit`` would pick."""
    probe = mne.io.RawArray(np.zeros((info["nchan"], 1)), info.copy(), verbose="error")
    try:
        probe.pick("data" if picks is None else picks, exclude="bads", verbose="error")
    except (ValueError, IndexError) as error:
        subject = "The recording has" if picks is None else f"picks={picks!r} selects"
        finding = f"{subject} no usable channels ({error})."
        advice = either(
            "Check the channel names, their types and info['bads'].",
            for_files="Check " + BADS_OR_MISC + ".",
        )
        raise refusal("few-channels", finding, advice) from error
    kinds = dict(zip(probe.ch_names, probe.get_channel_types(), strict=True))
    if picks is None or isinstance(picks, str):
        kinds = {name: kind for name, kind in kinds.items() if kind != "ref_meg"}
    if wrong := [name for name, kind in kinds.items() if kind in _NOT_SIGNALS]:
        raise ValueError(
            f"Channels {list_names(wrong)} hold no signal that ICA can decompose. "
            "Leave them out of picks."
        )
    return list(kinds)


def check_channel_count(n_channels: int) -> None:
    """Refuse too few or too many channels."""
    if n_channels < 2:
        finding = f"ICA needs at least 2 channels, got {n_channels}."
        raise refusal(
            "few-channels",
            finding,
            either(
                "Check picks and info['bads'].", for_files="Check " + BADS_OR_MISC + "."
            ),
        )
    if n_channels > MAX_CHANNELS:
        finding = f"{n_channels} channels are above the limit of {MAX_CHANNELS}."
        raise refusal(
            "many-channels",
            finding,
            either(
                "Choose fewer with picks.",
                for_files="Leave some out with " + arg("bads") + ".",
            ),
        )


def channel_index(info: mne.Info, names: Sequence[str], owner: str = "ICA") -> Array:
    """Return where ``names`` stand in ``info``."""
    place = {name: index for index, name in enumerate(info["ch_names"])}
    if missing := [name for name in names if name not in place]:
        raise ValueError(
            f"The data lacks channels {list_names(missing)} of the {owner}. Pass the "
            f"recording that the {owner} belongs to, or rename the channels to match."
        )
    return np.array([place[name] for name in names], dtype=int)


def projection_vectors(info: mne.Info) -> Array:
    """Return an orthonormal basis, channels x n, of what active projectors remove."""
    names = info["ch_names"]
    vectors = []
    for projector in info["projs"]:
        if projector["active"]:
            for row in np.atleast_2d(projector["data"]["data"]):
                weight = dict(zip(projector["data"]["col_names"], row, strict=True))
                vector = np.array([weight.get(name, 0.0) for name in names], float)
                if vector.any():
                    vectors.append(vector / np.linalg.norm(vector))
    if not vectors:
        return np.zeros((len(names), 0))
    basis, singular, _ = np.linalg.svd(np.transpose(vectors), full_matrices=False)
    return basis[:, singular > 1e-2 * singular[0]]  # MNE's cut for dependent vectors
