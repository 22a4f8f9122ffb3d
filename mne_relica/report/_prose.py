"""The grades in words: a summary, and remarks on a component."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..artefacts import CAUTIONS
from ..base import list_names, numbered
from ..cleaning import Cleanings
from ..grades import CLASS_NAMES, Grades

_MEANING = {
    1: "They come back in every resample, and one dipole explains each map.",
    2: "They come back, but one dipole does not explain them: often a muscle, a loose "
    "electrode, or two synchronous sources.",
    3: "They change when the data is resampled, so draw no conclusion from one alone.",
    0: "They come back in every resample.",
}
TERMS = (
    "The quality index (QIc) runs from 0 to 1, and says how alike a component is "
    "across resamples of the data. Dipolarity is the share of its map that one dipole "
    "explains.",
    "Stable does not mean brain: a blink is usually class 1.",
)


def _numbers(mask: object) -> str:
    return ", ".join(map(str, np.flatnonzero(np.asarray(mask))))


def findings(grades: Grades, exclude: Sequence[int] = ()) -> list[str]:
    """Say what was found, a point at a time."""
    table, points = grades.table, []
    for key, count in grades.counts().items():
        name = f"class {key}, {CLASS_NAMES[key]}" if key else CLASS_NAMES[key]
        which = f" ({_numbers(grades.classes == key)})" if count and key != 3 else ""
        meaning = f" {_MEANING[key]}" if count else ""
        points.append(f"{count} of {len(table)} components are {name}{which}.{meaning}")
    for column, text in (
        (
            "undecided",
            "More resamples could still change the class of these components",
        ),
        (
            "unstable_map",
            "These components have a stable time course but an unstable map",
        ),
        (
            "borderline",
            "These components are not stable, but are dipolar in most resamples and so "
            "worth a look",
        ),
        ("bilateral", "A mirrored pair of dipoles explains these clearly better"),
    ):
        if table[column].any():
            points.append(f"{text}: {_numbers(table[column])}.")
    for _, group in table.groupby("subspace"):
        advice = "Keep or remove them together."
        if 0 < len(marked := group.index.intersection(exclude)) < len(group):
            advice = (
                f"The marks split this group, as they have only {numbered(marked)}. So "
                "check whether some artefact stays, or some brain signal goes."
            )
        points.append(
            f"Components {list_names(group.index, 99)} mix with each other, but as a "
            f"group they are stable. {advice}"
        )
    return [*points, *TERMS]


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
        "More resamples could change its class.": row.undecided,
        "Its cluster is stable, but this component differs from it.": (
            row.qic >= threshold > row["match"]
        ),
        "Its map is not stable.": row.unstable_map,
        "It is borderline: not stable, but dipolar in most resamples.": row.borderline,
        "Its dipole lies outside the brain.": row.outside_brain,
        **{f"{text}.": row[name] for name, text in CAUTIONS.items()},
        f"A mirrored pair explains {row.dipolarity_pair:.3f}.": row.bilateral,
        f"It mixes only with the others of subspace {row.subspace}.": pd.notna(
            row.subspace
        ),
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
        return f"{start} is the same in all {len(cleanings.runs)} resamples"
    return (
        f"{start} varies over {len(cleanings.runs)} resamples by {shares.median():.1%} "
        f"of its size in the median channel, and by {shares.max():.1%} at "
        f"{shares.idxmax()}"
    )
