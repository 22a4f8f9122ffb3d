"""Prepare and grade one recording as the flags say."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import joblib

from .._fit import fit
from .._ica import ReliableICA, require_grades
from ..base import Notes, import_extra
from ..recordings import Choices, tidy
from ._console import say
from ._wording import word


def choices(options: Namespace) -> Choices:
    """Return the flags of preparation."""
    return Choices(
        montage=options.montage,
        eog=options.eog,
        ecg=options.ecg,
        misc=options.misc,
        bads=options.bads,
        highpass=options.highpass,
        notch=options.notch,
        rename=not options.no_rename,
        reader_options=dict(options.reader_option),
    )


def fit_arguments(options: Namespace) -> dict[str, Any]:
    """Return the arguments of `fit` on which its answer depends."""
    extended = options.method == "extended-infomax"
    return {
        "n_runs": options.n_runs,
        "n_components": options.n_components,
        "method": "infomax" if extended else options.method,
        "fit_params": {"extended": True} if extended else None,
        "decim": options.decim,
        "qic_threshold": options.qic_threshold,
        "dipolarity_threshold": options.dipolarity_threshold,
        "approximate": options.approximate,
        "rng": options.seed,
    }


@contextmanager
def equipped(options: Namespace) -> Iterator[None]:
    """Find out before any work that the extras and the cluster are there."""
    if options.labels:
        for module in ("mne_icalabel", "onnxruntime"):
            import_extra(module, "labels", "--labels")
    if options.scheduler is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(options.scheduler)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at --scheduler {options.scheduler} ({error})."
        ) from error
    with client, joblib.parallel_config("dask"):
        yield


def grade(
    runs: list[Any], notes: Notes, options: Namespace, checkpoint: str
) -> tuple[ReliableICA, Any]:
    """Return the graded ICA and its data, and tell what was done and found."""
    try:
        inst = tidy(runs, choices(options), notes)
    finally:  # a reader's warning may explain the failure
        for note in notes:
            say(f"  {'Warning: ' * (note.kind != 'step')}{word(note)}")
    folder: Path | None = options.checkpoint and options.checkpoint / checkpoint
    ica = fit(inst, **fit_arguments(options), checkpoint=folder, n_jobs=options.n_jobs)
    if options.labels:
        try:
            ica.add_labels(inst)
        except ValueError as error:  # no reason to lose the grades
            notes.warn("labels", f"The components got no labels: {error}")
            say(f"  Warning: {word(notes[-1])}")
    for note in require_grades(ica).notes:
        say(f"  Note: {word(note)}")
    say(f"  {ica!r}")
    return ica, inst
