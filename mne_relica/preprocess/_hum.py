"""Mains hum in a spectrum."""

import mne
import numpy as np

from ..base import Array

MAINS = (50.0, 60.0)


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
    peak, flanks = (
        power[distance <= reach],
        power[(distance > reach) & (distance <= 3 * reach)],
    )
    if not len(flanks) or peak.max() < 3 * flanks.max():
        return 0.0
    return float((peak - np.median(flanks)).sum())
