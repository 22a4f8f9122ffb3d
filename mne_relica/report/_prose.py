"""The grades in words: a summary, and remarks on a component."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..base import list_names
from ..cleaning import Cleanings
from ..grades import CLASS_NAMES, Grades

_MEANING = {
    1: "They come back in every resample, and one dipole explains each map.",
    2: "They come back, but one dipole does not explain them: often a muscle, a loose "
    "electrode, or two synchronous sources.",
    3: "They change when the data is resampled, so draw no conclusion from one alone.",
    0: "They come back in every resample.",
}


def _numbers(mask: object) -> str:
    return ", ".join(map(str, np.flatnonzero(np.asarray(mask))))


def findings(grades: Grades) -> list[str]:
    """Say what was found, a point at a time."""
    table, points = grades.table, []
    for key, count in grades.counts().items():
        name = f"class {key}, {CLASS_NAMES[key]}" if key else CLASS_NAMES[key]
        which = f" ({_numbers(grades.classes == key)})" if count and key != 3 else ""
        meaning = f" {_MEANING[key]}" if count else ""
        points.append(f"{count} of {len(table)} components are {name}{which}.{meaning}")
    for column, text in (
        ("undecided", "Class left open by the interval of QIc, and marked with ?"),
        ("unstable_map", "Stable time course but no stable map, and marked with (!)"),
        ("borderline", "Not stable, yet dipolar in most runs, so worth a look"),
        ("bilateral", "Clearly better explained by a mirrored pair of dipoles"),
    ):
        if table[column].any():
            points.append(f"{text}: {_numbers(table[column])}.")
    for _, group in table.groupby("subspace"):
        points.append(
            f"Components {', '.join(map(str, group.index))} mix with each other, but "
            "span one space in every run: keep or remove them together."
        )
    return [*points, "Stable does not mean brain: a blink is usually class 1."]


def remarks(row: pd.Series, threshold: float) -> str:
    """Describe one row of the table."""
    parts = [f"QIc {row.qic:.3f} ({row.qic_low:.3f} to {row.qic_high:.3f})"]
    parts.append(f"match {row['match']:.3f}")
    if np.isfinite(row.map_stability):
        parts.append(f"map stability {row.map_stability:.3f}")
    if np.isfinite(row.dipolarity):
        parts.append(f"dipolarity {row.dipolarity:.3f}")
        parts.append(f"position repeatable to {1000 * row.confidence_radius:.0f} mm")
    parts.append(f"{row.explained_variance:.1%} of the variance")
    if "label" in row:
        parts.append(f"labelled {row.label} ({row.label_probability:.0%})")
    flags = {
        "Its class is open.": row.undecided,
        "Its cluster is stable, but this component differs from it.": (
            row.qic >= threshold > row["match"]
        ),
        "Its map is not stable.": row.unstable_map,
        "Borderline.": row.borderline,
        "Its dipole lies outside the brain.": row.outside_brain,
        f"A mirrored pair explains {row.dipolarity_pair:.3f}.": row.bilateral,
        f"Part of stable subspace {row.subspace}.": pd.notna(row.subspace),
    }
    return " ".join([", ".join(parts) + ".", *(text for text in flags if flags[text])])


def cleaning_finding(
    cleanings: Cleanings, exclude: Sequence[int], what: str = "the average"
) -> str:
    """Say how much a cleaned average changes from run to run."""
    shares = cleanings.table()["relative_std"].dropna()
    shares = shares[shares > 1e-9]  # without the channels that no cleaning touches
    noun = "components" if len(exclude) > 1 else "component"
    start = f"Without {noun} {list_names(exclude)}, {what}"
    if shares.empty:
        return f"{start} is the same in all {len(cleanings.runs)} runs"
    return (
        f"{start} varies over {len(cleanings.runs)} runs by {shares.median():.1%} of "
        f"its size in the median channel, and by {shares.max():.1%} at "
        f"{shares.idxmax()}"
    )
