"""Where each component lies, how it runs in time, and what its spectrum holds."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from scipy import ndimage, signal, stats

from ..base import Array
from ..preprocess import MAINS, find_hum
from ..recordings import is_heartbeat
from ..whitening import as_list, ica_filters, ica_maps, mean_spectrum, segments
from ._blink_detect import PIECE, band_pass, join_filtered
from ._blink_layout import Layout, find_layout

EYE_BAND = (1.0, 10.0)  # Hz
_BAND = (1.0, 45.0)  # Hz
_SLOW = 8.0  # Hz
_FAST = 20.0  # Hz
_RHYTHM_FROM = 3.5  # Hz; slower peaks are the eyes' too
_PEAK_WIDTH, _PEAK_HEIGHT = 8.0, 2.0  # Hz of the running median, and times that
_BEAT_WINDOW = 10.0  # s
_QRS = 0.06  # s at half height. A periodic discharge of the brain is wider
_FAINT, _MOST_SWITCHES = 0.3, 6  # of the usual size of a hum; times that it may fade


class Traits:
    """The evidence about an ICA's components. Each table has a row for each."""

    def __init__(self, ica: ICA, inst: Any) -> None:
        self.info, filters = as_list(inst)[0].info, ica_filters(ica)
        self.sfreq: float = self.info["sfreq"]
        self.parts = [
            (filters @ part).astype(np.float32)
            for part in segments(inst, ica.ch_names, PIECE)
        ]
        self.freqs, self.power = mean_spectrum(self.parts, self.sfreq)
        self.is_eeg = np.array(ica.info.get_channel_types()) == "eeg"
        self.maps = ica_maps(ica)
        self._layout: Layout | None = None
        if self.is_eeg.any():
            self._layout = find_layout(ica.info, np.flatnonzero(~self.is_eeg).tolist())

    def source(self, component: int) -> Array:
        """Return one time course."""
        return np.hstack([part[component] for part in self.parts]).astype(float)

    def in_band(self, band: tuple[float, float]) -> Array:
        """Return components x times."""
        return join_filtered(self.parts, self.sfreq, band)

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        """The shares of the power that are ``slow``, ``fast`` and in a ``rhythm``."""
        inside = (self.freqs >= _BAND[0]) & (self.freqs <= _BAND[1])
        freqs, power = self.freqs[inside], self.power[:, inside].astype(float)
        if len(freqs) < 3:
            return pd.DataFrame(0.0, range(len(power)), ["slow", "fast", "rhythm"])
        size = round(_PEAK_WIDTH / self.freqs[1]) | 1
        floor = ndimage.median_filter(power, (1, size), mode="nearest")
        peaks = np.maximum(power - _PEAK_HEIGHT * floor, 0)
        sums = {
            "slow": power[:, freqs < _SLOW].sum(axis=1),
            "fast": power[:, freqs > _FAST].sum(axis=1),
            "rhythm": peaks[:, freqs > _RHYTHM_FROM].sum(axis=1),
        }
        return pd.DataFrame(sums).div(power.sum(axis=1), axis=0).fillna(0)

    @cached_property
    def place(self) -> pd.DataFrame:
        """What the EEG maps show, or NaN where the electrodes cannot tell.

        ``at_eyes`` is the peak beside the eyes over that elsewhere. ``symmetry`` is the
        weaker eye's over the stronger's. ``focus`` is the largest value over the next,
        and ``breadth`` the share that a gradient across the head explains.
        """
        columns = ["at_eyes", "symmetry", "focus", "breadth"]
        table = pd.DataFrame(np.nan, range(len(self.power)), columns)
        if (layout := self._layout) is None or len(layout.picks) < 3:
            return table
        maps = self.maps[layout.picks] - np.median(self.maps[layout.picks], axis=0)
        sizes, near = np.abs(maps) + 1e-300, layout.near_eyes
        table["focus"] = np.divide(*np.sort(sizes, axis=0)[[-1, -2]])
        if near.any() and not near.all():
            table["at_eyes"] = sizes[near].max(axis=0) / sizes[~near].max(axis=0)
        sides = [maps[near & (sign * layout.places[:, 0] > 0.01)] for sign in (-1, 1)]
        if all(map(len, sides)):
            left, right = (x[np.abs(x).argmax(axis=0), table.index] for x in sides)
            table["symmetry"] = left * right / (np.maximum(left**2, right**2) + 1e-300)
        if (placed := np.isfinite(layout.places[:, 0])).sum() >= 8:
            design = np.c_[layout.places[placed], np.ones(placed.sum())]
            rest = maps[placed] - design @ np.linalg.pinv(design) @ maps[placed]
            table["breadth"] = 1 - rest.var(axis=0) / maps[placed].var(axis=0)
        return table

    def has_bursts(self, component: int) -> bool:
        """Tell whether the slow time course comes in bursts or steps, as eyes move."""
        slow = band_pass(self.source(component), self.sfreq, EYE_BAND)
        return bool(
            np.ptp(slow) and max(map(stats.kurtosis, (slow, np.diff(slow)))) > 1
        )

    def beats(self, component: int) -> bool:
        """Tell whether a component has narrow, regular peaks at a heart's pace."""
        longest = max(part.shape[1] for part in self.parts)
        size = min(round(_BEAT_WINDOW * self.sfreq), longest)
        windows = [
            part[component, start : start + size]
            for part in self.parts
            for start in range(0, part.shape[1] - size + 1, size)
        ]
        return has_heartbeat(np.array(windows[:: len(windows) // 30 + 1]), self.sfreq)

    def hum(self, component: int) -> tuple[float, float]:
        """Return the likeliest mains frequency, and its share of the power."""
        return find_hum(self.freqs, self.power[component], self.info, self.sfreq)

    def comes_and_goes(self, component: int) -> bool:
        """Tell whether the largest fast peak is switched on and off, as no mains is."""
        fast = self.freqs > min(MAINS) - 5
        freq = self.freqs[(self.power[component] * fast).argmax()]
        source, size = self.source(component), round(self.sfreq / 4)
        wave = source * np.exp(2j * np.pi * freq * np.arange(len(source)) / self.sfreq)
        sizes = np.abs(wave[: len(wave) // size * size].reshape(-1, size).mean(axis=1))
        is_faint = ndimage.median_filter(sizes, 3) < _FAINT * np.quantile(sizes, 0.8)
        return bool(is_faint.mean() > 0.1 and np.diff(is_faint).sum() > _MOST_SWITCHES)


def has_heartbeat(windows: Array, sfreq: float) -> bool:
    """Tell whether windows x times beat like a heart, and as sharply."""
    windows = windows.astype(float)
    if not np.ptp(windows) or not is_heartbeat(windows, sfreq):
        return False
    trace = band_pass(windows, sfreq, (2.0, 40.0)).ravel()
    sharp = band_pass(windows, sfreq, (5.0, 30.0)).ravel()
    trace *= np.sign((sharp**3).sum())
    height = 0.5 * np.quantile(trace, 0.995)
    peaks = signal.find_peaks(trace, height, distance=0.3 * sfreq, width=0, wlen=sfreq)
    return bool(np.median(peaks[1]["widths"]) < _QRS * sfreq)
