"""Find a recording's blinks in its frontal channels, with no ICA and no EOG."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import fft, signal, stats

from ..base import Array
from ._blink_layout import Layout

PIECE = 60.0  # s of a long recording, which are filtered at a time
_BAND = (0.5, 10.0)  # Hz
_HEIGHT = 4.0  # robust standard deviations
_WIDTH = (0.04, 0.6)  # s, at half height
_OVERSHOOT = 0.7  # of the peak; a rhythm swings as far to the other side
_ONE_SIDED = 3.0  # times the energy of such peaks of the other sign
_MIN_BLINKS = 3
_CUTOFFS = np.geomspace(0.2, 4, 18)  # Hz, of the causal high-passes that are tried
_BUTTERWORTH = signal.butter(4, 1.0, "highpass", analog=True)[1]
_MIN_SKEW = 0.5  # less can come from trying so many
_CLEARER = 1.25  # times the skewness that the signal has as it is
_REACH, _FLANK = 0.4, 0.12  # s to either side of a peak
_RIVAL, _CLEAR = 1.25, 3.0  # times the peak at the front; robust standard deviations
_LIKE_LIDS = (0.6, 0.1)  # the weaker side's share of a blink, and its width in s
_NOISY, _UNEVEN = 5.0, 2.5  # times the size of a usual, and of another frontal channel


def band_pass(part: Array, sfreq: float, band: tuple[float, float] = _BAND) -> Array:
    """Keep the frequencies of a blink."""
    pad = min(part.shape[-1] - 1, round(4 * sfreq / band[0]))
    return signal.sosfiltfilt(_design(sfreq, band), part, padtype="even", padlen=pad)


@cache
def _design(sfreq: float, band: tuple[float, float]) -> Array:
    edges = band[0], min(band[1], 0.45 * sfreq)
    return signal.butter(2, edges, "bandpass", fs=sfreq, output="sos")


def join_filtered(
    parts: Iterable[Array], sfreq: float, band: tuple[float, float] = _BAND
) -> Array:
    """Filter each part, and join them in single precision, to save memory."""
    return np.hstack([band_pass(x, sfreq, band).astype(np.float32) for x in parts])


def undo_causal(data: Array, sfreq: float, cutoff: float) -> Array:
    """Take back the phase shift of a causal high-pass; a cutoff of 0 does nothing."""
    return next(_undone(data, sfreq, [cutoff])) if cutoff else data


def _undone(data: Array, sfreq: float, cutoffs: Iterable[float]) -> Iterator[Array]:
    """Yield the data without the phase of each Butterworth filter of fourth order."""
    size = fft.next_fast_len(data.shape[-1] + round(4 * sfreq), real=True)
    spectrum = fft.rfft(data, size)
    for cutoff in cutoffs:
        turned = spectrum * _phase(size, cutoff / sfreq).astype(spectrum.dtype)
        yield fft.irfft(turned, size)[..., : data.shape[-1]]


@lru_cache(1)  # for one channel after another
def _phase(size: int, cutoff: float) -> Array:
    # The numerator is real and positive, so the denominator has all the phase.
    denominator = np.polyval(_BUTTERWORTH, 1j * fft.rfftfreq(size) / cutoff)
    return np.asarray(denominator / np.abs(denominator))


def causal_cutoff(trace: Array, sfreq: float) -> float:
    """Guess the causal high-pass that a frontal signal went through, or return 0.

    Such a filter turns a blink into a swing to both sides, and files seldom record
    it. Undoing the right one makes the signal most one-sided again.
    """
    cutoffs, trace = np.r_[0, _CUTOFFS], trace / (trace.std() or 1)
    versions = chain([trace], _undone(trace, sfreq, _CUTOFFS))
    skew = np.abs([np.mean(version * version**2) for version in versions])
    clear = skew.max() > max(_CLEARER * skew[0], _MIN_SKEW)
    return float(cutoffs[skew.argmax()]) if clear else 0.0


class Blinks(NamedTuple):
    """A recording's blinks, and the signal in which they point upwards."""

    peaks: Array
    trace: Array
    cutoff: float  # of the causal high-pass that was undone


def frontal_weights(slow: Array, layout: Layout) -> Array:
    """Return the weights of the channels that show blinks best."""
    weights = np.zeros(len(slow))
    if layout.is_eeg:  # a noisy channel would drown them, so it is left out
        sizes = np.array([np.quantile(np.abs(row[::4]), 0.3) for row in slow])
        is_usual = sizes <= _NOISY * np.median(sizes)
        calmest = max(sizes[layout.front].min(), np.median(sizes))
        front = layout.front[sizes[layout.front] <= _UNEVEN * calmest]
        is_usual[layout.front] = np.isin(layout.front, front)
        weights[is_usual] = -1 / is_usual.sum()
        weights[front] += 1 / len(front)
    else:
        front = slow[layout.front].astype(float)
        weights[layout.front] = np.linalg.eigh(front @ front.T)[1][:, -1]
    return weights


def detect_blinks(slow: Array, layout: Layout, weights: Array, sfreq: float) -> Blinks:
    """Find brief, large, one-sided peaks at the eyes, if there are enough of them.

    Brain rhythms and horizontal eye movements swing both ways alike. Sharp waves and
    K-complexes do not, but they are largest elsewhere. ``slow`` has the layout's
    channels, and any causal high-pass is undone in it.
    """
    trace = (weights.astype(slow.dtype) @ slow).astype(float)
    if cutoff := causal_cutoff(trace, sfreq):
        trace = undo_causal(trace, sfreq, cutoff)
        for row in slow:
            row[:] = undo_causal(row, sfreq, cutoff)
    trace -= np.median(trace)
    noise = np.array([stats.median_abs_deviation(x[::4], scale="normal") for x in slow])
    is_placed, sides = layout.is_eeg and len(layout.front) > 0, []
    for signed in (trace, -trace):
        peaks, widths = _pulses(signed, sfreq)
        kept = _at_the_eyes(slow[:, peaks], noise, layout) if is_placed else widths > 0
        sides.append(
            (np.sum(signed[peaks[kept]] ** 2), signed, peaks[kept], widths[kept])
        )
    (weaker, *_), (stronger, trace, peaks, widths) = sorted(sides, key=lambda x: x[0])
    are_blinks = len(peaks) >= _MIN_BLINKS and stronger > _ONE_SIDED * weaker
    if are_blinks and is_placed:
        are_blinks = _like_lids(slow[:, peaks], widths, layout)
    return Blinks(peaks if are_blinks else peaks[:0], trace, cutoff)


def _forehead(layout: Layout) -> Array:
    nearest = np.intersect1d(layout.front, np.flatnonzero(layout.near_eyes))
    return nearest if len(nearest) else layout.front


def _at_the_eyes(maps: Array, noise: Array, layout: Layout) -> Array:
    """Tell the peaks that no other channel clearly has larger than the forehead."""
    sizes, front = np.abs(maps - np.median(maps, axis=0)), _forehead(layout)
    rivals = sizes * (sizes > _CLEAR * noise[:, None])
    rivals[[*front, *layout.below]] = 0
    return np.asarray(_RIVAL * sizes[front].max(axis=0) >= rivals.max(axis=0))


def _like_lids(maps: Array, widths: Array, layout: Layout) -> bool:
    """Tell blinks, which are positive at the forehead, from negative sharp waves.

    Some amplifiers invert. So negative peaks count if they are as even and as wide.
    """
    front = np.median((maps - np.median(maps, axis=0))[_forehead(layout)], axis=1)
    is_even = np.abs(front).min() >= _LIKE_LIDS[0] * np.abs(front).max()
    return bool(front.sum() > 0 or (is_even and np.median(widths) >= _LIKE_LIDS[1]))


def _pulses(trace: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the samples of the peaks, and their widths in seconds."""
    reach = int(_REACH * sfreq)
    height = _HEIGHT * stats.median_abs_deviation(trace, scale="normal")
    peaks, shape = signal.find_peaks(
        trace, height, distance=max(1, reach // 2), width=0, wlen=4 * reach + 3
    )
    lowest = np.array([trace[max(0, p - reach) : p + reach].min() for p in peaks])
    widths = shape["widths"] / sfreq
    alone = -lowest < _OVERSHOOT * trace[peaks]
    kept = alone & (widths >= _WIDTH[0]) & (widths <= _WIDTH[1])
    return peaks[kept], widths[kept]


def typical_blink(data: Array, peaks: Array, sfreq: float) -> Array:
    """Return the median map of the peaks, or zeros if there is none.

    A shift of gaze often comes with a blink. It is a step, which cancels when each
    peak is measured from the mean of its two flanks.
    """
    if not len(peaks):
        return np.zeros(len(data))
    flank = round(_FLANK * sfreq)
    sides = np.clip(peaks + np.c_[[-flank, flank]], 0, data.shape[1] - 1)
    return np.median(data[:, peaks] - data[:, sides].mean(axis=1), axis=1)


def around(samples: Array, reach: int, n_times: int) -> Array:
    """Return samples x (2 reach + 1) indices, for the windows that fit the data."""
    inside = samples[(samples >= reach) & (samples < n_times - reach)]
    return inside[:, None] + np.arange(-reach, reach + 1)
