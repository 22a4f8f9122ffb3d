"""One methods paragraph for a study that the command graded."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..base import counted
from ..grades import CLASS_NAMES
from ._members import Member
from ._methods import CLASSIFIERS, METHODS

_UNITS = {"trials": "trials", "blocks": "blocks of the continuous data"}


def span(values: Iterable[float]) -> str:
    """Give a number, or the range of several."""
    low, *_, high = sorted(2 * [round(float(value), 3) for value in values])
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def study_methods(members: Sequence[Member], preparation: str) -> str:
    """Return a paragraph for a paper, with ranges where the recordings differ."""
    grades = [member.grades for member in members]
    settings = [own.settings for own in grades]
    first = settings[0]
    method = METHODS.get(first.method, first.method)
    method = f"extended {method}" if first.fit_params.get("extended") else method
    versions = ", ".join(f"{name} {number}" for name, number in first.versions.items())
    units = " or ".join(sorted({_UNITS[str(s.resample)] for s in settings}))
    resamples = f"{span(s.n_runs for s in settings)} bootstrap resamples of its {units}"
    n_people = len({member.person for member in members})
    sentences = [
        f"The reliability of the independent components of "
        f"{counted(len(members), 'recording')} from "
        f"{counted(n_people, 'person', 'people')} was assessed with RELICA (Artoni et "
        f"al. 2014) in MNE-Python (Gramfort et al. 2013; {versions}).",
        preparation,
        f"Each recording was whitened to {span(s.n_components for s in settings)} "
        f"dimensions and decomposed by {method} (seed {first.seed}).",
        f"The decompositions of {resamples} were approximated from that solution, "
        "each by one Newton step, calibrated against a few short decompositions."
        if any(s.approximate for s in settings)
        else f"So were {resamples}, each from a random start.",
        "Components were compared by the absolute correlation of their time courses, "
        "and each run was matched one to one to the cluster centroids.",
        "A component of the full data counted as stable if both its cluster's quality "
        "index (QIc; Himberg et al. 2004) and its similarity to the cluster's centroid "
        f"reached {span(s.qic_threshold for s in settings)}"
        f"{', the knee of the sorted QIc' * (first.qic_rule == 'knee')}.",
    ]
    if first.n_runs_auto:
        sentences.append("Runs were added until the classes were settled, up to a cap.")
    if n_placed := sum(own.has_dipoles for own in grades):
        where = f" of {counted(n_placed, 'recording')}" * (n_placed < len(grades))
        sentences.append(
            f"One equivalent dipole was fitted to each map{where} in a spherical head, "
            "and a component counted as dipolar if that explained at least "
            f"{first.dipolarity_threshold:.3g} of its map."
        )
    if kinds := [own.kinds for own in grades if own.kinds]:
        names = " or ".join(sorted({CLASSIFIERS[own.classifier] for own in kinds}))
        sentences.append(
            f"Components were labelled by {names} in mne-icalabel {kinds[0].version}."
        )
    each = [own.counts() for own in grades]
    counts = {key: [own[key] for own in each if key in own] for key in CLASS_NAMES}
    parts = [
        f"{np.median(numbers):g} ({min(numbers)} to {max(numbers)}) {CLASS_NAMES[key]}"
        for key, numbers in counts.items()
        if any(numbers)
    ]
    sentences.append(
        f"The median (range) of components per recording was: {'; '.join(parts)}."
    )
    return " ".join(filter(None, sentences))
