"""Whether an ICA fits some data, and which of its components the data still has."""

from typing import Any

import numpy as np
from mne.preprocessing import ICA
from mne.utils import logger

from ..base import Array, numbered, warn
from ..whitening import (
    as_list,
    check_fitted,
    ica_filters,
    is_live,
    pre_whitening,
    segments,
)

# The median correlation of n signals, times the fourth root of n. On 15 to 64 channels,
# other runs of one session gave up to 0.147, and another person's EEG 0.162 or more.
_MAX_DEPENDENCE = 0.153
_NARROW = 2.5  # low-pass over high-pass; below it, one rhythm fills all sources
_MIN_SIGNALS = 12  # with fewer, a few pairs would decide
_SLOW = (1.0, 7.0)  # Hz
_CHUNK = 2.0  # s


def check_same_data(ica: ICA, inst: Any, name: str = "The ICA") -> Array:
    """Warn of an ICA that plainly does not unmix this data; return its live sources.

    Its sources, and the principal components that it left out, are uncorrelated in
    the data that it was fitted on, and nearly so in the rest of that session. Drifts,
    alpha or muscles can hide this, so it is enough that one of three bands shows it.
    """
    check_fitted(ica)
    variance, kept = ica.pca_explained_variance_, ica.n_components_
    rows = kept + np.flatnonzero(variance[kept:] > 1e-7 * variance.max())
    rest = ica.pca_components_[rows] / np.sqrt(variance[rows, None])
    filters = np.r_[ica_filters(ica), rest @ pre_whitening(ica.pre_whitener_, ica.info)]
    products, count = _band_products(filters, inst, ica.ch_names)
    std = np.sqrt(np.diag(products[0]))
    live = is_live(std, std[:kept].max())
    if not live[:kept].all():
        logger.info(f"This data has lost {numbered(np.flatnonzero(~live[:kept]))}")
    info, n = as_list(inst)[0].info, live.sum()
    if n >= _MIN_SIGNALS and info["lowpass"] > _NARROW * info["highpass"]:
        limit = np.hypot(_MAX_DEPENDENCE / n**0.25, 1.5 / np.sqrt(count))
        if min(_dependence(p[np.ix_(live, live)]) for p in products) > limit:
            warn(
                f"{name} seems to be of other data: its sources are strongly "
                "correlated here. Check that this is the same person and session, "
                "with the same reference and no newly interpolated channels."
            )
    return live[:kept]


def _band_products(filters: Array, inst: Any, names: list[str]) -> tuple[Array, int]:
    """Sum the sources' products as they are, differenced, and in the slow band.

    Each few seconds count alike, so that no large artefact decides.
    """
    sfreq, n = as_list(inst)[0].info["sfreq"], len(filters)
    products, count = np.zeros((3, n, n)), 0
    for part in segments(inst, names):
        n_chunks = max(1, round(part.shape[1] / sfreq / _CHUNK))
        for chunk in np.array_split(part, n_chunks, axis=1):
            sources = filters @ (chunk - chunk.mean(axis=1, keepdims=True))
            freqs = np.fft.rfftfreq(chunk.shape[1], 1 / sfreq)
            slow = np.fft.rfft(sources)[:, (freqs > _SLOW[0]) & (freqs < _SLOW[1])]
            versions = sources, np.diff(sources), np.c_[slow.real, slow.imag]
            for total, values in zip(products, versions, strict=True):
                total += values @ values.T * (len(freqs) / ((values**2).sum() or 1))
            count += chunk.shape[1]
    return products, count


def _dependence(products: Array) -> float:
    """Return the median absolute correlation, or infinity for an empty band."""
    if not (np.diag(products) > 0).all():
        return np.inf
    std = np.sqrt(np.diag(products))
    pairs = (products / np.outer(std, std))[np.triu_indices(len(std), 1)]
    return float(np.median(np.abs(pairs)))
