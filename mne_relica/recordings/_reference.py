"""Which reference EEG has, as far as the data shows it.

A reference among the channels is a set of weights r that sum to 1, with r'x = 0.
"""

from itertools import islice
from typing import Any

import mne
import numpy as np

from ..base import Array
from ._markers import good_stretches

# Variances of r'x, as shares of the median channel's. Storing as integers stays below
# the first. Above the second, another reference changes a cleaning noticeably.
_SILENT, _LOUD = 1e-5, 1e-3
_MOST_SAMPLES, _PIECES = 4000, 4


def _scaled(covariance: Array) -> Array:
    variance = np.diag(covariance)
    return np.asarray(covariance / (np.median(variance) or variance.max()))


def find_references(covariance: Array) -> list[Array]:
    """Find the sets of channels whose mean is zero: all, one, two, or any others."""
    covariance = _scaled(covariance)
    n, variance = len(covariance), np.diag(covariance)
    pairs = np.triu((variance + variance[:, None] + 2 * covariance) / 4 < _SILENT, 1)
    solved = np.linalg.solve(covariance + 1e-3 * _SILENT * np.eye(n), np.ones(n))
    sets = [
        np.ones(n, dtype=bool),
        *np.eye(n, dtype=bool)[variance < _SILENT],
        *(np.isin(np.arange(n), pair) for pair in np.argwhere(pairs)),
        solved >= solved.max() / 2,
    ]
    weights = (used / used.sum() for used in sets if used.any())
    return [r for r in weights if r @ covariance @ r < _SILENT]


def has_any_reference(covariance: Array, references: list[Array]) -> bool:
    """Tell whether data has one of some references, or nearly so."""
    return any(r @ _scaled(covariance) @ r < _LOUD for r in references)


def sample_covariance(inst: Any, picks: Array) -> Array | None:
    """Return the covariance of a little of the data, unless that is flat or lacking."""
    size = _MOST_SAMPLES // _PIECES
    if isinstance(inst, mne.io.BaseRaw):
        spans = sorted(good_stretches(inst), key=lambda span: span[0] - span[1])
        starts = [(at, end) for start, end in spans for at in range(start, end, size)]
        chosen = starts[:: len(starts) // _PIECES + 1]
        pieces = [inst.get_data(picks, at, min(at + size, end)) for at, end in chosen]
    elif isinstance(inst, mne.BaseEpochs):
        most = _MOST_SAMPLES // len(inst.times) + 1
        first = inst.get_data(copy=False) if inst.preload else inst[: 4 * most]
        pieces = [trial[picks] for trial in islice(first, most)]
    else:
        pieces = [inst.data[picks]]
    finite = [x[:, np.isfinite(x).all(axis=0)] for x in pieces]
    centred = [x - x.mean(axis=1, keepdims=True) for x in finite if x.size]
    data = np.hstack([np.zeros((len(picks), 0)), *centred])
    is_usable = data.shape[1] >= 3 and np.ptp(data, axis=1).any()
    return np.atleast_2d(np.cov(data)) if is_usable else None
