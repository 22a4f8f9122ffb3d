"""From the measures to the three classes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..base import Notes
from ..stability import Group, is_open, select_groups
from ._columns import STABLE_MAP
from ._settings import Settings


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
        undecided=is_open(low, high, match, qic_threshold),
        subspace=subspace,
        unstable_map=stable & (table["map_stability"] < STABLE_MAP),
    )


_LOWEST_KNEE = 0.7


def warn_about_knee(s: Settings, notes: Notes) -> None:
    """Say so if the sharpest drop lies among components that are plainly unstable."""
    knee, usual = s.qic_threshold, s.similarity == "sources"
    if s.qic_rule == "knee" and usual and knee < _LOWEST_KNEE:
        notes.warn(
            "knee",
            f"The knee lies at a QIc of {knee:.2f}, so unstable components count as "
            "stable.",
            "Look at plot_qic, and give qic_threshold a number.",
        )
