"""What is known of each component of a recording, apart from its map."""

import warnings
from collections.abc import Collection
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from .._ica import find_grades, require_grades
from ..artefacts import CAUTIONS, NO_ARTEFACT
from ..base import Array, Notes, check_option
from ..dipoles import Head, NoHeadError, make_head
from ..whitening import source_spectra

FREQS = np.arange(3, 25.1, 0.5)
BRAIN = "brain"
NOT_DIPOLAR = "not dipolar"
DIPOLAR = 0.8


def check_classes(classes: Any) -> list[int]:
    """Return one class or several as a list."""
    keys = list(np.atleast_1d(classes).tolist())
    for key in keys or [None]:
        check_option("Each of classes", key, (1, 2, 3))
    return keys


def relative_spectra(ica: ICA, inst: Any) -> Array:
    """Return each source's spectrum in dB, less its mean: sources have no scale.

    Beyond the pass band it stays level.
    """
    freqs, power = source_spectra(ica, inst)
    decibels = np.array([np.interp(FREQS, freqs, 10 * np.log10(row)) for row in power])
    return np.asarray(decibels - decibels.mean(axis=1, keepdims=True))


def kinds_of(ica: ICA) -> pd.Series:
    """Say what each graded component is, by the first sign that holds."""
    table = require_grades(ica).annotations
    labels = table.get("label", pd.Series(BRAIN, table.index))
    is_labelled = ~labels.isin(NO_ARTEFACT) & (table.get("label_probability", 0) > 0.5)
    signs = [(is_labelled, labels), (table.index.isin(ica.exclude), "marked as bad")]
    signs += [(table[name], name.replace("_", " ")) for name in CAUTIONS]
    signs += [(table["outside_brain"], "outside the brain")]
    signs += [(table["dipolarity"] < DIPOLAR, NOT_DIPOLAR)]
    kinds = np.select([holds for holds, _ in signs], [kind for _, kind in signs], BRAIN)
    return pd.Series(kinds, table.index)


def class_and_label(ica: ICA) -> pd.DataFrame:
    """Return each component's class if it is graded, and any label."""
    table = pd.DataFrame(
        {"reliability_class": pd.NA}, range(ica.n_components_), dtype="Int64"
    )
    if (grades := find_grades(ica)) is not None:
        table = grades.annotations.filter(["reliability_class", "label"])
        table = table.assign(kind=kinds_of(ica))
    return table.rename_axis("component")


def quiet_head(info: mne.Info, left_out: Collection[str] = ()) -> Head | None:
    """Return a sphere for these channels, whose flaws the dipole fit has told of."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        try:
            return make_head(info, None, left_out, Notes())
        except NoHeadError:
            return None
