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
_CHUNK_VALUES = 2**21
_TOP_BIN = 0.99  # one extreme trial would else put all others in the first bin


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)


def _entropies(power: Array, baseline: Array) -> tuple[Array, Array, Array]:
    """Measure trials x times of power, in one set of as many bins as trials."""
    n, n_times = power.shape
    top = np.quantile(power, _TOP_BIN) or 1.0
    bins = np.minimum(power * (n / top), n - 1).astype(int) + n * np.arange(n_times)
    shares = np.bincount(bins.ravel(), minlength=n * n_times).reshape(n_times, n) / n
    entropy = -xlogy(shares, shares).sum(axis=1) / np.log(2)
    # One more trial, spread over all bins, keeps the divergence finite.
    usual = (n * shares[baseline].sum(axis=0) + 1 / n) / (n * baseline.sum() + 1)
    relative = rel_entr(shares, usual).sum(axis=1) / np.log(2)
    return entropy, relative, _ratio(entropy, entropy[baseline].mean()) - 1


def _one_frequency(x: Array, baseline: Array) -> list[Array]:
    size = np.abs(x)
    total, power = np.abs(x.sum(axis=0)), size**2
    mean_power = power.mean(axis=0)
    return [
        total**2,
        total**2,
        np.abs((x / np.where(size > 0, size, 1)).mean(axis=0)),
        _ratio(total, size.sum(axis=0)),
        mean_power,
        _ratio(mean_power, mean_power[baseline].mean()) - 1,
        *_entropies(power, baseline),
    ]


def measure_signal(
    trials: Array,
    sfreq: float,
    freqs: Array,
    n_cycles: Array,
    decim: int,
    baseline: Array,
) -> Array:
    """Return MEASURES x freqs x times, holding a few frequencies at a time."""
    rows, step = [], max(1, _CHUNK_VALUES // trials.size)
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
        rows += [_one_frequency(x, baseline) for x in coefficients[:, 0].swapaxes(0, 1)]
    maps: Array = np.array(rows).swapaxes(0, 1)
    for name in ("energy", "psic"):
        values = maps[list(MEASURES).index(name)]
        values[:] = _ratio(values, values.max())
    return maps
