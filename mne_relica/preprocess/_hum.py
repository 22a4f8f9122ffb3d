"""Mains hum in a spectrum."""

from typing import Any

import mne
import numpy as np
from scipy import signal

from ..base import Array
from ..recordings import data_picks

MAINS = (50.0, 60.0)
_SECONDS = 2.0  # of a window
_MOST_WINDOWS = 100
_STANDS_OUT = 2.0  # times the power beside it, in a quarter of the channels


def find_mains(inst: Any) -> list[float]:
    """Return the mains frequency, if the data has a peak there."""
    sfreq, picks = inst.info["sfreq"], data_picks(inst.info)
    size = min(round(_SECONDS * sfreq), len(inst.times))
    # Where the mains is stated, a peak at the other frequency may be a response.
    possible = [float(stated)] if (stated := inst.info["line_freq"]) else MAINS
    lines = [line for line in possible if line < (sfreq / 2 - 0.5) / 1.0025]
    if not (lines and len(picks)) or size < sfreq / 2:
        return []
    if isinstance(inst, mne.BaseEpochs):
        item = slice(None, None, len(inst) // _MOST_WINDOWS + 1)
        windows = inst.get_data(picks, item=item)[..., :size]
    else:
        starts = np.linspace(0, inst.n_times - size, _MOST_WINDOWS).astype(int)
        windows = np.array([inst.get_data(picks, n, n + size) for n in starts])
    freqs, power = signal.periodogram(np.nan_to_num(windows), sfreq, "hann")
    power, reach, heights = np.median(power, axis=0), 1.1 * freqs[1], {}
    for line in lines:
        distance = np.abs(freqs - line)
        flanks = np.median(power[:, (distance > 2 * reach) & (distance < 5 * reach)], 1)
        peak = power[:, distance < reach].max(axis=1)
        heights[line] = np.quantile(peak / np.where(flanks > 0, flanks, np.inf), 0.75)
    clear = [line for line in lines if heights[line] > _STANDS_OUT]
    return sorted(clear, key=lambda line: -heights[line])[:1]


def find_hum(
    freqs: Array, power: Array, info: mne.Info, sfreq: float
) -> tuple[float, float]:
    """Return the likeliest mains frequency, and its share of one spectrum's power."""
    shares = {}
    for mains in {*MAINS, info["line_freq"] or MAINS[0]}:
        lines = np.arange(mains, info["sfreq"] / 2 + 1e-6, mains)
        # Where they land once decim has folded the spectrum.
        folded = np.abs(lines - sfreq * np.round(lines / sfreq))
        excess = sum(_excess(freqs, power, line) for line in np.unique(folded))
        shares[mains] = excess / (power.sum() or 1)
    mains = max(sorted(shares), key=lambda line: shares[line])
    return mains, float(shares[mains])


def _excess(freqs: Array, power: Array, line: float) -> float:
    """Return the power at a line above that of its flanks, if it stands out."""
    if len(freqs) < 2 or line < 2 * (reach := max(1.0, 2 * freqs[1])):
        return 0.0
    distance = np.abs(freqs - line)
    peak = power[distance <= reach]
    flanks = power[(distance > reach) & (distance <= 3 * reach)]
    if not len(flanks) or peak.max() < 3 * flanks.max():
        return 0.0
    return float((peak - np.median(flanks)).sum())
