"""Calm EEG with a background as smooth as a head's, and faults to plant in it."""

import mne
import numpy as np
from scipy import signal

from mne_relica.recordings import channel_positions, standard_montage

SFREQ = 128.0
CAPS = {
    4: "Fp1 Fp2 O1 O2",
    19: "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
}


def noise(rng, shape, low=1.0, high=40.0):
    sos = signal.butter(2, (low, high), "bandpass", fs=SFREQ, output="sos")
    values = signal.sosfiltfilt(sos, rng.normal(size=shape))
    return values / values.std()


def around(raw, name, width=0.05):
    """Return a map that falls off from 1 at an electrode."""
    places = channel_positions(raw.info)
    squares = np.square(places - places[raw.ch_names.index(name)]).sum(axis=1)
    return np.exp(-squares / (2 * width**2))


def calm(n_channels=19, seed=0, seconds=90):
    """Return EEG of about 10 µV with occipital alpha."""
    rng, montage = np.random.default_rng(seed), standard_montage()
    names = CAPS.get(n_channels, "").split()
    if not names:
        montage = mne.channels.make_standard_montage(f"biosemi{n_channels}")
    info = mne.create_info(names or montage.ch_names, SFREQ, "eeg").set_montage(montage)
    n_times = round(seconds * SFREQ)
    raw = mne.io.RawArray(np.zeros((n_channels, n_times)), info)
    maps = np.array([around(raw, name, 0.06) for name in raw.ch_names])
    shape = n_channels, n_times
    data = maps @ (noise(rng, shape, 1, 6) + 0.5 * noise(rng, shape, 1, 60))
    data = 10 * data / data.std(axis=1, keepdims=True) + 0.7 * rng.normal(size=shape)
    back = raw.ch_names[channel_positions(info)[:, 1].argmin()]
    data += 12 * np.outer(around(raw, back), noise(rng, n_times, 9, 11))
    raw[:] = 1e-6 * data
    return raw


def humps(raw, times, seconds):
    pulses = np.isin(np.arange(raw.n_times), raw.time_as_index(times))
    return np.convolve(pulses, signal.windows.hann(round(seconds * SFREQ)), "same")


def plus(raw, weights, wave):
    """Return a copy with a wave in microvolts added, by a map or on one channel."""
    if isinstance(weights, str):
        weights = np.array(raw.ch_names) == weights
    return mne.io.RawArray(raw.get_data() + 1e-6 * np.outer(weights, wave), raw.info)


def with_blinks(raw):
    times = np.arange(2.0, raw.times[-1] - 2, 3.3)
    times += np.random.default_rng(0).uniform(-1, 1, len(times))
    front = around(raw, "Fp1", 0.045) + around(raw, "Fp2", 0.045)
    return plus(raw, front / front.max(), 200 * humps(raw, times, 0.35)), times


def with_pop(raw, name, time):
    after = np.maximum(raw.times - time, 0)
    return plus(raw, name, 250 * (after > 0) * np.exp(-after / 0.3))


def with_movement(raw, time, seconds=2.0):
    waves = noise(np.random.default_rng(1), raw.get_data().shape, 1, 8)
    data = raw.get_data() + 400e-6 * waves * humps(raw, [time], seconds)
    return mne.io.RawArray(data, raw.info)


def error(cleaned, true):
    """Return the RMS error outside the bad spans, as a share of the true EEG."""
    is_kept = np.isfinite(cleaned.get_data([0], reject_by_annotation="nan")[0])
    ours, truth = (raw.get_data(true.ch_names)[:, is_kept] for raw in (cleaned, true))
    ours, truth = ours - ours.mean(axis=0), truth - truth.mean(axis=0)
    return np.linalg.norm(ours - truth) / np.linalg.norm(truth)
