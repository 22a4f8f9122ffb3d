"""Checks of the arguments that the analyses share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base import Array, check_int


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
