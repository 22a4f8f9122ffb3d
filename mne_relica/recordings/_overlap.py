"""Epochs that share samples."""

from itertools import pairwise

import mne
import numpy as np

_MAX_OVERLAP = 0.05
OVERLAP = (
    "The epochs overlap, so resamples share samples and QIc comes out too high.",
    "Shorten the epochs, or pass the Raw.",
)


def overlaps(epochs: mne.BaseEpochs) -> bool:
    """Tell whether an epoch repeats more than a few samples of the one before."""
    n_times = len(epochs.times)
    if len(epochs) < 2 or n_times < 4:
        return False
    by_events = 0.0
    if isinstance(epochs, mne.Epochs):  # the events of other kinds may be made up
        gaps = np.diff(np.sort(epochs.events[:, 0]))
        by_events = float(np.maximum(1 - gaps / n_times, 0).mean())
    # Differences of samples survive baseline correction.
    data = epochs.get_data(copy=False)[:50]
    shares = []
    for earlier, later in pairwise(data):
        steps, first = np.diff(earlier, axis=1), later[:, 1:2] - later[:, :1]
        moving = np.isfinite(first[:, 0]) & (first[:, 0] != 0)
        same = np.isclose(steps[moving], first[moving], rtol=1e-3, atol=0)
        hits = np.flatnonzero(same.sum(axis=0) > max(3, 0.9 * moving.sum()))
        shares.append(1 - hits[0] / n_times if len(hits) else 0.0)
    return max(by_events, float(np.mean(shares))) > _MAX_OVERLAP
