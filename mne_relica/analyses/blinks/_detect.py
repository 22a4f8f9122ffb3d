"""Find a recording's blinks in its frontal channels, with no ICA and no EOG."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy import signal, stats

from ...base import Array
from ...recordings import has_position, standard_montage

_BAND = (0.5, 10.0)  # Hz
_HEIGHT = 4.0  # robust standard deviations
_WIDTH = (0.04, 0.6)  # s, at half height
_OVERSHOOT = 0.7  # of the peak; a rhythm swings as far to the other side
_ONE_SIDED = 3.0  # times the energy of such peaks of the other sign
_MIN_BLINKS = 3
_REACH, _FLANK = 0.4, 0.12  # s to either side of a peak


@dataclass(frozen=True)
class Layout:
    """The channels that show a blink."""

    picks: Array  # of one unit: EEG with EOG, else one kind of MEG
    front: Array  # the following index the picks
    below: Array
    is_eeg: bool


def find_layout(info: mne.Info) -> Layout:
    """Place the channels by their positions, or else by their standard names."""
    kinds = np.array(info.get_channel_types())
    kind = next((k for k in ("eeg", "mag", "grad") if k in kinds), None)
    if kind is None:
        raise ValueError("Finding blinks needs an ICA of EEG or MEG channels.")
    picks = np.flatnonzero((kinds == kind) | ((kinds == "eog") & (kind == "eeg")))
    positions = np.array([info["chs"][pick]["loc"][:3] for pick in picks])
    positions[~has_position(info)[picks]] = np.nan
    if np.isnan(positions).all():
        montage = mne.channels.transform_to_head(standard_montage())
        known = {k.lower(): v for k, v in montage.get_positions()["ch_pos"].items()}
        names = [info["ch_names"][pick].strip(" .").lower() for pick in picks]
        positions = np.array([known.get(name, [np.nan] * 3) for name in names])
    x, y, z = positions.T
    below = (y > 0.05) & (z < -0.005) & (np.abs(x) < 0.06) & (kind == "eeg")
    ahead = np.where(below | np.isnan(y), -np.inf, y)
    n_front = 3 if kind == "eeg" else max(3, len(picks) // 8)
    front = np.argsort(-ahead, kind="stable")[:n_front]
    front = front[ahead[front] > max(0, ahead.max() * (0.8 if kind == "eeg" else 0))]
    return Layout(picks, front, np.flatnonzero(below), kind == "eeg")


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
