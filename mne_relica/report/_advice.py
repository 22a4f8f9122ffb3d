"""What to do next with one graded ICA."""

from collections.abc import Collection
from typing import NamedTuple

import mne

from ..base import list_names, numbered
from ..grades import Grades

_FEW_STABLE = 0.25  # share of the components
_ENOUGH_RUNS = 100
# Kinds of notes, from the most harmful down.
_TO_MEND = (
    *("outliers", "highpass", "pooling", "huge-channels", "rounding", "baseline"),
    *("few-samples", "few-trials", "convergence", "sub-gaussian", "hum", "overlap"),
    *("knee", "fixed-start", "few-runs", "no-head", "no-positions", "compensation"),
    *("background", "blend", "heartbeat", "amplifier", "one_electrode"),
)


def few_are_stable(grades: Grades) -> bool:
    """Tell whether the user should hear how to get more stable components."""
    return bool(grades.table["stable"].mean() < _FEW_STABLE)


def remedies(grades: Grades, info: mne.Info) -> list[str]:
    """Return what has been measured to give more stable components."""
    s, helpful = grades.settings, []
    if s.method != "spectral" and "eeg" in info.get_channel_types():
        helpful.append(
            "Try the spectral model, with method='spectral' or --method spectral. In "
            "ordinary EEG it finds two to three times as many stable components as "
            "Infomax, and nearly three times as many stable brain sources."
        )
    helpful.append(
        "Use more data from the same session, such as its other tasks or BIDS runs. "
        "The number of stable components grows with the minutes of data."
    )
    if s.similarity != "sources" and s.qic_rule == "auto":
        helpful.append(
            f"QIc of {s.similarity} is lower than that of time courses, and needs its "
            "own threshold."
        )
    return helpful


class ToStudy(NamedTuple):
    """The components that may be interpreted, and what they have in common."""

    components: list[int]
    words: str


def to_study(grades: Grades, exclude: Collection[int]) -> ToStudy:
    """Choose by class, label and cautions, and never a marked component."""
    table = grades.annotations
    best = (
        table["reliability_class"].isin([1]) if grades.has_dipoles else table["stable"]
    )
    best &= (grades.cautions == "") & ~table.index.isin(list(exclude))
    what = "stable and dipolar" if grades.has_dipoles else "stable"
    if grades.kinds is not None:
        brain = grades.kinds.probabilities.columns[0]
        best &= table["label"] == brain
        what = f"{what.replace(' and', ',')} and labelled {brain}"
    return ToStudy(table.index[best].tolist(), what)


def next_steps(grades: Grades, exclude: Collection[int] = ()) -> list[str]:
    """Return what to mend, and then how to use the result."""
    table, s = grades.annotations, grades.settings
    steps = [  # fewer components end the warning of few samples, but make none stable
        note.finding if kind == "few-samples" else note.text
        for kind in _TO_MEND
        for note in grades.notes
        if note.kind == kind
    ]
    best, what = to_study(grades, exclude)
    if best:
        steps.append(f"Study the components that are {what}: {list_names(best, 99)}.")
    elif table["stable"].any():
        steps.append(f"No unmarked component is {what}. Look at the stable ones below.")
    if grades.kinds is None and table["stable"].any():
        steps.append(
            "A class does not tell brain from eye or muscle. For that, call "
            "ica.add_labels(inst), or pass --labels."
        )
    if table["unstable_map"].any():
        steps.append(
            "The time course is stable but the map is not, in "
            f"{numbered(table.index[table['unstable_map']])}. Show or localise such a "
            "map only with its spread."
        )
    if s.approximate:
        steps.append(
            "The resamples' decompositions are approximate. A QIc near the threshold "
            "can fall on its other side with real ones, a low QIc is rough, and the "
            "intervals do not cover that error. Use real ones for figures that you "
            "publish."
        )
    elif table["undecided"].any() and s.n_runs < _ENOUGH_RUNS:
        steps.append(
            f"{s.n_runs} resamples leave some classes open. Use 150 for a paper."
        )
    return steps
