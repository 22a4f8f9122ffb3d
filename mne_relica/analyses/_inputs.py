"""Checks of the arguments that the analyses share."""

from collections.abc import Iterable, Iterator
from typing import Any

import mne
import numpy as np

from ..base import Array, check_int, list_names
from ..recordings import good_stretches
from ..whitening import channel_index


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
