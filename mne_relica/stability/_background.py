"""Stable components that may be no source, but a direction of the background.

Where the background's spectrum differs from that of the sensors' noise, the directions
with most and least of it have spectra of their own. The spectral model finds those.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import kurtosis

from ..base import Notes, numbered
from ..whitening import Whitened, mean_spectrum
from ._match import Matched

_MOST_SAMPLES = 200_000
_STEADY = 0.15  # excess kurtosis, which any waxing and waning raises
_PEAK = 1.3  # factor by which a smooth spectrum may rise again and still have no peak
_FROM, _SMOOTHING = 2.0, 5  # Hz above the usual high-pass, and bins


def tell_of_background(
    matched: Matched, whitened: Whitened, threshold: float, notes: Notes
) -> None:
    """Name the stable components that have a steady power and no spectral peak."""
    stable = np.flatnonzero(np.minimum(matched.qic, matched.match) >= threshold)
    if not len(stable):
        return
    sources = whitened.sources(matched.components.rows[stable], _MOST_SAMPLES)
    freqs, power = mean_spectrum(sources, whitened.sfreq)
    power = uniform_filter1d(power[:, freqs >= min(_FROM, freqs[-1])], _SMOOTHING)
    power += 1e-3 * power.max(axis=1, keepdims=True)  # a stop band's ripple is no peak
    peaked = (power > _PEAK * np.minimum.accumulate(power, axis=1)).any(axis=1)
    steady = np.abs(kurtosis(np.hstack(sources), axis=1)) < _STEADY
    if (plain := steady & ~peaked).any():
        notes.log(
            "background",
            f"There is no peak in the spectrum of {numbered(stable[plain])}, and the "
            "power never changes. Such a stable component may be a pattern of the "
            "background activity, and not a single source.",
        )
