"""A user's map of a blink."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...base import Array, list_names
from ...whitening import channel_index


def read_template(template: Any, names: list[str], picks: Array) -> Array:
    """Return a user's map on the picked channels."""
    if isinstance(template, mne.Evoked):
        data = template.data[
            channel_index(template.info, [names[p] for p in picks], "ICA")
        ]
        values = data[:, data.std(axis=0).argmax()]
    elif isinstance(template, Mapping | pd.Series):
        if missing := [names[pick] for pick in picks if names[pick] not in template]:
            raise ValueError(
                f"The template is for other channels: it lacks {list_names(missing)}. "
                "Give a value for each channel, or leave the template out."
            )
        values = np.array([template[names[pick]] for pick in picks], dtype=float)
    else:
        values = np.squeeze(np.asarray(template, dtype=float))
        if values.shape != (len(names),):
            raise ValueError(
                f"The template is for other channels: it has the shape {values.shape}, "
                f"and needs a value for each of {len(names)}. A dict can name them."
            )
        values = values[picks]
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        raise ValueError("The template must be finite, and not the same everywhere.")
    return values
