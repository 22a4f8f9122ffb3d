"""Components that can be stable and dipolar, and still are no source in the brain."""

from itertools import combinations

import mne
import numpy as np
import pandas as pd
from scipy import ndimage, signal, stats
from sklearn.preprocessing import PolynomialFeatures

from ..base import Array, correlate_rows
from ..recordings import channel_positions, has_position
from ._traits import has_heartbeat

CAUTIONS = {
    "heartbeat": "It has sharp beats at a heart's pace",
    "amplifier": "Its map follows the channels' order, as an amplifier's faults do",
    "one_electrode": "Its map is one electrode",
    "blend": "It blends steady rhythms, which the model has not separated",
}
_ORDERED = (0.85, 0.6)  # correlations of a whole map, and of its rough part
_SHORTEST_BLOCK, _FEWEST_FOR_ORDER = 8, 30  # channels
_ONE_ELECTRODE, _FEWEST_FOR_ELECTRODES = 0.8, 16  # a share of the map; channels
_STEADY = -0.2  # excess kurtosis. A rhythm that waxes and wanes has more than 0
_LINE, _LINE_HEIGHT = 0.1, 10.0  # times the highest line, and the power beside it


def find_cautions(
    info: mne.Info, maps: Array, trials: list[Array], sfreq: float
) -> pd.DataFrame:
    """Return components x `CAUTIONS`. ``trials`` are sources, as components x times."""
    size = int(np.median([trial.shape[1] for trial in trials]))
    windows = np.stack([x[:, :size] for x in trials if x.shape[1] >= size], axis=1)
    eeg = np.array(info.get_channel_types()) == "eeg"
    places = np.where(has_position(info)[:, None], channel_positions(info), np.nan)[eeg]
    columns = {
        "heartbeat": [has_heartbeat(x[:: len(x) // 40 + 1], sfreq) for x in windows],
        "amplifier": _follows_the_order(maps[eeg], places),
        "one_electrode": [_is_one_electrode(values) for values in maps[eeg].T],
        "blend": _blends(windows),
    }
    return pd.DataFrame(columns)


def _is_one_electrode(values: Array) -> bool:
    if len(values) < _FEWEST_FOR_ELECTRODES:
        return False
    power = (values - np.median(values)) ** 2
    return bool(power.max() > _ONE_ELECTRODE * power.sum())


def _follows_the_order(maps: Array, places: Array) -> Array:
    """Tell the maps that are a ramp over the channels, or a block of them.

    An amplifier gives a ramp if it samples its inputs in turn, and a block if one bank
    differs. Channels are often listed row by row, so a smooth map can resemble either.
    The likeness must therefore last once all that is smooth on the head is taken out.
    """
    n = len(maps)
    if n < _FEWEST_FOR_ORDER or not np.isfinite(places).all():
        return np.zeros(maps.shape[1], dtype=bool)
    order, edges = np.arange(n), [*range(0, n, max(1, n // 64)), n]
    patterns = [order.astype(float)] + [
        (order >= start) & (order < stop)
        for start, stop in combinations(edges, 2)
        if _SHORTEST_BLOCK <= stop - start <= n / 2
    ]
    smooth = PolynomialFeatures(3 if n >= 50 else 2).fit_transform(10 * places)
    rough = np.eye(n) - smooth @ np.linalg.pinv(smooth, rcond=1e-3)
    whole = correlate_rows(maps.T, np.array(patterns))
    rest = correlate_rows(maps.T @ rough, patterns @ rough) * np.sign(whole)
    return np.asarray(
        ((np.abs(whole) > _ORDERED[0]) & (rest > _ORDERED[1])).any(axis=1)
    )


def _blends(windows: Array) -> Array:
    """Tell the steady sources with several spectral lines, if another shares one."""
    lines = np.zeros((len(windows), windows.shape[2] // 2 + 1), dtype=bool)
    for component, source in enumerate(windows):
        if np.ptp(source) and stats.kurtosis(source, axis=None) < _STEADY:
            power = signal.periodogram(source, window="hann")[1].mean(axis=0)
            floor = ndimage.median_filter(power, 17, mode="mirror")
            height = np.maximum(_LINE * power.max(), _LINE_HEIGHT * floor)
            lines[component, signal.find_peaks(power, height)[0]] = True
    lines &= lines.sum(axis=1, keepdims=True) > 1
    return np.asarray((lines & (lines.sum(axis=0) > 1)).any(axis=1))
