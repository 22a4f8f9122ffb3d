"""Which dimensions of the data are lost, and which hold only rounding noise."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..base import Array
from ._moments import Moments
from ._recording import Recording
from ._spectra import mean_spectrum

_SINGLE_ROUNDING = 3e-8  # RMS relative error of a value stored as float32
_DOUBLE_LIMIT = 1e-7  # of the largest SD: the root of a covariance's own rounding
# A dimension is the rounding of float32 within this factor of its expected size, if
# this gap sets it off; real dimensions fall away smoothly.
_SINGLE_MARGIN, _SINGLE_GAP = 3, 5
# A filter removes an offset, but not the rounding noise that came with it. That is
# at most this large beside a channel's SD, and lies behind this gap.
_OFFSET_SIZE, _OFFSET_GAP = 3e-4, 50
# So many first dimensions, or this share, are exempt: a gap follows a dominant signal.
_EARLY, _EARLY_SHARE = 3, 1 / 8
_BY_STEPS = 0.8  # share of a dimension's variance that rounding must explain
# Values are multiples of one step if they miss by less than this share of it, and so
# many different values never do that by chance.
_OFF_STEP, _MIN_LEVELS = 0.02, 8
_CHANCE = 5  # standard errors, which none of some hundred dimensions reaches by luck
# Storing as integers fills lost dimensions with noise. Unless the step still shows,
# they must be small beside a channel's SD, and set off by a gap. Most dimensions of
# any recording can be sensor noise, so a group of many must be the more distinct.
_FEW = 1 / 3
_SIZE_AND_GAP_OF_FEW = (0.025, 2)
_SIZE_AND_GAP_OF_MANY = (0.01, 10)
# A source has heavy tails. The rounding of floats grows with the value, so has some.
_KURTOSIS, _KURTOSIS_OF_FLOATS = 0.15, 1.0
# Largest ratio of power between parts of the band. Dimensions as small as floats
# leave them may have been bent by a filter that left no record.
_FLAT, _FLAT_OF_FLOATS = 1.5, 30.0
# A bridge has this share of its filter on so many channels, whose weights cancel.
_BRIDGE = 0.97
_BRIDGE_CHANNELS = 3
_BRIDGE_SUM = 0.2  # their sum, over the sum of their sizes
_FLAT_BELOW = 30.0  # Hz; EEG is least flat there, and an unrecorded low-pass above
# The band keeps off the flanks of the filters, and of the one against aliasing.
_BELOW_LOWPASS = 0.8
_BELOW_RATE = 0.4
_ABOVE_HIGHPASS = 1.5
_NARROWEST, _WIDEST = 4, 10  # its top over the high-pass, and over its own foot
_PARTS = 3  # of the band: few, so that each mean is steady


@dataclass(frozen=True)
class Span:
    """The directions in which the data varies."""

    factor: Array  # channels x rank, with F F' the covariance
    n_signal: int  # its first columns; the others are the rounding of integers


def find_span(recording: Recording, moments: Moments) -> Span:
    """Read the rank from the correlation matrix, so that no channel's size matters.

    A dimension is lost when it is at the limit of double precision, or when a gap
    sets it off and it is as small as single precision would leave it.
    """
    live = ~moments.flat
    std = moments.std[live]
    factor = np.zeros((len(live), live.sum()))
    if not live.any():
        return Span(factor, 0)
    correlation = moments.covariance[np.ix_(live, live)] / np.outer(std, std)
    values, vectors = np.linalg.eigh(correlation)
    size, vectors = np.sqrt(np.maximum(values[::-1], 1e-30)), vectors[:, ::-1]
    gap = np.r_[1, size[:-1] / size[1:]]
    offset = 1 + (moments.mean[live] / std) ** 2
    rounding = _SINGLE_ROUNDING * np.sqrt(offset @ vectors**2)
    lost = size < _DOUBLE_LIMIT * size[0]
    lost |= (size < _SINGLE_MARGIN * rounding) & (gap > _SINGLE_GAP)
    late = np.arange(len(size)) >= max(_EARLY, int(_EARLY_SHARE * len(size)))
    unsure = (size < _OFFSET_SIZE) & (gap > _OFFSET_GAP) & late
    rank = int(np.argmax(lost)) if lost.any() else len(size)
    factor[live] = std[:, None] * vectors * size
    filters = np.zeros((rank, len(live)))
    filters[:, live] = (vectors / size / std[:, None]).T[:rank]
    n_signal = _count_signals(
        recording, moments, filters, size[:rank], gap[:rank], unsure[:rank]
    )
    return Span(factor[:, :rank], n_signal)


def _count_signals(
    recording: Recording,
    moments: Moments,
    filters: Array,
    size: Array,
    gap: Array,
    unsure: Array,
) -> int:
    """Count the dimensions before those of rounding noise; ``filters`` whiten them."""
    rank, trials = len(size), recording.sample()
    steps = _storage_steps(max(trials, key=np.size))
    explained = filters**2 @ steps**2 / 12 > _BY_STEPS  # rounding's variance
    few = rank - np.arange(rank) <= max(1, _FEW * rank)
    limits = np.where(few[:, None], _SIZE_AND_GAP_OF_FEW, _SIZE_AND_GAP_OF_MANY)
    # Beside an artefact or a drift, sensor noise would be small too.
    usual = np.median([trial.std(axis=1) for trial in trials], axis=0)[~moments.flat]
    usual = np.median(usual / moments.std[~moments.flat])
    set_off = unsure | (size < limits[:, 0] * usual) & (gap > limits[:, 1])
    for first in range(2, rank):
        if explained[first:].all():
            return first
        if set_off[first] and (unsure[first] or not _is_bridge(filters[first])):
            parts = [filters[first:] @ trial for trial in trials]
            tails, tilt = _heaviest_tails(parts), _tilt(parts, recording)
            if (
                unsure[first]
                and tails < _KURTOSIS_OF_FLOATS
                and not tilt > _FLAT_OF_FLOATS
            ):
                return first
            if tails < _KURTOSIS and tilt < _FLAT:
                return first
    return rank


def _storage_steps(trial: Array) -> Array:
    """Return each channel's step, if all its values are multiples of one; else 0."""
    gaps = np.diff(np.sort(trial, axis=1), axis=1)
    step = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)
    multiples = gaps / step[:, None]
    error = np.abs(multiples - multiples.round()).max(axis=1, initial=0)
    is_grid = (error < _OFF_STEP) & ((gaps > 0).sum(axis=1) >= _MIN_LEVELS)
    return np.where(is_grid, step, 0)


def _heaviest_tails(parts: list[Array]) -> float:
    """Return the largest excess kurtosis, less what chance can give."""
    signals = np.hstack(parts)
    chance = _CHANCE * np.sqrt(24 / signals.shape[1])  # kurtosis has variance 24 / n
    return float(stats.kurtosis(signals, axis=1).max() - chance)


def _tilt(parts: list[Array], recording: Recording) -> float:
    """Return how far from flat a spectrum is in the pass band; NaN for no band."""
    info, rate = recording.info, recording.sfreq
    freqs, power = mean_spectrum(parts, rate)
    top = max(_FLAT_BELOW, _NARROWEST * info["highpass"])
    top = min(top, _BELOW_LOWPASS * info["lowpass"], _BELOW_RATE * rate)
    foot = max(top / _WIDEST, _ABOVE_HIGHPASS * info["highpass"])
    power = power[:, (freqs >= foot) & (freqs <= top)]
    if power.shape[1] < _PARTS:
        return np.nan
    means = np.array([x.mean(axis=1) for x in np.array_split(power, _PARTS, axis=1)])
    chance = _CHANCE / np.sqrt(len(parts) * power.shape[1] / _PARTS)
    tilt = (means.max(axis=0) / means.min(axis=0)).max()
    return float(tilt / max(1, (1 + chance) / _FLAT))


def _is_bridge(weights: Array) -> bool:
    """Tell the difference of bridged electrodes, which is their amplifiers' noise."""
    largest = np.sort(weights**2)[-_BRIDGE_CHANNELS:].sum() / (weights**2).sum()
    cancels = abs(weights.sum()) < _BRIDGE_SUM * np.abs(weights).sum()
    return bool(largest > _BRIDGE and cancels)
