"""Find epochs that share samples. The data must tell: resampling outdates events."""

from collections.abc import Callable, Sequence
from functools import partial

import mne
import numpy as np
from scipy.signal import fftconvolve
from scipy.stats import median_abs_deviation

from ..base import Array
from ._channels import channel_index

_MAX_OVERLAP = 0.03  # share of an epoch, on average
_PAIRS = (10, 100)  # the fewest and the most pairs of trials that are compared
_MOST_VALUES = 2e6
_DIMENSIONS = 20
_SAME = 0.5  # correlation; half a sample's shift leaves 0.64 of white noise
_CLEAR = 6.0  # standard deviations of the other lags; a steady rhythm fits many


def overlaps(items: Sequence[mne.BaseEpochs], names: Sequence[str]) -> bool:
    """Tell whether epochs repeat more than a few samples of the one before."""
    groups = []
    for item in items:
        index, data = channel_index(item.info, names), item.get_data(copy=False)
        groups.append(
            [
                (at, partial(np.take, trial, index, axis=0))
                for at, trial in zip(item.events[:, 0], data, strict=True)
            ]
        )
    if len(items) > 1 and len({len(item.times) for item in items}) == 1:
        groups.append([trial for group in groups for trial in group])  # conditions
    return any(_mean_overlap(group) > _MAX_OVERLAP for group in groups)


def _mean_overlap(trials: Sequence[tuple[int, Callable[[], Array]]]) -> float:
    if len(trials) < 2:
        return 0.0
    readers = [read for _, read in sorted(trials, key=lambda trial: trial[0])]
    most = int(np.clip(_MOST_VALUES / readers[0]().size, *_PAIRS))
    firsts = np.linspace(0, len(readers) - 2, min(most, len(readers) - 1)).astype(int)
    # Differences of samples survive baseline correction and a filter of each epoch.
    pairs = np.diff([[readers[n](), readers[n + 1]()] for n in firsts])
    pairs = pairs[np.isfinite(pairs).all(axis=(1, 2, 3))]
    if not len(pairs) or (n_times := pairs.shape[-1]) < 16:
        return 0.0
    if len(pairs) >= 5:
        pairs -= pairs.mean(axis=(0, 1))  # an evoked response is no repeat
    earlier, later = np.moveaxis(_whiten(pairs), 1, 0)
    shared = np.arange(1, n_times + 1)  # the end of one, and the start of the next
    products = fftconvolve(earlier[..., ::-1], later, axes=-1).sum(axis=1)[:, :n_times]
    ends, starts = (
        np.cumsum((x**2).sum(axis=1), axis=1) for x in (earlier[..., ::-1], later)
    )
    r = products / np.maximum(np.sqrt(ends * starts), 1e-30)
    z = r * np.sqrt(shared)
    best, rows = z.argmax(axis=1), np.arange(len(z))
    spread = median_abs_deviation(z, axis=1, scale="normal")
    is_shared = (r[rows, best] > _SAME) & (z[rows, best] > _CLEAR * spread)
    return float(np.mean(is_shared * shared[best] / n_times))


def _whiten(pairs: Array) -> Array:
    """Give each dimension one vote, so that hum or one large channel cannot decide."""
    flat = np.moveaxis(pairs, 2, 0).reshape(pairs.shape[2], -1)
    std = flat.std(axis=1)
    std[std == 0] = 1
    values, vectors = np.linalg.eigh(flat @ flat.T / np.outer(std, std))
    kept = np.flatnonzero(values > 1e-6 * values[-1])[-_DIMENSIONS:]
    return (vectors[:, kept] / np.sqrt(values[kept])).T / std @ pairs
