"""The measures of one signal's Morlet coefficients (Michalopoulos 2012, 3.3)."""

import numpy as np
from mne.time_frequency import tfr_array_morlet
from scipy.special import rel_entr, xlogy

from ...base import Array

MEASURES = {
    "energy": "Spectral energy",
    "direct_energy": "Direct spectral energy",
    "itc": "ITC",
    "pic": "PIC",
    "psic": "PsIC",
    "erd": "ERD/ERS",
    "entropy": "Entropy (bits)",
    "relative_entropy": "Relative entropy (bits)",
    "entropy_change": "Change of entropy",
}
PHASE_LOCKED = ("energy", "direct_energy", "pic")  # zero once the average is gone
CHANGES = ("erd", "entropy_change")  # signed, and zero on average over the baseline
_CHUNK_VALUES = 2**21
# Standard deviations of a wavelet's envelope. So far inside the epoch, noise keeps
# 99.8% of its power and a steady rhythm 95%.
_EDGE = 2.0
_TOP_BIN = 0.99  # one extreme trial would else put all others in the first bin


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)


def edge_mask(times: Array, freqs: Array, n_cycles: Array) -> Array:
    """Return freqs x times: where a wavelet reaches past an end of the epoch."""
    reach = _EDGE * n_cycles / (2 * np.pi * freqs)
    return np.minimum(times - times[0], times[-1] - times) < reach[:, None]


def _change(values: Array, baseline: Array) -> Array:
    return _ratio(values, values[baseline].sum() / max(baseline.sum(), 1)) - 1


def _entropies(
    power: Array, baseline: Array, inside: Array
) -> tuple[Array, Array, Array]:
    """Measure trials x times of power, in one set of as many bins as trials."""
    n, n_times = power.shape
    top = np.quantile(power[:, inside], _TOP_BIN) or 1.0
    bins = np.minimum(power * (n / top), n - 1).astype(int) + n * np.arange(n_times)
    shares = np.bincount(bins.ravel(), minlength=n * n_times).reshape(n_times, n) / n
    entropy = -xlogy(shares, shares).sum(axis=1) / np.log(2)
    # One more trial, spread over all bins, keeps the divergence finite.
    usual = (n * shares[baseline].sum(axis=0) + 1 / n) / (n * baseline.sum() + 1)
    relative = rel_entr(shares, usual if baseline.any() else np.nan).sum(axis=1)
    return entropy, relative / np.log(2), _change(entropy, baseline)


def _one_frequency(x: Array, baseline: Array, inside: Array) -> list[Array]:
    size = np.abs(x)
    total, power = np.abs(x.sum(axis=0)), size**2
    mean_power = power.mean(axis=0)
    return [
        total**2,
        total**2,
        np.abs((x / np.where(size > 0, size, 1)).mean(axis=0)),
        _ratio(total, size.sum(axis=0)),
        mean_power,
        _change(mean_power, baseline),
        *_entropies(power, baseline, inside),
    ]


def measure_signal(
    trials: Array,
    sfreq: float,
    freqs: Array,
    n_cycles: Array,
    decim: int,
    baseline: Array,
    inside: Array,
) -> Array:
    """Return MEASURES x freqs x times, holding a few frequencies at a time.

    ``baseline`` and ``inside``, which is all but the edges, are freqs x times.
    """
    rows: list[list[Array]] = []
    step = max(1, _CHUNK_VALUES // trials.size)
    for first in range(0, len(freqs), step):
        part = slice(first, first + step)
        coefficients = tfr_array_morlet(
            trials[:, None],
            sfreq,
            freqs[part],
            n_cycles[part],
            decim=decim,
            verbose="error",
        )
        rows += map(
            _one_frequency,
            coefficients[:, 0].swapaxes(0, 1),
            baseline[part],
            inside[part],
        )
    maps: Array = np.array(rows).swapaxes(0, 1)
    for name in ("energy", "psic"):
        values = maps[list(MEASURES).index(name)]
        values[:] = _ratio(values, values[inside].max())
    return maps
