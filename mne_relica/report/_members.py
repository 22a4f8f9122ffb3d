"""What a study keeps of each recording, and who stands out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from .._ica import ReliableICA, require_grades
from ..base import Array, Note
from ..grades import Grades

FEWEST_COMPARED, _FAR = 5, 3.5  # Iglewicz and Hoaglin's limit, in robust deviations
# The least deviation of each measure: a uniform group must not make a trifle stand out.
_MEASURES = {
    "share of class 1": 0.05,
    "share of stable components": 0.05,
    "median QIc": 0.02,
    "median dipolarity": 0.03,
}


@dataclass(frozen=True)
class Removal:
    """What was taken out of a recording."""

    components: list[int]
    reviewed: bool
    options: dict[str, Any]  # of the cleaning
    by_rule: bool = False  # whether the suggestions were taken


@dataclass(frozen=True)
class Member:
    """One recording's grades, without its runs or its data."""

    name: str
    person: str
    datatype: str
    link: str  # to its report, from the group's
    grades: Grades
    positions: Array  # of class 1, in MNI coordinates
    notes: tuple[Note, ...]  # of reading and of the fit
    marked: list[int]
    removal: Removal | None = None  # None until it is cleaned as it is marked

    @classmethod
    def of(cls, ica: ReliableICA, notes: Sequence[Note] = (), **names: Any) -> "Member":
        """Keep the little that the group needs of an ICA."""
        grades = require_grades(ica)
        best = np.flatnonzero(grades.classes == 1)
        positions = ica.get_mni_positions(best) if len(best) else np.empty((0, 3))
        return cls(
            **names,
            grades=replace(grades, evidence=None),
            positions=np.asarray(positions),
            notes=(*notes, *grades.notes),
            marked=list(ica.exclude),
        )


def measures(member: Member) -> dict[str, float]:
    """Return the figures by which recordings are compared."""
    table, placed = member.grades.table, member.grades.has_dipoles
    values = (
        np.mean(member.grades.classes == 1) if placed else np.nan,
        table["stable"].mean(),
        table["qic"].median(),
        table["dipolarity"].dropna().median() if placed else np.nan,
    )
    return dict(zip(_MEASURES, map(float, values), strict=True))


def standouts(members: Sequence[Member]) -> dict[str, list[str]]:
    """Give the reasons why recordings stand out among those of their data type."""
    reasons = {
        member.name: ["no component is stable"]
        for member in members
        if not member.grades.table["stable"].any()
    }
    for datatype in dict.fromkeys(member.datatype for member in members):
        peers = {m.name: measures(m) for m in members if m.datatype == datatype}
        table = pd.DataFrame.from_dict(peers, orient="index")
        if (lacks := table["median dipolarity"].isna()).mean() < 0.5:
            for name in table.index[lacks]:
                reasons.setdefault(name, []).append("it has no dipoles, unlike most")
        for measure, least in _MEASURES.items():
            if len(values := table[measure].dropna()) < FEWEST_COMPARED:
                continue
            spread = max(median_abs_deviation(values, scale="normal"), least)
            far = (values - values.median()).abs() > _FAR * spread
            for name, value in values[far].items():
                reasons.setdefault(name, []).append(
                    f"its {measure} is {value:.2f}, "
                    f"and the group's {values.median():.2f}"
                )
    return reasons
