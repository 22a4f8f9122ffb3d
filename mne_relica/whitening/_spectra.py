"""Power spectra of channels and sources."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA
from scipy.signal import welch

from ..base import Array
from ._operators import ica_filters
from ._recording import Inst, cut_recording

_WINDOW = 2.0  # s
_BATCH = 16  # trials


def mean_spectrum(trials: Sequence[Array], sfreq: float) -> tuple[Array, Array]:
    """Return the frequencies, and signals x Welch power, over trials of any length."""
    lengths = np.array([trial.shape[1] for trial in trials])
    size = int(min(max(_WINDOW * sfreq, 32), np.median(lengths)))
    power: Any = 0
    for length in np.unique(lengths[lengths >= size]):
        alike = [trial for trial in trials if trial.shape[1] == length]
        for first in range(0, len(alike), _BATCH):
            power += length * welch(
                np.array(alike[first : first + _BATCH]), sfreq, nperseg=size
            )[1].sum(axis=0)
    return np.fft.rfftfreq(size, 1 / sfreq), power / lengths[lengths >= size].sum()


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
