"""`grade_study`: work through a BIDS data set, or through loose files."""

import gc
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib

from .. import recordings
from ..base import Verbose, arg, import_extra, list_names, log_level, refusal, warn
from ..io import check_targets
from ._derivative import Gaps, start_derivative
from ._group import write_group
from ._job import Job
from ._options import Options
from ._progress import Progress
from ._receipt import Receipt
from ._stored import Stored, find_icas
from ._study import Study
from ._writing import Writer

_FOR_BIDS = ("subjects", "sessions", "tasks", "separate_runs")
# Options in which the recordings of one group may differ.
_PERSONAL = (
    "notch",
    "bads",
    "eog",
    "ecg",
    "misc",
    "montage",
    "rename",
    "reader_options",
    "ica",
)


def grade_study(
    source: Any, out: str | os.PathLike[str], *, verbose: Verbose = None, **options: Any
) -> Study:
    """Grade many recordings, and write an ICA, a table and a report for each.

    This is what ``mne-relica run`` does; see :doc:`/study`. A recording that fails
    gives a warning at the end, and the others are still graded.

    Parameters
    ----------
    source : path-like | list of path-like
        The root of a BIDS data set, or files that :func:`read_recording` reads. Each
        file gets its own ICA. Given the output folder of mne-bids-pipeline, it grades
        the pipeline's ICAs.
    out : path-like
        The output folder. Of a data set, only what is not finished there is graded.
    verbose : bool | str | int | None
        The logging level, as in MNE.
    **options
        The command's flags as keywords. These are the arguments of
        :func:`read_recording`; ``n_runs``, ``n_components``, ``method``, ``decim``,
        ``qic_threshold``, ``dipolarity_threshold``, ``approximate``, ``n_jobs`` and
        ``checkpoint`` of :func:`fit`; and ``ica`` (a file), ``seed``, ``labels``,
        ``subjects``, ``sessions``, ``tasks``, ``separate_runs``, ``scheduler`` and
        ``overwrite``.

    Returns
    -------
    study : Study
        All that the folder now holds.
    """
    known = [field.name for field in fields(Options)]
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"There is no option {unknown[0]}. Use {', '.join(known)}.")
    given = source if isinstance(source, list | tuple) else [source]
    paths, folder = list(map(recordings.locate, given)), Path(out).expanduser()
    with log_level(verbose):
        grade_all(paths, folder, Options(**options), progress := Progress())
        if failed := [f"{name}: {why}" for name, why in progress.failures.items()]:
            warn(f"Not everything was graded; see Study.failures. {failed[0]}")
    return Study(folder, failures=progress.failures)


def grade_all(
    paths: Sequence[Path], out: Path, options: Options, progress: Progress
) -> None:
    """Grade a data set or files. What fails is told, and the rest goes on."""
    if not paths:
        raise ValueError("source is empty. Give a BIDS data set, or at least one file.")
    roots = [path for path in paths if recordings.is_study(path)]
    if roots and len(paths) > 1:
        raise ValueError(f"{roots[0]} is a BIDS data set. Give it alone.")
    if not roots and (given := [name for name in _FOR_BIDS if getattr(options, name)]):
        finding = f" needs the root of a BIDS data set, and {paths[0]} is none."
        raise refusal("argument", arg(given[0]) + finding)
    with progress.alone(), _equipped(options):
        if roots:
            _grade_data_set(roots[0], out, options, progress)
        else:
            _grade_files(paths, out, options, progress)


@contextmanager
def _equipped(options: Options) -> Iterator[None]:
    """Find out before any work that the extras and the cluster are there."""
    for module in ("mne_icalabel", "onnxruntime") if options.labels else ():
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


def _grade_files(
    paths: Sequence[Path], out: Path, options: Options, progress: Progress
) -> None:
    taken: dict[str, Path] = {}
    later, earlier = recordings.later_parts(paths), Gaps.read(out).failures
    _check_one(options, len(set(paths) - set(later)))
    writer = Writer(options, progress)
    with writer.working():
        for path in paths:
            if path in later:
                progress.say(
                    f"{path} continues {later[path].name}, and is read with it."
                )
                continue
            with progress.attempt(path):
                job = _loose_job(path, out, options, progress, taken)
                progress.say(str(path))
                writer.write(str(path), job.grade(), is_last=path is paths[-1])
                taken[job.name.casefold()] = path
            gc.collect()  # MNE's objects and figures hold their data in cycles
    failures = (earlier | progress.failures).items()
    lacking = {
        k: v for k, v in failures if not (out / f"{_stem(Path(k))}_ica.fif").exists()
    }
    Gaps(lacking, []).write(out)


def _loose_job(
    path: Path, out: Path, options: Options, progress: Progress, taken: dict[str, Path]
) -> Job:
    """Return the job of one file, unless it would overwrite something."""
    run = path.resolve() if path.name in ("", "..") else path
    if other := taken.get((stem := _stem(run)).casefold()):
        finding = f"Its output would have the same names as that of {other}."
        raise refusal("exists", finding, "Run it with another " + arg("out") + ".")
    recording = recordings.StudyRecording(stem, Path(), (run,))
    job = Job(stem, recording, run.parent, out, options, progress)
    check_targets([file for file in job.files if file.exists()], options.overwrite)
    return job


def _grade_data_set(
    root: Path, out: Path, options: Options, progress: Progress
) -> None:
    """Grade what is selected and not finished, and write the group."""
    recordings.import_bids()
    if recordings.is_pipeline(root):
        everyone, options = (
            recordings.find_pipeline_recordings(root),
            options.for_pipeline(),
        )
    else:
        everyone = recordings.find_recordings(root, join_runs=not options.separate_runs)
    names = _names(everyone)
    jobs = {
        name: Job(name, r, root, out, options, progress) for r, name in names.items()
    }
    stems = set(recordings.select({r.stem for r in everyone}, **options.selection))
    chosen = [job for job in jobs.values() if job.recording.stem in stems]
    _check_one(options, len(chosen))
    start_derivative(root, out, options)
    before, earlier, writer = (
        Gaps.read(out).failures,
        dict[str, str](),
        Writer(options, progress),
    )
    with writer.working():
        for job in progress.each(chosen):
            with progress.attempt(job.name):
                _check_case(job, jobs.values())
                if not job.is_finished():
                    writer.write(job.name, job.grade(), is_last=job is chosen[-1])
    finished = (job for job in chosen if job.name not in progress.failures)
    done = {
        job.name: own for job in finished if (own := Receipt.read(job.files.receipt))
    }
    # Those that earlier calls finished in the same way stay in the group.
    for job in (job for job in jobs.values() if job.recording.stem not in stems):
        with suppress(OSError):
            if found := job.stored(_PERSONAL):
                done[job.name] = found
                earlier |= dict(line.split(": ", 1) for line in found.failures)
            elif job.files.receipt.exists():
                earlier[job.name] = "Out of date, so not in the group."
                progress.say(f"{job.name}: {earlier[job.name]}", logging.WARNING)
            elif job.name in before:
                earlier[job.name] = before[job.name]
    group = [Stored(name, job.files, out) for name, job in jobs.items() if name in done]
    failures, kept = progress.failures | earlier, {stored.files.ica for stored in group}
    others = [p.relative_to(out).as_posix() for p in find_icas(out) if p not in kept]
    Gaps(failures, others).write(out)
    write_group(out, group, failures, progress)
    _tell_of_releases({stored.name: done[stored.name] for stored in group}, progress)


def _names(
    everyone: list[recordings.StudyRecording],
) -> dict[recordings.StudyRecording, str]:
    """Name each recording by its stem, and by as much of its folder as it needs."""
    names = {recording: recording.stem for recording in everyone}
    for depth in (1, 2, 3):
        uses = Counter(names.values())
        for own in (own for own in everyone if uses[names[own]] > 1):
            names[own] = "_".join([own.stem, *own.folder.parts[-depth:]])
    return names


def _check_case(job: Job, jobs: Iterable[Job]) -> None:
    """Refuse the second of two names that many file systems take for one."""
    first = next(
        j for j in jobs if str(j.files.ica).casefold() == str(job.files.ica).casefold()
    )
    if first is not job:
        raise ValueError(
            f"Its output's names differ from those of {first.name} only in upper and "
            "lower case. Rename one of the two."
        )


def _check_one(options: Options, count: int) -> None:
    if options.ica and count > 1:
        finding = arg("ica") + f" belongs to one recording, and {count} are given."
        advice = "Give one file, or choose with " + arg("subjects") + "."
        raise refusal("argument", finding, advice)


def _tell_of_releases(group: dict[str, Receipt], progress: Progress) -> None:
    present = version("mne-relica")
    for release in sorted({receipt.release for receipt in group.values()} - {present}):
        names = [name for name, own in group.items() if own.release == release]
        line = (
            f"Release {release} of mne-relica made the results of "
            f"{list_names(names, len(names))}. They are kept, and lack any correction "
            f"in this release, {present}. To renew them, pass "
        )
        progress.say(
            progress.spell(line + arg("overwrite", True) + "."), logging.WARNING
        )
