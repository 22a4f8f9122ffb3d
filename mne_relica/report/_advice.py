"""What to do next with one graded ICA."""

from collections.abc import Sequence

import numpy as np

from ..base import list_names
from ..grades import Grades

_FEW_STABLE = 0.25  # share of the components
_ENOUGH_SAMPLES = 50  # for each weight of the unmixing matrix
_ENOUGH_TRIALS, _ENOUGH_RUNS = 100, 100
# Kinds of notes, from the most harmful down.
_LOWERS_QIC = (
    "outliers",
    "highpass",
    "pooling",
    "huge-channels",
    "rounding",
    "baseline",
    "few-samples",
    "few-trials",
    "convergence",
)
_MISLEADS = (
    "sub-gaussian",
    "hum",
    "overlap",
    "knee",
    "fixed-start",
    "few-runs",
    "no-head",
    "no-positions",
    "compensation",
)


def _texts(grades: Grades, kinds: Sequence[str]) -> list[str]:
    return [note.text for kind in kinds for note in grades.notes if note.kind == kind]


def likely_causes(grades: Grades) -> list[str]:
    """Return why few components are stable, or nothing if enough are."""
    s, n_stable = grades.settings, grades.table["stable"].sum()
    if n_stable >= _FEW_STABLE * len(grades.table):
        return []
    causes, kinds = _texts(grades, _LOWERS_QIC), {note.kind for note in grades.notes}
    per_weight = s.n_samples / s.n_components**2
    if per_weight < _ENOUGH_SAMPLES and "few-samples" not in kinds:
        fewer = max(2, int(np.sqrt(s.n_samples / _ENOUGH_SAMPLES)))
        causes.append(
            f"The recording is short for {s.n_components} components: each weight of "
            f"the ICA rests on {per_weight:.0f} samples. Join more runs of the "
            "session, "
            f"or try {fewer} components."
        )
    if (
        s.resample in ("trials", "blocks")
        and s.n_trials < _ENOUGH_TRIALS
        and "few-trials" not in kinds
    ):
        causes.append(
            f"There are {s.n_trials} {s.resample}, so an event in just one of them "
            "changes a resample much. Use more data, and drop trials with rare, large "
            "artefacts."
        )
    if s.similarity != "sources" and s.qic_rule == "auto":
        causes.append(
            f"QIc of {s.similarity} is lower than that of time courses, and needs its "
            "own threshold."
        )
    return causes or [
        "Nothing in the recording's preparation explains it. The other components may "
        "be noise, or nearly Gaussian sources, which ICA cannot tell apart. A learning "
        "curve shows whether more trials would help."
    ]


def next_steps(grades: Grades, exclude: Sequence[int]) -> list[str]:
    """Return what to mend, and then how to use the result."""
    table, s = grades.annotations, grades.settings
    steps = _texts(
        grades, _MISLEADS if likely_causes(grades) else (*_LOWERS_QIC, *_MISLEADS)
    )
    best = (
        table["reliability_class"].isin([1]) if grades.has_dipoles else table["stable"]
    )
    what = "stable and dipolar" if grades.has_dipoles else "stable"
    if grades.kinds is not None:
        brain = grades.kinds.probabilities.columns[0]
        best &= table["label"] == brain
        what = f"{what.replace(' and', ',')} and labelled {brain}"
    if best.any():
        steps.append(
            f"Study the components that are {what}: "
            f"{list_names(table.index[best], 99)}."
        )
    elif table["stable"].any():
        steps.append(f"No component is {what}. Look at the stable ones below.")
    if grades.kinds is None and table["stable"].any():
        steps.append(
            "A class does not tell brain from eye or muscle. For that, call "
            "ica.add_labels(inst), or pass --labels."
        )
    if table["unstable_map"].any():
        steps.append(
            "Do not print or localise without their spread the maps of components "
            f"{list_names(table.index[table['unstable_map']], 99)}: their time courses "
            "are stable, but their maps are not."
        )
    if not len(exclude):
        steps.append(
            "Nothing is marked for removal. Choose artefacts by their kind, for "
            "example "
            "with find_blinks, and never by class: class 3 holds brain signal too."
        )
    if s.approximate:
        steps.append(
            "The runs are approximate. A QIc near the threshold can fall on its other "
            "side with real runs, a low QIc is rough, and the intervals do not cover "
            "that error. Use real runs for figures that you publish."
        )
    elif table["undecided"].any() and s.n_runs < _ENOUGH_RUNS:
        steps.append(f"{s.n_runs} runs leave some classes open. Use 150 for a paper.")
    return steps
