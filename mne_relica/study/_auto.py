"""All steps up to clean data, with our best choices."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._auto import NO_LABELS, can_label
from ..recordings import is_study
from ._clean import clean_all, cleaning_options
from ._grade import grade_all
from ._mark import mark_all
from ._options import Options
from ._progress import Progress
from ._stored import Stored

BEST: dict[str, Any] = {
    "find_bads": True,
    "notch": "auto",
    "reference": "average",
    "method": "spectral",
    "n_runs": "auto",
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
    cleaning_options(highpass, targeted, interpolate)  # to refuse them before the work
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
        mark_all(results, progress)
        progress.say("Cleaning.")
        marked = [stored for stored in results if stored.name not in progress.failures]
        clean_all(marked, progress, highpass, options.overwrite, targeted, interpolate)

    grade_all(paths, out, options, progress, mark_and_clean)
