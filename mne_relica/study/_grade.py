"""Work through a BIDS data set, or through loose files."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import joblib

from .. import recordings
from ..base import arg, import_extra, list_names, refusal
from ..io import check_folder, check_targets
from ._data import find_roots
from ._folder import find_all, graded, start_derivative
from ._job import Grading
from ._options import Options
from ._progress import Progress
from ._record import RELEASE
from ._report import report_all
from ._stored import Stored
from ._writing import Writer

_FOR_BIDS = ("subjects", "sessions", "tasks", "separate_runs", "join_tasks")


def grade_all(
    paths: Sequence[Path],
    out: Path,
    options: Options,
    progress: Progress,
    then: Callable[[Sequence[Stored]], None] | None = None,
) -> None:
    """Grade a data set or files, do any later steps, and end with the reports."""
    if not paths:
        raise ValueError("source is empty. Give a BIDS data set, or at least one file.")
    roots = [path for path in paths if recordings.is_study(path)]
    if roots and len(paths) > 1:
        raise ValueError(f"{roots[0]} is a BIDS data set. Give it alone.")
    if not roots and (given := [name for name in _FOR_BIDS if getattr(options, name)]):
        finding = f" needs the root of a BIDS data set, and {paths[0]} is none."
        raise refusal("argument", arg(given[0]) + finding)
    check_folder(out)
    with progress.alone(), _equipped(options):
        if roots:
            jobs = _data_set_jobs(roots[0], out, options, progress)
        else:
            jobs = _loose_jobs(paths, out, options, progress)
        _check_one(options, len(jobs))
        if roots:
            start_derivative(roots[0], out, options, progress)
        _work(
            jobs,
            replace(options, report=False) if then else options,
            progress,
            bool(then),
        )
        if not (jobs and out.is_dir()):
            return
        for job in jobs:
            if job.label in progress.failures:
                job.note_failure(progress.failures[job.label])
        done = {job.stored.base for job in jobs if job.label not in progress.failures}
        everyone = graded(find_all(out := jobs[0].stored.out))
        results = [stored for stored in everyone if stored.base in done]
        everyone = _retire(everyone, results, progress)
        if then and results:
            then(results)
        report_all(out, results, progress, draw=options.report)
        _tell_of_others(everyone, done, progress)


def _work(
    jobs: Sequence[Grading], options: Options, progress: Progress, suggests: bool
) -> None:
    writer = Writer(options, progress)
    taken: dict[str, Grading] = {}
    with writer.working():
        for job in progress.each(jobs):
            with progress.attempt(job.label):
                first = taken.setdefault(str(job.stored.base).casefold(), job)
                if first is not job:  # many file systems take the two for one
                    raise ValueError(
                        f"Its output's names differ from those of {first.name} only in "
                        "upper and lower case. Rename one of the two."
                    )
                if not job.is_finished():
                    result = replace(job.grade(), suggests=suggests)
                    writer.write(job.label, result, is_last=job is jobs[-1])
                    del result  # with its data


@contextmanager
def _equipped(options: Options) -> Iterator[None]:
    """Find out before any work that the extras and the cluster are there."""
    if options.labels:
        for module in ("mne_icalabel", "onnxruntime"):
            import_extra(module, "labels", arg("labels", True))
    if options.scheduler is None:
        yield
        return
    distributed = import_extra("distributed", "dask", arg("scheduler"))
    try:
        client = distributed.Client(options.scheduler)
    except (OSError, ValueError) as error:
        finding = "No Dask scheduler answers at " + arg("scheduler", options.scheduler)
        raise refusal("dask", finding + f" ({error}).", "", ConnectionError) from error
    with client, joblib.parallel_config("dask"):
        yield


def _stem(path: Path) -> str:
    return Path(re.sub(r"\.gz$", "", path.name, flags=re.IGNORECASE)).stem


def _names(
    everyone: list[recordings.StudyRecording],
) -> dict[recordings.StudyRecording, str]:
    """Name each recording by its stem, and by as much of its folder as it needs."""
    names = {recording: recording.stem for recording in everyone}
    for depth in (1, 2, 3):
        uses = Counter(names.values())
        for namesake in everyone:
            if uses[names[namesake]] > 1:
                names[namesake] = "_".join(
                    [namesake.stem, *namesake.folder.parts[-depth:]]
                )
    return names


def _check_one(options: Options, count: int) -> None:
    if options.ica and count > 1:
        finding = arg("ica") + f" belongs to one recording, and {count} are given."
        advice = "Give one file, or choose with " + arg("subjects") + "."
        raise refusal("argument", finding, advice)


def _loose_jobs(
    paths: Sequence[Path], out: Path, options: Options, progress: Progress
) -> list[Grading]:
    """Give each file a name. One whose name is taken gets that of its folder too."""
    jobs: dict[str, Grading] = {}
    later, earlier = recordings.later_parts(paths), find_all(Path(os.path.abspath(out)))
    owners = {x.base.name.casefold(): _file_of(x) for x in earlier if x.folder == x.out}
    for path in dict.fromkeys(paths):
        if path in later:
            progress.say(f"{path} continues {later[path].name}, and is read with it.")
            continue
        with progress.attempt(path):
            if not path.exists():
                raise FileNotFoundError(f"There is no such file: {path}")
            run = path.resolve() if path.name in ("", "..") else path
            whole, stem = Path(os.path.abspath(run)), _stem(run)
            for folder in reversed(whole.parent.parts[1:]):
                owner = owners.get(stem.casefold())
                is_free = owner in (None, whole) or (
                    options.overwrite and whole not in owners.values()
                )
                if is_free and stem.casefold() not in jobs:
                    break
                stem = f"{stem}_{folder}"
            recording = recordings.StudyRecording(stem, Path(), (run,))
            job = Grading(
                stem,
                recording,
                run.parent,
                out,
                options,
                progress,
                str(path),
                len(paths) > 1,
            )
            if not (
                job.stored.record.source.runs or job.stored.files.decisions.exists()
            ):
                present = [file for file in job.stored.files if file.exists()]
                check_targets(present, options.overwrite)
            jobs[stem.casefold()] = job
    return list(jobs.values())


def _file_of(stored: Stored) -> Path | None:
    """Return the file that a loose result was made from, if it is still there."""
    try:
        return find_roots(stored)[0] / stored.record.source.runs[0]
    except FileNotFoundError:
        return None


def _data_set_jobs(
    root: Path, out: Path, options: Options, progress: Progress
) -> list[Grading]:
    recordings.import_bids()
    if recordings.is_pipeline(root):
        everyone = recordings.find_pipeline_recordings(root)
        options = options.for_pipeline()
    else:
        everyone = recordings.find_recordings(root, join_runs=not options.separate_runs)
    stems = set(recordings.select({x.stem for x in everyone}, **options.selection))
    if options.join_tasks:
        everyone = recordings.join_tasks([x for x in everyone if x.stem in stems])
        stems = {recording.stem for recording in everyone}
    return [
        Grading(name, recording, root, out, options, progress)
        for recording, name in _names(everyone).items()
        if recording.stem in stems
    ]


def _retire(
    everyone: Sequence[Stored], results: Sequence[Stored], progress: Progress
) -> list[Stored]:
    """Take out those whose runs are now joined otherwise. Their decisions stay."""
    owners = {(x.folder, run): x for x in results for run in x.record.source.runs}
    for stored in everyone:
        if stored in results or not stored.record.source.in_bids:
            continue
        keys = [(stored.folder, run) for run in stored.record.source.runs]
        if heirs := list(dict.fromkeys(owners[x].name for x in keys if x in owners)):
            progress.say(f"{stored.name} is replaced by {list_names(heirs)}.")
            with progress.attempt(stored.name), stored.locked(progress):
                stored.record.replaced_by = list_names(heirs)
                stored.commit(progress, clean=None, export=None)
    return graded(everyone)


def _tell_of_others(
    everyone: Sequence[Stored], done: set[Path], progress: Progress
) -> None:
    """Name the members whose data is gone, and those of another release."""
    others = (x for x in everyone if x.base not in done and x.record.source.runs)
    if gone := [stored.name for stored in others if _file_of(stored) is None]:
        progress.warn(
            f"The data of {list_names(gone, len(gone))} is not where it was. To take a "
            "recording out of the study, move its files out of the output folder."
        )
    for release in sorted({stored.grading.release for stored in everyone} - {RELEASE}):
        names = [
            stored.name for stored in everyone if stored.grading.release == release
        ]
        line = (
            f"Release {release} of mne-relica made the results of "
            f"{list_names(names, len(names))}. They are kept, and lack any correction "
            f"in this release, {RELEASE}. To renew them, pass "
        )
        progress.say(
            progress.spell(line + arg("overwrite", True) + "."), logging.WARNING
        )
