"""The step ``export``: the results for EEGLAB, or the marks for mne-bids-pipeline."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from .._ica import require_grades
from ..base import Notes, arg, check_option, list_names, refusal, to_json
from ..cleaning import same_components
from ..io import editing, read_given, write_eeglab
from ..recordings import pipeline_table
from ._commit import free_name
from ._data import bids_sidecar, find_root, find_roots, locate
from ._decisions import reasons_of
from ._folder import check_outside, described
from ._progress import Progress
from ._record import Step
from ._status import inputs_of, state_of
from ._stored import Stored


def export_all(
    results: Sequence[Stored], progress: Progress, to: str, overwrite: bool
) -> dict[str, Path]:
    """Export each recording, and return its file."""
    ways = {"eeglab": ("export", _to_eeglab), "pipeline": ("pipeline", _to_pipeline)}
    check_option("to", to, tuple(ways))
    (step, export), files = ways[to], {}
    for stored in progress.each(results):
        with stored.attempt(step, progress):
            files[stored.name] = export(stored, overwrite, progress)
    return files


def _to_eeglab(stored: Stored, overwrite: bool, progress: Progress) -> Path:
    source, root = stored.record.source, find_root(stored)
    suffix = Path(source.runs[0]).parent.name if source.in_bids else "eeg"
    path = stored.folder / f"{described(stored.base.name, 'ica')}_{suffix}.set"
    state = state_of(stored, "export", stored.read(runs=False)[1])
    if state.status == "current" and not overwrite:
        progress.say(f"  Skipped: {path} is up to date.")
        return path
    if source.in_bids:
        check_outside(root, "out", stored.out)
    with stored.locked(progress):
        ica, marks = stored.read()
        if (old := stored.record.steps.get("export")) and not old.inputs:
            old.outputs = dict.fromkeys(old.outputs, "unknown")  # perhaps edited
        data, notes, draft = locate(stored), Notes(), stored.draft(path)
        inst = data.read()
        write_eeglab(draft, ica, require_grades(ica), inst, False, notes)
        progress.tell(notes, "Warning")
        if about := bids_sidecar(stored, data.runs[0], inst.info):
            about |= {"Description": "The data as it was graded, with its ICA"}
            about.pop("RecordingDuration", None)  # that of the first run
            draft.with_suffix(".json").write_text(to_json(about), "utf-8")
        stored.make_room(overwrite, progress)
        stored.commit(progress, export=Step({}, inputs_of(stored, "export", marks)))
    progress.say(f"  Wrote {path}")
    return path


def _to_pipeline(stored: Stored, overwrite: bool, progress: Progress) -> Path:
    """Change the rows of the pipeline's table, unless they were changed there."""
    root, ica = find_roots(stored)[0], stored.read_ica()
    if not (theirs_file := stored.record.source.pipeline):
        raise ValueError(
            "This ICA is not one of mne-bids-pipeline, which applies only its own. "
            "Give mne-relica run the pipeline's output folder, and mark those "
            "components."
        )
    table = pipeline_table(root / theirs_file)
    if not same_components(ica, read_given(root / theirs_file)):
        raise ValueError(
            "The pipeline has fitted another ICA since, in which the numbers mean "
            "other components. Grade that one, and mark it."
        )
    with stored.locked(progress), stored.deciding(ica, progress) as log:
        ours = log.marks()
        wanted, last = ours.table["status"], ours.column("pipeline_status")
        with editing(table, ica.n_components_) as theirs:
            there = theirs.table["status"]
            differing = wanted.index[wanted != there]
            if edited := [n for n in differing if there[n] != last[n]]:
                if not overwrite:
                    finding = (
                        f"The status of components {list_names(edited, 99)} has been "
                        f"changed in {table}, and differs from the one here."
                    )
                    advice = "Mark them alike, or pass " + arg("overwrite", True)
                    advice += " to replace it and keep a copy."
                    raise refusal("table", finding, advice)
                shutil.copy2(table, free_name(table))
            reasons = reasons_of(ours)
            for n in differing:
                text = f"mne-relica: {reasons.get(n, 'A person chose to keep it.')}"
                theirs.set(n, status=wanted[n], status_description=text)
        sent = wanted[wanted != last]
        log.decide({n: {"pipeline_status": status} for n, status in sent.items()})
        stored.commit(progress, pipeline=Step({}, inputs_of(stored, "pipeline", ours)))
    removed = list_names(ours.bad, 99) or "nothing"
    progress.say(f"  The pipeline will remove {removed}: {table}")
    return table
