"""`grade_study`: work through a BIDS data set, or through loose files."""

import gc
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib

from .. import recordings
from ..base import Verbose, arg, import_extra, list_names, log_level, refusal, warn
from ..io import check_targets
from ..report import Member
from ._derivative import Gaps, dataset_name, start_derivative
from ._group import write_group
from ._job import Finished, Job
from ._options import Options
from ._progress import Progress
from ._receipt import Receipt
from ._study import Study, find_icas

_FOR_BIDS = ("subjects", "sessions", "tasks", "separate_runs")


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
        file gets its own ICA.
    out : path-like
        The output folder. Of a data set, only what is not finished there is graded.
    verbose : bool | str | int | None
        The logging level, as in MNE.
    **options
        The command's flags as keywords. These are the arguments of
        :func:`read_recording`; ``n_runs``, ``n_components``, ``method``, ``decim``,
        ``qic_threshold``, ``dipolarity_threshold``, ``approximate``, ``n_jobs`` and
        ``checkpoint`` of :func:`fit`; and ``seed``, ``labels``, ``subjects``,
        ``sessions``, ``tasks``, ``separate_runs``, ``scheduler`` and ``overwrite``.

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
    for path in paths:
        if path in later:
            progress.say(f"{path} continues {later[path].name}, and is read with it.")
            continue
        with progress.attempt(path):
            run = path.resolve() if path.name in ("", "..") else path
            if (stem := _stem(run)).casefold() in taken:
                other = taken[stem.casefold()]
                finding = f"Its output would have the same names as that of {other}."
                advice = "Run it with another " + arg("out") + "."
                raise refusal("exists", finding, advice)
            recording = recordings.StudyRecording(stem, Path(), (run,))
            job = Job(stem, recording, run.parent, out, options, progress)
            check_targets(
                [file for file in job.files if file.exists()], options.overwrite
            )
            progress.say(str(path))
            job.compute()
            taken[stem.casefold()] = path
            progress.say(f"  Wrote the ICA, the table and {job.files.report}")
        gc.collect()  # MNE's objects and figures hold their data in cycles
    failures = (earlier | progress.failures).items()
    lacking = {
        k: v for k, v in failures if not (out / f"{_stem(Path(k))}_ica.fif").exists()
    }
    Gaps(lacking, []).write(out)


def _grade_data_set(
    root: Path, out: Path, options: Options, progress: Progress
) -> None:
    """Grade what is selected and not finished, and write the group."""
    recordings.import_bids()
    everyone = recordings.find_recordings(root, join_runs=not options.separate_runs)
    wanted = {
        key: getattr(options, f"{key}s") for key in ("subject", "session", "task")
    }
    chosen = recordings.select(everyone, wanted)
    start_derivative(root, out, options)
    uses = Counter(recording.stem for recording in everyone)
    names = {r: r.stem + f"_{r.folder.name}" * (uses[r.stem] > 1) for r in everyone}
    jobs = {r: Job(names[r], r, root, out, options, progress) for r in everyone}
    done, before, earlier = {}, Gaps.read(out).failures, dict[str, str]()
    for number, job in enumerate(map(jobs.__getitem__, chosen), 1):
        progress.say(f"[{number}/{len(chosen)}] {job.name}")
        with progress.attempt(job.name):
            done[job.name] = _member(job, job.finish())
        gc.collect()
    # Those that earlier calls finished in the same way stay in the group.
    for job in (jobs[r] for r in everyone if r not in chosen):
        with suppress(OSError):
            if found := job.stored():
                done[job.name] = _member(job, found)
                earlier |= dict(line.split(": ", 1) for line in found[1].failures)
            elif job.files.receipt.exists():
                earlier[job.name] = "Out of date, so not in the group."
                progress.say(f"{job.name}: {earlier[job.name]}", logging.WARNING)
            elif job.name in before:
                earlier[job.name] = before[job.name]
    group, failures = (
        [done[n] for n in names.values() if n in done],
        progress.failures | earlier,
    )
    kept = {job.files.ica for job in jobs.values() if job.name in done}
    others = [p.relative_to(out).as_posix() for p in find_icas(out) if p not in kept]
    Gaps(failures, others).write(out)
    write_group(out, dataset_name(root), group, failures, options, progress)
    _tell_of_releases(group, progress)


def _member(job: Job, finished: Finished) -> tuple[Member, Receipt]:
    ica, receipt = finished
    member = Member.of(
        ica,
        [note for note in receipt.notes if note.kind != "step"],
        name=job.name,
        person=recordings.entities(job.name)["subject"],
        datatype=job.recording.folder.name,
        link=job.files.report.relative_to(job.out).as_posix(),
    )
    return member, receipt


def _tell_of_releases(group: list[tuple[Member, Receipt]], progress: Progress) -> None:
    present = version("mne-relica")
    for release in sorted({receipt.release for _, receipt in group} - {present}):
        names = [member.name for member, own in group if own.release == release]
        line = (
            f"Release {release} of mne-relica made the results of "
            f"{list_names(names, len(names))}. They are kept, and lack any correction "
            f"in this release, {present}. To renew them, pass "
        )
        progress.say(
            progress.spell(line + arg("overwrite", True) + "."), logging.WARNING
        )
