"""Power spectra of channels and sources."""

from collections.abc import Sequence

import numpy as np
from mne.preprocessing import ICA
from scipy.signal import welch

from ..base import Array
from ._operators import ica_filters
from ._recording import Inst, cut_recording

_WINDOW = 2.0  # s


def mean_spectrum(trials: Sequence[Array], sfreq: float) -> tuple[Array, Array]:
    """Return the frequencies, and signals x Welch power, over trials of any length."""
    lengths = np.array([trial.shape[1] for trial in trials])
    size = int(min(max(_WINDOW * sfreq, 32), np.median(lengths)))
    power = sum(
        welch(trial, sfreq, nperseg=size)[1] * length
        for trial, length in zip(trials, lengths, strict=True)
        if length >= size
    )
    return np.fft.rfftfreq(size, 1 / sfreq), power / lengths[lengths >= size].sum()


def source_spectra(ica: ICA, inst: Inst) -> tuple[Array, Array]:
    """Return the frequencies in the pass band, and components x Welch power."""
    recording, filters = cut_recording(inst, ica.ch_names), ica_filters(ica)
    sfreq = recording.info["sfreq"]
    sources = [(filters @ trial).astype(np.float32) for trial in recording]
    freqs, power = mean_spectrum(sources, sfreq)
    if not np.isfinite(power).all():
        raise ValueError("The data holds NaN or infinite values. Remove them first.")
    band = (freqs > 0) & (freqs >= recording.info["highpass"])
    band &= (freqs < sfreq / 2) & (freqs <= recording.info["lowpass"])
    return freqs[band], np.maximum(power[:, band].astype(float), 1e-30)
