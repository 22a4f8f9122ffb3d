"""Simulated EEG whose sources are known."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from scipy.optimize import linear_sum_assignment

from .base import (
    Array,
    Notes,
    Seed,
    check_int,
    check_number,
    check_positive,
    correlate_rows,
    make_seed,
    unit_rows,
)
from .dipoles import Head, fit_single, make_head
from .recordings import standard_montage
from .whitening import channel_index, check_fitted, ica_maps

__all__ = ["Simulation", "simulate_epochs", "simulate_peaks"]

_AMPLITUDE = 5e-6  # V, the RMS of a source over the channels
_CAP = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 FC5 FC1 FC2 FC6 CP5 "
    "CP1 CP2 CP6 Oz AF3 AF4 PO3 PO4 Fpz AF7 AFz AF8 F5 F1 F2 F6 FT7 FC3 FCz FC4 FT8 "
    "C5 C1 C2 C6 TP7 CP3 CPz CP4 TP8 P5 P1 P2 P6 PO7 POz PO8 P9 P10 Iz"
)


@dataclass(frozen=True, repr=False)
class Simulation:
    """Simulated epochs, and the truth behind them.

    Attributes
    ----------
    epochs : mne.Epochs
        The data.
    truth : pandas.DataFrame
        A row per source: its ``kind``, and ``x``, ``y``, ``z`` if it has a dipole.
    maps : array, shape (n_channels, n_sources)
        The sources' maps, in volts.
    sources : array, shape (n_trials, n_sources, n_times)
        Their time courses.
    """

    epochs: mne.BaseEpochs
    truth: pd.DataFrame
    maps: Array
    sources: Array

    def match(self, ica: ICA) -> pd.DataFrame:
        """Pair each source with a component, one to one, by their maps.

        Parameters
        ----------
        ica : mne.preprocessing.ICA
            A decomposition of the epochs.

        Returns
        -------
        table : pandas.DataFrame
            A row per paired source: its ``kind``, its ``component`` and the absolute
            ``correlation`` of their maps.
        """
        check_fitted(ica)
        true = self.maps[channel_index(self.epochs.info, ica.ch_names)]
        similarity = np.abs(correlate_rows(true.T, ica_maps(ica).T))
        sources, components = linear_sum_assignment(similarity, maximize=True)
        return self.truth.iloc[sources][["kind"]].assign(
            component=components, correlation=similarity[sources, components]
        )

    def __repr__(self) -> str:
        """Count the sources."""
        counts = self.truth["kind"].value_counts()
        kinds = ", ".join(f"{n} {kind}" for kind, n in counts.items()) or "no"
        return (
            f"<Simulation | {len(self.epochs)} trials, {len(self.maps)} channels, "
            f"{kinds} sources>"
        )


def _make_info(n_channels: int, sfreq: float) -> mne.Info:
    montage, names = standard_montage(), _CAP.split()
    aliases = ("T3", "T4", "T5", "T6", "M1", "M2", "A1", "A2")
    names += [name for name in montage.ch_names if name not in (*names, *aliases)]
    check_int("n_channels", n_channels, 16, len(names))
    return mne.create_info(names[:n_channels], sfreq, "eeg").set_montage(montage)


def _to_epochs(data: Array, info: mne.Info, tmin: float = 0.0) -> mne.BaseEpochs:
    """Wrap data that has no drift, and record it as high-pass filtered."""
    probe = mne.io.RawArray(np.zeros((info["nchan"], 100)), info, verbose="error")
    probe.filter(1.0, None, method="iir", verbose="error")
    return mne.EpochsArray(data, probe.info, tmin=tmin, verbose="error")


def _scale(maps: Array) -> Array:
    """Give sources x channels maps an average reference and the usual size."""
    centred = maps - maps.mean(axis=1, keepdims=True)
    return unit_rows(centred) * np.sqrt(maps.shape[1]) * _AMPLITUDE


def _dipolar(head: Head, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw dipoles in the upper brain, each the most distinct of several."""
    positions, maps = np.zeros((n, 3)), np.zeros((n, len(head.picks)))
    for source in range(n):
        direction = unit_rows(rng.normal(size=(8, 3)))
        direction[:, 2] = np.abs(direction[:, 2])
        places = direction * rng.uniform(0.5, 0.85, (8, 1)) * head.limit
        fields = (rng.normal(size=(8, 1, 3)) @ head.lead(places))[:, 0]
        best = np.abs(correlate_rows(fields, maps)).max(axis=1).argmin()
        positions[source], maps[source] = places[best] + head.centre, fields[best]
    return positions, maps


def _non_dipolar(head: Head, n: int, rng: np.random.Generator) -> Array:
    """Draw random maps, and keep those that a dipole fits worst."""
    maps = rng.normal(size=(3 * n + 1, len(head.picks)))
    return maps[np.argsort(fit_single(head, maps.T)["dipolarity"].to_numpy())[:n]]


def _bursts(
    shape: tuple[int, int, int], sfreq: float, rng: np.random.Generator
) -> Array:
    """Return rhythms that wax and wane, which makes them super-Gaussian."""
    freqs = np.fft.rfftfreq(shape[2], 1 / sfreq)

    def noise(gain: Array) -> Array:
        spectrum = np.fft.rfft(rng.normal(size=shape)) * gain
        signal = np.fft.irfft(spectrum, shape[2])
        return signal / signal.std(axis=(0, 2), keepdims=True)

    peak = rng.uniform(0.04, 0.2, (shape[1], 1)) * min(sfreq, 128)
    rhythm = noise((np.exp(-(((freqs - peak) / 3) ** 2)) + 0.3) * (freqs > 0))
    sources = rhythm * np.exp(0.6 * noise(np.exp(-((freqs / 4) ** 2))))
    return sources / sources.std(axis=(0, 2), keepdims=True)


def _check_noise(noise: float) -> float:
    if not 0 <= check_number("noise", noise) < np.inf:
        raise ValueError(f"noise must be 0 or more, got {noise}.")
    return noise


def _truth(kinds: list[str], positions: Array) -> pd.DataFrame:
    table = pd.DataFrame({"kind": kinds}).join(
        pd.DataFrame(positions, columns=["x", "y", "z"])
    )
    return table.rename_axis("source")


def simulate_epochs(
    *,
    n_dipolar: int = 6,
    n_non_dipolar: int = 2,
    n_channels: int = 32,
    n_trials: int = 100,
    duration: float = 2.0,
    sfreq: float = 128.0,
    noise: float = 0.2,
    rng: Seed = None,
    random_state: Seed = None,
) -> Simulation:
    """Simulate EEG from independent sources in Gaussian sensor noise.

    The sources are rhythms that come in bursts. The head is the default one of
    :func:`~mne_relica.fit_dipoles`.

    Parameters
    ----------
    n_dipolar : int
        The number of sources that are one dipole.
    n_non_dipolar : int
        The number of sources with a random map.
    n_channels : int
        The number of electrodes of the 10-05 system, 16 or more.
    n_trials : int
        The number of trials.
    duration : float
        The length of a trial, in seconds.
    sfreq : float
        The sampling rate, in Hz.
    noise : float
        The noise in each channel, relative to one source's RMS over the channels.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.

    Returns
    -------
    simulation : Simulation
        The epochs and their sources.
    """
    n = check_int("n_dipolar", n_dipolar, 0) + check_int(
        "n_non_dipolar", n_non_dipolar, 0
    )
    n_times = round(
        check_positive("duration", duration) * check_positive("sfreq", sfreq)
    )
    shape = (
        check_int("n_trials", n_trials, 1),
        n,
        check_int("duration * sfreq", n_times, 8),
    )
    generator = np.random.default_rng(make_seed(rng, random_state))
    info = _make_info(n_channels, sfreq)
    head = make_head(info, None, (), Notes())
    positions, dipolar = _dipolar(head, n_dipolar, generator)
    maps = _scale(np.r_[dipolar, _non_dipolar(head, n_non_dipolar, generator)]).T
    sources = _bursts(shape, sfreq, generator)
    data = generator.normal(size=(n_trials, n_channels, n_times))
    data *= _check_noise(noise) * _AMPLITUDE
    data += maps @ sources
    kinds = ["dipolar"] * n_dipolar + ["non-dipolar"] * n_non_dipolar
    return Simulation(_to_epochs(data, info), _truth(kinds, positions), maps, sources)


def simulate_peaks(
    *,
    n_trials: int = 40,
    noise: float = 0.3,
    rng: Seed = None,
    random_state: Seed = None,
) -> Simulation:
    """Simulate two event-related peaks in noise with the spectrum of EEG.

    This follows Michalopoulos (2012): 27 channels at 1024 Hz, a negative half-cycle
    of 5 Hz at 215 ms over the front, and a positive one of 9 Hz at 600 ms further
    back. The noise is a sum of 50 random sinusoids per trial and channel.

    Parameters
    ----------
    n_trials : int
        The number of trials.
    noise : float
        The noise in each channel, relative to a peak's RMS over the channels.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.

    Returns
    -------
    simulation : Simulation
        The epochs and their sources.
    """
    generator = np.random.default_rng(make_seed(rng, random_state))
    info = _make_info(27, 1024.0)
    head, times = make_head(info, None, (), Notes()), np.arange(-256, 1044) / 1024
    places = head.limit * np.array([[0, 0.3, 0.55], [0, -0.35, 0.55]])
    maps = _scale((places[:, None] @ head.lead(places))[:, 0]).T
    jitter = generator.normal(0, 0.008, (check_int("n_trials", n_trials, 1), 2, 1))
    phase = 2 * np.pi * np.c_[[5, 9]] * (times - np.c_[[0.215, 0.6]] - jitter)
    sources = np.c_[[-1, 1]] * np.cos(phase) * (np.abs(phase) < np.pi / 2)
    data = np.zeros((n_trials, 27, len(times)))
    for _ in range(50):
        freqs, start = generator.uniform(
            (0.1, 0), (125, 2 * np.pi), (27, n_trials, 2)
        ).T
        wave = np.sin(2 * np.pi * freqs[..., None] * times + start[..., None])
        data += wave / np.sqrt(1 + freqs[..., None] / 4)  # power falls as 1 / f
    data = _check_noise(noise) * _AMPLITUDE * data / data.std() + maps @ sources
    truth = _truth(["dipolar"] * 2, places + head.centre)
    return Simulation(_to_epochs(data, info, times[0]), truth, maps, sources)
