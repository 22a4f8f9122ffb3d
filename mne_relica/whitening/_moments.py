"""The mean and covariance of the channels."""

import hashlib
from dataclasses import dataclass

import mne
import numpy as np

from ..base import Array, list_names
from ._recording import Recording


@dataclass(frozen=True)
class Moments:
    """Mean and covariance of the channels over all trials."""

    mean: Array
    covariance: Array
    lengths: Array  # samples in each trial
    flat: Array  # channels that carry nothing
    digest: str  # of the data

    @property
    def std(self) -> Array:
        """Standard deviation of each channel."""
        return np.sqrt(np.diag(self.covariance))


def measure(recording: Recording) -> Moments:
    """Accumulate the moments trial by trial, refusing values that are not finite."""
    names = np.array(recording.info["ch_names"])
    total, products = np.zeros(len(names)), np.zeros((len(names), len(names)))
    origin, state = np.zeros(len(names)), hashlib.sha256()
    lengths: list[int] = []
    for trial in recording:
        if np.iscomplexobj(trial):
            raise ValueError("The data is complex. ICA needs the real signal.")
        finite = np.isfinite(trial).all(axis=1)
        if not finite.all():
            raise ValueError(
                f"Channels {list_names(names[~finite])} hold NaN or infinite values. "
                "Mark the channels as bad, drop those trials, or annotate the spans "
                "with mne.preprocessing.annotate_nan."
            )
        state.update(trial.tobytes())
        if not lengths:  # an offset would swamp the sums of squares
            origin = np.median(trial, axis=1)
        shifted = trial - origin[:, None]
        total += shifted.sum(axis=1)
        products += shifted @ shifted.T
        lengths.append(trial.shape[1])
    n_samples = sum(lengths)
    shift = total / n_samples
    covariance = (products - n_samples * np.outer(shift, shift)) / (n_samples - 1)
    std = np.sqrt(np.maximum(np.diag(covariance), 0))
    mean = origin + shift
    flat = std <= 1e-12 * np.abs(mean)
    for group in type_groups(recording.info):
        if not flat[group].all():
            flat |= group & (std < 1e-6 * np.median(std[group & ~flat]))
    covariance[flat] = covariance[:, flat] = 0
    return Moments(mean, covariance, np.array(lengths), flat, state.hexdigest())


def type_groups(info: mne.Info) -> list[Array]:
    kinds = np.array(info.get_channel_types())
    return [kinds == kind for kind in np.unique(kinds)]


def type_scale(moments: Moments, info: mne.Info) -> Array:
    """Return, as a column, the RMS standard deviation of each channel's type."""
    scale = np.ones((info["nchan"], 1))
    for group in type_groups(info):
        scale[group] = np.sqrt(np.mean(moments.std[group] ** 2)) or 1.0
    return scale
