"""`auto_clean`: from a recording as it comes to clean data, on one screen."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import mne

from ._fit import fit
from ._ica import ReliableICA, require_grades
from .artefacts import Exclusion, suggest
from .base import Notes, Seed, Verbose, either_seed, list_names, log_level
from .cleaning import CleaningOptions, clean_run, prepare_run
from .preprocess import good_eeg, tidy
from .quality import Before, assess, measure, with_doubts
from .recordings import Choices, Names, has_position

MAX_RUNS = 150  # so that waiting for settled classes costs no more than a plain fit
NO_LABELS = (
    "The components get no labels, so muscle and eye movements stay in the data unless "
    "an EOG channel shows them. To label them: pip install 'mne-relica[labels]'"
)


def can_label() -> bool:
    """Tell whether the extra for labels is installed."""
    try:
        return all(map(find_spec, ("mne_icalabel", "onnxruntime")))
    except (ImportError, ValueError):
        return False


def auto_clean(
    raw: Any,
    *,
    reference: Names | None = "average",
    notch: float | Sequence[float] | str | None = "auto",
    highpass: float | None = None,
    targeted: bool = True,
    interpolate: bool = True,
    n_runs: int | str = "auto",
    n_components: float | None = None,
    n_jobs: int | None = None,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
) -> tuple[Any, ReliableICA]:
    """Clean one recording as ``mne-relica auto`` does.

    It marks bad channels and spans, removes mains hum, takes the average reference,
    grades and labels the components of the spectral model, removes the artefacts within
    the suggested ones, and interpolates. It warns with the reasons unless the verdict
    on the result is good. :doc:`/auto` explains each step.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs
        The data as it was recorded. It is not modified.
    reference, notch
        As in :func:`read_recording`.
    highpass, targeted, interpolate
        As in :meth:`Study.clean`.
    n_runs, n_components, n_jobs
        As in :func:`fit`, but ``n_runs="auto"`` stops at 150 resamples.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed. The default is 0.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    cleaned : mne.io.Raw | mne.Epochs
        The cleaned copy, with its bad spans annotated.
    ica : ReliableICA
        The graded ICA, with the suggested components in ``exclude``.
    """
    if not isinstance(raw, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"raw must be Raw or Epochs, got {type(raw).__name__}. For files, use "
            "auto_study."
        )
    method, notes = CleaningOptions(highpass or 0.0, targeted, interpolate), Notes()
    rename, seed = not has_position(raw.info).any(), either_seed(rng, random_state)
    choices = Choices(reference=reference, notch=notch, rename=rename, find_bads=True)
    with log_level(verbose):
        inst, detected = tidy([raw.copy().load_data()], choices, notes)
        ica = fit(
            inst,
            method="spectral",
            n_runs=n_runs,
            max_runs=MAX_RUNS,
            n_components=n_components,
            n_jobs=n_jobs,
            rng=seed or 0,
        )
        if not can_label():
            notes.warn("labels", NO_LABELS)
        else:
            try:
                ica.add_labels(inst)
            except (ValueError, RuntimeError) as error:
                notes.warn("labels", f"The components got no labels: {error}")
        grades = require_grades(ica)
        suggestions = suggest(ica, inst, grades.kinds, grades.table["stable"], notes)
        reasons = suggestions.table["reason"]
        ica.exclude = Exclusion(reasons.index.tolist(), reasons)
        notes.log(
            "step", f"Marked the components {list_names(ica.exclude, 99) or 'none'}."
        )
        average = good_eeg(inst.info) if choices.reference == "average" else None
        del inst
        cleaned, _ = prepare_run(
            raw.copy().load_data(), choices, detected, average, method
        )
        before = Before(cleaned)
        channels = clean_run(
            cleaned, ica, method, is_average=bool(average), notes=notes
        )
        quality = assess(measure(cleaned, before, channels["interpolated"]))
        quality = with_doubts(quality, suggestions.doubts)
        tell = notes.log if quality["verdict"] == "good" else notes.warn
        tell("verdict", f"The verdict is {quality['verdict']}. {quality['reasons']}")
    return cleaned, ica
