"""From the measures to the three classes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..base import Array
from ._subspaces import Group, select_groups

_ON_THRESHOLD = 0.03  # an interval this narrow that holds the threshold is on it


def find_knee(qic: Array) -> float:
    """Return the last QIc before the sharpest drop of the sorted values."""
    ranked = np.sort(qic)[::-1]
    return float(ranked[np.argmax(-np.diff(ranked))])


def _is_open(low: Array, high: Array, match: Array, threshold: float) -> Array:
    return (low < threshold) & (high >= threshold) & (match >= threshold)


def is_settled(interval: Array, match: Array, threshold: float) -> bool:
    """Tell whether more runs could still decide a class."""
    low, high = interval.T
    wide = high - low > _ON_THRESHOLD
    return not (_is_open(low, high, match, threshold) & wide).any()


def classify(
    table: pd.DataFrame,
    groups: Sequence[Group],
    qic_threshold: float,
    dipolarity_threshold: float,
) -> pd.DataFrame:
    """Return ``table`` with the columns that depend on the thresholds."""
    stable = (table["qic"] >= qic_threshold) & (table["match"] >= qic_threshold)
    dipolar = table["dipolarity"] >= dipolarity_threshold
    classes = pd.Series(np.where(stable, np.where(dipolar, 1, 2), 3), table.index)
    unknown = stable & table["dipolarity"].isna()
    lower = table["dipolarity_exemplar"] - table["dipolarity_std"]
    subspace = pd.Series(pd.NA, table.index, dtype="Int64")
    for number, group in enumerate(
        select_groups(groups, stable.to_numpy(), qic_threshold)
    ):
        subspace.iloc[list(group.components)] = number
    low, high, match = table[["qic_low", "qic_high", "match"]].to_numpy().T
    return table.assign(
        reliability_class=classes.astype("Int64").mask(unknown),
        stable=stable,
        borderline=~stable & (lower >= dipolarity_threshold),
        undecided=_is_open(low, high, match, qic_threshold),
        subspace=subspace,
    )
