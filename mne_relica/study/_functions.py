"""`auto_study`, `grade_study` and `read_study`."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..base import Verbose, either_seed, log_level, warn
from ..recordings import Montage, Names, locate
from ._auto import auto_all
from ._folder import no_results
from ._grade import grade_all
from ._options import Options
from ._progress import Progress
from ._study import Labels, Study


def auto_study(
    source: Any,
    out: str | os.PathLike[str],
    *,
    highpass: float | None = None,
    targeted: bool = True,
    interpolate: bool = True,
    verbose: Verbose = None,
    **options: Any,
) -> Study:
    """Clean many recordings as they come, and give a verdict on each cleaned file.

    This is what ``mne-relica auto`` does; see :doc:`/auto`. It never overrules a
    person. A recording that fails, or gets the verdict poor, gives a warning.

    Parameters
    ----------
    source : path-like | list of path-like
        The root of a BIDS data set, or files that :func:`read_recording` reads.
    out : path-like
        The output folder. Only what is not finished there is done.
    highpass, targeted, interpolate
        As in :meth:`Study.clean`.
    verbose : bool | str | int | None
        The logging level, as in MNE.
    **options
        Any keyword of :func:`grade_study`. The defaults here are ``find_bads=True``,
        ``notch="auto"``, ``join_tasks=True``, ``reference="average"``,
        ``method="spectral"``, ``n_runs="auto"``, ``max_runs=150`` and
        ``labels=True``.

    Returns
    -------
    study : Study
        All that the folder now holds. Its ``quality`` has the verdicts.
    """
    seeds = (options.pop(name, None) for name in ("seed", "rng", "random_state"))
    options["seed"] = either_seed(*seeds) or 0
    options |= {"highpass": highpass, "targeted": targeted, "interpolate": interpolate}
    return _work(source, out, verbose, partial(auto_all, **options), warns=True)


def grade_study(
    source: Any,
    out: str | os.PathLike[str],
    *,
    subjects: Labels = None,
    sessions: Labels = None,
    tasks: Labels = None,
    separate_runs: bool = False,
    join_tasks: bool = False,
    find_bads: bool = False,
    montage: Montage = "auto",
    eog: Names | None = None,
    ecg: Names | None = None,
    misc: Names | None = None,
    bads: Names = (),
    highpass: float | None = None,
    notch: float | Sequence[float] | str | None = None,
    reference: Names | None = None,
    rename: bool = True,
    reader_options: Mapping[str, Any] | None = None,
    n_runs: int | str = 150,
    max_runs: int = 300,
    n_components: float | None = None,
    method: str | None = None,
    decim: int | None = None,
    reject: Mapping[str, float] | None = None,
    qic_threshold: float | str = "auto",
    dipolarity_threshold: float = 0.85,
    approximate: bool = False,
    n_jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    ica: str | os.PathLike[str] | None = None,
    labels: bool = False,
    seed: int | None = None,
    rng: int | None = None,
    random_state: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    verbose: Verbose = None,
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
        The output folder. Only what is not finished there is graded.
    subjects, sessions, tasks : list of str | None
        The BIDS labels of the recordings to grade. The default is all.
    separate_runs : bool
        Whether each BIDS run gets its own ICA.
    join_tasks : bool
        Whether all tasks of a person's session share one ICA, and so are cleaned alike.
    find_bads : bool
        Whether to mark what :func:`find_bads` finds.
    montage, eog, ecg, misc, bads, highpass, notch, reference, rename, reader_options
        As in :func:`read_recording`.
    max_runs : int
        The cap for ``n_runs="auto"``.
    n_runs, n_components, method, decim, reject, qic_threshold, dipolarity_threshold
        As in :func:`fit`. The ``method`` is a name.
    approximate, n_jobs, checkpoint
        As in :func:`fit`.
    ica : path-like | None
        An ICA of MNE or EEGLAB to grade, on the one recording given.
    labels : bool
        Whether to label the components, as :meth:`ReliableICA.add_labels` does.
    seed, rng, random_state : int | None
        Three names for the seed. The default is 0.
    scheduler : str | None
        The address of a Dask cluster for the resamples.
    overwrite : bool
        Whether to grade even what is finished. A person's decisions are kept.
    report : bool
        Whether to draw the reports.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    study : Study
        All that the folder now holds.
    """
    options = Options.of(locals(), either_seed(rng, random_state, seed))
    return _work(source, out, verbose, partial(grade_all, options=options), warns=False)


def _work(
    source: Any, out: Any, verbose: Verbose, do: Callable[..., None], *, warns: bool
) -> Study:
    given = source if isinstance(source, list | tuple) else [source]
    folder, progress = Path(out).expanduser(), Progress()
    with log_level(verbose):
        do(list(map(locate, given)), folder, progress=progress)
        if warns:
            for line in progress.warnings:
                warn(line)
        if failed := [f"{name}: {why}" for name, why in progress.failures.items()]:
            warn(f"Not everything was done; see Study.failures. {failed[0]}")
    return Study(folder, failures=progress.failures)


def read_study(
    out: str | os.PathLike[str], *, source: str | os.PathLike[str] | None = None
) -> Study:
    """Open the output folder of :func:`grade_study` or ``mne-relica run``.

    Parameters
    ----------
    out : path-like
        The folder, which any release may have written.
    source : path-like | None
        The root of the BIDS data set, or the folder of the loose files. It is needed
        only if the data and the output have been moved apart.

    Returns
    -------
    study : Study
        Its recordings.
    """
    folder = Path(out).expanduser()
    study = Study(folder, source=None if source is None else Path(source).expanduser())
    if not (study.names or study.failures):
        raise no_results(folder)
    return study
