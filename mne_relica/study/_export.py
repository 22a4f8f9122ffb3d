"""Hand the results to EEGLAB, or the marks back to mne-bids-pipeline."""

import shutil
from collections.abc import Sequence
from functools import partial
from itertools import count

from .._ica import read_ica
from ..base import arg, list_names, refusal
from ..cleaning import same_components
from ..io import check_targets, editing, read_marks
from ..recordings import pipeline_table
from ._decisions import current_marks, reasons_of
from ._derivative import check_outside
from ._given import read_given
from ._progress import Progress
from ._stored import Stored


def export_all(
    results: Sequence[Stored], progress: Progress, to: str, overwrite: bool
) -> None:
    """Export each recording to ``"eeglab"`` or to ``"pipeline"``."""
    export = {"eeglab": _to_eeglab, "pipeline": _to_pipeline}[to]
    for stored in progress.each(results):
        with progress.attempt(stored.name):
            progress.say(f"  {export(stored, overwrite)}")


def _to_eeglab(stored: Stored, overwrite: bool) -> str:
    file = stored.files.ica
    suffix = file.parent.name if stored.in_bids else "eeg"
    path = file.with_name(f"{file.name.removesuffix('_ica.fif')}_desc-ica_{suffix}.set")
    check_targets([path], overwrite)
    ica, data = stored.read()[0], stored.locate()
    if stored.in_bids:
        check_outside(data.root, "out", stored.out)
    ica.export_eeglab(path, data.read(), overwrite=overwrite)
    return f"Wrote {path}"


def _to_pipeline(stored: Stored, overwrite: bool) -> str:
    """Change the rows of the pipeline's table, unless they were changed there."""
    root, receipt = stored.find_root()
    if not receipt.pipeline:
        raise ValueError(
            "This ICA is not one of mne-bids-pipeline, which applies only its own. "
            "Give mne-relica run the pipeline's output folder, and mark those "
            "components."
        )
    ica, table = read_ica(stored.files.ica), pipeline_table(root / receipt.pipeline)
    if not same_components(ica, read_given(root / receipt.pipeline)):
        raise ValueError(
            "The pipeline has fitted another ICA since, in which the numbers mean "
            "other components. Grade that one, and mark it."
        )
    with (
        editing(
            stored.files.table, partial(current_marks, stored.files.table, ica)
        ) as ours,
        editing(table, partial(read_marks, table, ica.n_components_)) as theirs,
    ):
        wanted, there = ours.table["status"], theirs.table["status"]
        differing = wanted.index[wanted != there]
        if edited := [
            n for n in differing if there[n] != ours.column("pipeline_status")[n]
        ]:
            if not overwrite:
                raise refusal(
                    "table",
                    f"The status of components {list_names(edited, 99)} has been "
                    f"changed in {table}, and differs from the one here.",
                    "Mark them alike, or pass "
                    + arg("overwrite", True)
                    + " to replace "
                    "it and keep a copy.",
                )
            copies = (
                table.with_name(f"{table.stem}_previous-{n}.tsv") for n in count(1)
            )
            shutil.copy2(table, next(path for path in copies if not path.exists()))
        reasons = reasons_of(ours)
        for n in differing:
            text = reasons.get(n, "A person chose to keep it.")
            theirs.set(n, status=wanted[n], status_description=f"mne-relica: {text}")
        ours.table["pipeline_status"] = wanted
    return f"The pipeline will remove {list_names(ours.bad, 99) or 'nothing'}: {table}"
