"""Known artefacts for calm EEG, and the error that a cleaning leaves."""

import mne
import numpy as np
from scipy import signal

EYES_MUSCLE_HUM = ("blinks", "saccades", "muscle", "hum")
EVERYTHING = (*EYES_MUSCLE_HUM, "pops", "movements", "channels")


class Spoiler:
    """Each artefact's method adds it to ``data``, which is in microvolts."""

    def __init__(self, raw, seed):
        """Choose the three electrodes that will fail."""
        self.data, self.times = 1e6 * raw.get_data(), raw.times
        self.sfreq, self.rng = raw.info["sfreq"], np.random.default_rng(seed)
        self.places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
        by_height = np.argsort(self.places[:, 2])
        self.rim, top = np.split(by_height, [len(by_height) // 3])
        self.failing = self.rng.permutation(top)[:3]

    def _noise(self, low, high, count=1):
        band = low, min(high, 0.45 * self.sfreq)
        sos = signal.butter(3, band, "bandpass", fs=self.sfreq, output="sos")
        waves = signal.sosfiltfilt(sos, self.rng.normal(size=(count, len(self.times))))
        return waves / waves.std()

    def _moments(self, per_minute):
        count = max(1, round(per_minute * self.times[-1] / 60))
        return self.rng.uniform(0, self.times[-1], count)

    def _humps(self, per_minute, shortest, longest):
        phases = (
            (self.times - time) / self.rng.uniform(shortest, longest)
            for time in self._moments(per_minute)
        )
        return np.max([np.sin(np.pi * x.clip(0, 1)) ** 2 for x in phases], axis=0)

    def _jumps(self, per_minute, decay):
        total = np.zeros(len(self.times))
        for time in self._moments(per_minute):
            size = self.rng.choice([-1, 1]) * self.rng.uniform(0.5, 1.5)
            later = self.times > time
            total[later] += size * np.exp((time - self.times[later]) / decay)
        return total

    def _eye_map(self, direction):
        field = np.zeros(len(self.places))
        for side in (-0.033, 0.033):
            away = self.places - (side, self.places[:, 1].max() - 0.02, -0.015)
            field += away @ direction / np.linalg.norm(away, axis=1) ** 3
        return field[:, None] / np.abs(field).max()

    def blinks(self):
        """Add 18 blinks a minute."""
        self.data += 160 * self._eye_map((0, 0.5, 1)) * self._humps(18, 0.25, 0.45)

    def saccades(self):
        """Add as many sideways glances."""
        self.data += 40 * self._eye_map((1, 0, 0)) * self._jumps(18, 0.5)

    def muscle(self):
        """Add three muscles at the rim of the cap, which never quite rest."""
        for place in self.places[self.rng.permutation(self.rim)[:3]]:
            spread = np.exp(
                -((np.linalg.norm(self.places - place, axis=1) / 0.04) ** 2)
            )
            activity = self._noise(18, 100)[0] * (0.1 + self._humps(5, 1, 6))
            self.data += 25 * np.outer(spread, activity)

    def hum(self):
        """Add 50 Hz, with another size and phase in each channel."""
        for row in self.data:
            size, phase = 10 * self.rng.lognormal(0, 0.6), self.rng.normal(0, 0.5)
            row += size * np.sin(100 * np.pi * self.times + phase)

    def pops(self):
        """Let one electrode pop three times a minute."""
        self.data[self.failing[0]] += 200 * self._jumps(3, 0.3)

    def movements(self):
        """Shake all channels about once a minute."""
        self.data += 500 * self._humps(1.2, 1, 3) * self._noise(1, 8, len(self.data))

    def channels(self):
        """Replace one channel by loud noise, and one by the amplifier's own."""
        self.data[self.failing[1]] = 40 * self._noise(1, 10) + 20 * self._noise(10, 100)
        self.data[self.failing[2]] = self.rng.normal(0, 0.3, len(self.times))


def spoil(raw, kinds, seed):
    """Return a copy with these artefacts."""
    spoiler = Spoiler(raw, seed)
    for kind in kinds:
        getattr(spoiler, kind)()
    return mne.io.RawArray(1e-6 * spoiler.data, raw.info)


def error_and_loss(cleaned, calm):
    """Return the RMS error from 1 to 40 Hz as a share of the EEG, and the time lost."""
    is_kept = ~np.isnan(cleaned.get_data([0], reject_by_annotation="nan")[0])
    true = calm.get_data()
    sizes = []
    for data in (cleaned.get_data(calm.ch_names) - true, true):
        data = (data - data.mean(axis=0)) * is_kept
        sizes.append(
            np.linalg.norm(mne.filter.filter_data(data, calm.info["sfreq"], 1, 40))
        )
    return sizes[0] / sizes[1], 1 - is_kept.mean()
