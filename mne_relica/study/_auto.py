"""All steps up to clean data, with our best choices."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .._auto import MAX_RUNS, NO_LABELS, can_label
from ..recordings import is_study
from ._apart import for_each
from ._clean import clean_one, cleaning_options
from ._grade import grade_all
from ._mark import mark_all
from ._options import Options
from ._progress import Progress
from ._report import write_report
from ._status import state_of
from ._stored import Stored

BEST: dict[str, Any] = {
    "find_bads": True,
    "notch": "auto",
    "reference": "average",
    "method": "spectral",
    "n_runs": "auto",
    "max_runs": MAX_RUNS,
    "labels": True,
    "join_tasks": True,
}


def auto_all(
    paths: Sequence[Path],
    out: Path,
    progress: Progress,
    *,
    targeted: bool = True,
    interpolate: bool = True,
    highpass: float | None = None,
    **given: Any,
) -> None:
    """Grade, mark and clean. ``highpass`` is that of the cleaned data."""
    cleaning = cleaning_options(highpass, targeted, interpolate)
    given = BEST | given
    if given.get("separate_runs") or not any(map(is_study, paths)):
        given["join_tasks"] = False
    if given.get("ica"):
        given["method"] = None
    options = Options(**given, highpass=highpass if (highpass or 0) > 1 else None)
    if options.labels and not can_label():
        options = replace(options, labels=False)
        progress.warn(NO_LABELS)

    def mark_and_clean(results: Sequence[Stored]) -> None:
        progress.say("Marking the artefacts.")
        mark_all(results, progress, draw=False)
        progress.say("Cleaning.")
        marked = [stored for stored in results if stored.name not in progress.failures]
        is_due = options.overwrite or not all(map(_is_cleaned, marked))
        n_jobs = options.n_jobs if is_due and options.scheduler is None else 1
        for_each(marked, partial(_finish, cleaning, options), progress, n_jobs)

    grade_all(paths, out, options, progress, mark_and_clean)


def _is_cleaned(stored: Stored) -> bool:
    return state_of(stored, "clean", stored.read(runs=False)[1]).status == "current"


def _finish(
    cleaning: dict[str, Any], options: Options, stored: Stored, progress: Progress
) -> None:
    with stored.attempt("clean", progress):
        marks = clean_one(stored, cleaning, options.overwrite, progress)
        if options.report and state_of(stored, "report", marks).status != "current":
            write_report(stored, None, progress)
