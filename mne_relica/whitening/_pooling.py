"""Differences between recordings that one unmixing matrix cannot bridge."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from ..base import Array, Notes, arg, either
from ._channels import channel_index, projection_vectors
from ._recording import Recording

_TRIALS = 30
_SILENT, _ALIVE = 0.03, 0.15  # of the median channel's SD


def warn_about_pooling(recording: Recording, notes: Notes) -> None:
    """Name the first Epochs that differ from the first in how sensors see sources."""
    items, names = recording.epochs, recording.info["ch_names"]
    if len(items) < 2:
        return
    infos = [
        mne.pick_info(item.info, channel_index(item.info, names), verbose="error")
        for item in items
    ]
    eeg = np.array(names)[np.array(recording.info.get_channel_types()) == "eeg"]
    tests: dict[tuple[str, str], Callable[[int], bool]] = {
        ("EEG references", "Call set_eeg_reference alike on all."): lambda n: (
            len(eeg) > 2 and _other_reference(items[0], items[n], eeg)
        ),
        ("projectors", "Apply the same projectors to all, or none."): lambda n: (
            not np.allclose(_projector(infos[0]), _projector(infos[n]), atol=0.01)
        ),
        (
            "compensation grades",
            "Call apply_gradient_compensation alike on all.",
        ): lambda n: (
            (items[0].compensation_grade or 0) != (items[n].compensation_grade or 0)
        ),
    }
    for (what, advice), differs in tests.items():
        if number := next(filter(differs, range(1, len(items))), None):
            notes.warn(
                "pooling",
                f"Epochs 0 and {number} seem to have different {what}, so one source "
                "has another map in each, and no component fits both.",
                either(advice, for_files="Pass " + arg("separate_runs", True) + "."),
            )


def _projector(info: mne.Info) -> Array:
    """Return what is projected out, but for an average reference."""
    others = info.copy()
    others["projs"][:] = [
        p for p in info["projs"] if p["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    ]
    vectors = projection_vectors(others)
    return vectors @ vectors.T


def _other_reference(first: Any, second: Any, eeg: Array) -> bool:
    """MNE does not record the reference, but in the data it is silent."""
    a, b = (_candidates(item, eeg) for item in (first, second))
    quiet, loud = np.minimum(a, b), np.maximum(a, b)
    if ((quiet < _SILENT) & (loud > _ALIVE)).any() and loud.min() > _SILENT:
        return True
    changed = {bool(item.info["custom_ref_applied"]) for item in (first, second)}
    return len(changed) > 1 and loud.min() > _ALIVE


def _candidates(epochs: Any, eeg: Array) -> Array:
    """Return the relative SD of the average, each channel and each pair's mean."""
    data = epochs.get_data(copy=False)
    data = np.diff(data[:: max(1, len(data) // _TRIALS)])  # without offsets
    data = data[
        np.isfinite(data[:, channel_index(epochs.info, list(eeg))]).all(axis=(1, 2))
    ]
    covariance = np.cov(np.hstack(data[:, channel_index(epochs.info, list(eeg))]))
    variance = np.diag(covariance)
    pairs = (variance[:, None] + variance + 2 * covariance) / 4
    average = data[:, mne.pick_types(epochs.info, eeg=True)].mean(axis=1).var()
    return np.sqrt(np.maximum(np.r_[average, pairs.ravel()], 0) / np.median(variance))
