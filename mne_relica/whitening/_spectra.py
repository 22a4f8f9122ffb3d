"""Power spectra of channels and sources."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from ..base import Array
from ._operators import ica_filters
from ._recording import Inst, cut_recording

_WINDOW = 2.0  # s


def mean_spectrum(trials: Sequence[Array], sfreq: float) -> tuple[Array, Array]:
    """Return the frequencies, and signals x Welch power, over trials of any length."""
    lengths = np.array([trial.shape[1] for trial in trials])
    size = int(min(max(_WINDOW * sfreq, 32), np.median(lengths)))
    power: Any = 0
    for trial in trials:
        if trial.shape[1] >= size:
            power += trial.shape[1] * welch_power(trial, sfreq, size)
    return np.fft.rfftfreq(size, 1 / sfreq), power / lengths[lengths >= size].sum()


def welch_power(signals: Array, sfreq: float, size: int) -> Array:
    """Return what ``scipy.signal.welch`` does, without its slow loop over windows."""
    taper = _hann(size).astype(signals.dtype)
    windows = sliding_window_view(signals, size, axis=-1)[..., :: size - size // 2, :]
    spectra = fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * taper)
    power = np.mean(np.abs(spectra) ** 2, axis=-2) / (sfreq * taper @ taper)
    power[..., 1 : (size + 1) // 2] *= 2
    return np.asarray(power)


@lru_cache(8)
def _hann(size: int) -> Array:
    return np.asarray(signal.get_window("hann", size))


def source_spectra(ica: ICA, inst: Inst) -> tuple[Array, Array]:
    """Return the frequencies in the pass band, and components x Welch power."""
    recording, filters = cut_recording(inst, ica.ch_names), ica_filters(ica)
    sfreq = recording.info["sfreq"]
    sources = [(filters @ trial).astype(np.float32) for trial in recording]
    return in_pass_band(*mean_spectrum(sources, sfreq), recording.info)


def in_pass_band(freqs: Array, power: Array, info: mne.Info) -> tuple[Array, Array]:
    """Cut spectra to the frequencies that the filters have left."""
    if not np.isfinite(power).all():
        raise ValueError("The data holds NaN or infinite values. Remove them first.")
    band = (freqs > 0) & (freqs >= info["highpass"])
    band &= (freqs < info["sfreq"] / 2) & (freqs <= info["lowpass"])
    return freqs[band], np.maximum(power[:, band].astype(float), 1e-40)
