"""Checks of the arguments that the analyses share."""

from collections.abc import Iterable, Iterator
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA

from ..base import Array, check_int, list_names
from ..prepare import (
    channel_index,
    check_fitted,
    good_stretches,
    ica_filters,
    pre_whitening,
)

# RMS correlation. A short or narrow-band part of an ICA's own EEG gives up to 0.11, and
# another person's EEG 0.15 or more.
_MAX_DEPENDENCE = 0.135
_MIN_SIGNALS = 12  # with fewer, a few pairs would decide


def as_epochs(epochs: Any) -> list[Any]:
    """Return a list of loaded Epochs, leaving the user's own as they are."""
    items = list(epochs) if isinstance(epochs, list | tuple) else [epochs]
    if not items or not all(isinstance(item, mne.BaseEpochs) for item in items):
        raise TypeError(
            f"epochs must be Epochs or a list of Epochs, got {type(epochs).__name__}. "
            "Cut a Raw with mne.Epochs or mne.make_fixed_length_epochs."
        )
    return [item if item.preload else item.copy().load_data() for item in items]


def common_times(items: list[Any]) -> Array:
    """Return the time axis of pooled Epochs."""
    times = items[0].times
    for item in items:
        if item.times.shape != times.shape or not np.allclose(item.times, times):
            raise ValueError(
                "The Epochs differ in their times. Crop and resample them."
            )
    return times.copy()


def trial_conditions(items: list[Any]) -> Array:
    """Return the name of each trial's condition."""
    names = []
    for item in items:
        name_of = {code: name for name, code in item.event_id.items()}
        names += [name_of.get(code, str(code)) for code in item.events[:, 2]]
    return np.array(names, dtype=object)


def sorted_integers(name: str, values: Any, low: int) -> list[int]:
    """Return distinct integers in rising order."""
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise TypeError(f"{name} must be a list of integers, got {values!r}.")
    numbers = sorted({check_int(f"Each of {name}", value, low) for value in values})
    if not numbers:
        raise ValueError(f"{name} is empty. Give at least one number.")
    return numbers


def segments(inst: Any, names: list[str]) -> Iterator[Array]:
    """Yield the trials, or the good stretches of a Raw, as channels x times."""
    parts: Iterable[Array]
    if isinstance(inst, mne.io.BaseRaw):
        index = channel_index(inst.info, names)
        parts = (inst.get_data(index, *span) for span in good_stretches(inst))
    else:
        parts = (
            trial[index]
            for item in as_epochs(inst)
            for index in [channel_index(item.info, names)]
            for trial in item.get_data(copy=False)
        )
    empty = True
    for part in parts:
        if not (finite := np.isfinite(part).all(axis=1)).all():
            raise ValueError(
                f"Channels {list_names(np.array(names)[~finite])} hold NaN or infinite "
                "values. Drop those trials, or annotate the spans as bad."
            )
        empty = False
        yield part
    if empty:
        raise ValueError(
            "No data is left. Check the dropped epochs or bad annotations."
        )


def check_same_data(ica: ICA, inst: Any) -> None:
    """Refuse an ICA that plainly does not unmix this data.

    Its sources, and the principal components that it left out, are uncorrelated in
    the data that it was fitted on, and nearly so in a part or a filtered copy of
    that. Drifts could hide this, so their first differences may show it too.
    """
    check_fitted(ica)
    variance, kept = ica.pca_explained_variance_, ica.n_components_
    rest = ica.pca_components_[kept:][variance[kept:] > 1e-7 * variance.max()]
    filters = np.r_[ica_filters(ica), rest @ pre_whitening(ica.pre_whitener_, ica.info)]
    n = len(filters)
    products, total, count = np.zeros((2, n, n)), np.zeros(n), 0
    for part in segments(inst, ica.ch_names):
        sources = filters @ part
        for product, values in zip(products, (sources, np.diff(sources)), strict=True):
            product += values @ values.T
        total, count = total + sources.sum(axis=1), count + sources.shape[1]
    products[0] -= np.outer(total, total) / count
    limit = np.hypot(_MAX_DEPENDENCE, 2 / np.sqrt(count))
    if n >= _MIN_SIGNALS and _dependence(products) > limit:
        raise ValueError(
            "The ICA seems to be of other data: its sources are strongly correlated "
            "here. Pass the recording that it was fitted on, with the same reference."
        )


def _dependence(products: Array) -> float:
    """Return the lowest RMS correlation among some covariance matrices."""
    std = np.sqrt(np.maximum(np.einsum("kii->ki", products), 1e-300))
    correlation = products / std[:, :, None] / std[:, None]
    pairs = correlation[:, ~np.eye(products.shape[1], dtype=bool)]
    return float(np.sqrt((pairs**2).mean(axis=1)).min())
