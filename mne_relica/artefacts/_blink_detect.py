"""Find a recording's blinks in its frontal channels, with no ICA and no EOG."""

import numpy as np
from scipy import fft, signal, stats

from ..base import Array
from ._blink_layout import Layout

_BAND = (0.5, 10.0)  # Hz
_HEIGHT = 4.0  # robust standard deviations
_WIDTH = (0.04, 0.6)  # s, at half height
_OVERSHOOT = 0.7  # of the peak; a rhythm swings as far to the other side
_ONE_SIDED = 3.0  # times the energy of such peaks of the other sign
_MIN_BLINKS = 3
_CUTOFFS = np.geomspace(0.2, 4, 18)  # Hz, of the causal high-passes that are tried
_MIN_SKEW = 0.5  # less can come from trying so many
_CLEARER = 1.25  # times the skewness that the signal has as it is
_REACH, _FLANK = 0.4, 0.12  # s to either side of a peak


def band_pass(part: Array, sfreq: float, band: tuple[float, float] = _BAND) -> Array:
    """Keep the frequencies of a blink."""
    edges = band[0], min(band[1], 0.45 * sfreq)
    filters = signal.butter(2, edges, "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(filters, part, padtype="even", padlen=part.shape[-1] - 1)


def frontal_signal(data: Array, layout: Layout) -> Array:
    """Return a signal in which blinks point upwards, from picks x times."""
    if layout.is_eeg:
        trace = data[layout.front].mean(axis=0) - data.mean(axis=0)
    else:
        front = data[layout.front]
        trace = np.linalg.eigh(front @ front.T)[1][:, -1] @ front
    return upright(trace)


def upright(trace: Array) -> Array:
    """Turn a signal so that its largest swings are positive."""
    return -trace if ((trace - np.median(trace)) ** 3).sum() < 0 else trace


def undo_causal(data: Array, sfreq: float, cutoff: float) -> Array:
    """Take back the phase shift of a causal high-pass; a cutoff of 0 does nothing."""
    if not cutoff:
        return data
    size = fft.next_fast_len(data.shape[-1] + round(4 * sfreq), real=True)
    design = signal.butter(4, cutoff, "highpass", analog=True, output="zpk")
    response = signal.freqs_zpk(*design, fft.rfftfreq(size, 1 / sfreq))[1]
    spectrum = fft.rfft(data, size) * np.exp(-1j * np.angle(response))
    return fft.irfft(spectrum, size)[..., : data.shape[-1]]


def causal_cutoff(trace: Array, sfreq: float) -> float:
    """Guess the causal high-pass that a frontal signal went through, or return 0.

    Such a filter turns a blink into a swing to both sides, and files seldom record
    it. Undoing the right one makes the signal most one-sided again.
    """
    cutoffs, trace = np.r_[0, _CUTOFFS], trace / (trace.std() or 1)
    skew = np.abs([(undo_causal(trace, sfreq, c) ** 3).mean() for c in cutoffs])
    clear = skew.max() > max(_CLEARER * skew[0], _MIN_SKEW)
    return float(cutoffs[skew.argmax()]) if clear else 0.0


def _pulses(trace: Array, sfreq: float) -> Array:
    reach, height = (
        int(_REACH * sfreq),
        _HEIGHT * stats.median_abs_deviation(trace, scale="normal"),
    )
    peaks, shape = signal.find_peaks(
        trace, height, distance=max(1, reach // 2), width=0, wlen=4 * reach + 3
    )
    lowest = np.array([trace[max(0, p - reach) : p + reach].min() for p in peaks])
    widths = shape["widths"] / sfreq
    alone = -lowest < _OVERSHOOT * trace[peaks]
    return peaks[alone & (widths >= _WIDTH[0]) & (widths <= _WIDTH[1])]


def detect_blinks(trace: Array, sfreq: float) -> Array:
    """Return the samples of brief, large, one-sided peaks, if there are enough.

    Brain rhythms and horizontal eye movements swing both ways alike.
    """
    trace = trace - np.median(trace)
    up, down = _pulses(trace, sfreq), _pulses(-trace, sfreq)
    one_sided = (trace[up] ** 2).sum() > _ONE_SIDED * (trace[down] ** 2).sum()
    return up if len(up) >= _MIN_BLINKS and one_sided else up[:0]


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
