"""Spot data that makes ICA, or a dipole fit, less reliable."""

from itertools import islice

import mne
import numpy as np
from mne.preprocessing import ICA

from ..base import Notes, arg, either, list_names
from ._channels import BADS_OR_MISC
from ._dominance import warn_about_hum, warn_about_outliers
from ._overlap import overlaps
from ._pooling import warn_about_pooling
from ._problem import Problem
from ._recording import Recording

_HIGHPASS, _HIGHPASS_OF_FNIRS = (0.1, 1.0), (0.005, 0.01)  # Hz: the lowest, the usual
_MIN_TRIALS = 20
_CONTINUOUS = "If you have it, give the continuous recording."
_SAMPLES_PER_WEIGHT = 10
_SAME_LENGTH = 0.05
_HUGE = 25  # times the median channel; blinks stay well below


def warn_about_data(problem: Problem, notes: Notes, *, resampled: bool = True) -> None:
    """Warn of each known cause of a poor decomposition, with its fix."""
    recording, n_components = problem.recording, problem.n_components
    n_samples = int(problem.moments.lengths.sum())
    infos = [epochs.info for epochs in recording.epochs] or [recording.info]
    slow = (
        len(mne.pick_types(recording.info, fnirs=True, exclude=[]))
        == recording.info["nchan"]
    )
    lowest, usual = _HIGHPASS_OF_FNIRS if slow else _HIGHPASS
    if min(info["highpass"] or 0 for info in infos) < lowest - 1e-6:
        notes.warn(
            "highpass",
            "The data has not been high-pass filtered, and slow drifts make ICA less"
            " reliable.",
            either(
                f"Call raw.filter({usual}, None) before cutting epochs.",
                for_files="Pass " + arg("highpass", usual) + ".",
            ),
        )
    if any(e.baseline is not None for e in recording.epochs) or _has_baseline(
        recording
    ):
        notes.warn(
            "baseline",
            "The epochs are baseline-corrected, which makes ICA less reliable.",
            either(
                "Cut them with baseline=None, and correct the baseline after ICA.",
                for_files=_CONTINUOUS,
            ),
        )
    if n_samples < _SAMPLES_PER_WEIGHT * n_components**2:
        enough = max(2, int(np.sqrt(n_samples / _SAMPLES_PER_WEIGHT)))
        notes.warn(
            "few-samples",
            f"{n_samples} samples are too few for {n_components} components, which "
            f"need {_SAMPLES_PER_WEIGHT * n_components**2}.",
            "Use more data, or " + arg("n_components", enough) + " or fewer.",
        )
    if resampled and len(recording) < _MIN_TRIALS:
        unit, fix = ("trials", "epochs") if recording.epochs else ("blocks", "data")
        notes.warn(
            "few-trials",
            f"{len(recording)} {unit} are too few for the quality index (QIc) to mean "
            "much.",
            either(
                f"Use more {fix}: at least {_MIN_TRIALS} {unit}.",
                for_files="Use a longer recording.",
            ),
        )
    if resampled and overlaps(recording.epochs, recording.info["ch_names"]):
        notes.warn(
            "overlap",
            "The epochs overlap, so resamples share samples and QIc comes out too "
            "high.",
            either("Shorten the epochs, or pass the Raw.", for_files=_CONTINUOUS),
        )
    warn_about_pooling(recording, notes)
    warn_about_outliers(problem, notes)
    warn_about_hum(problem, notes)
    _tell_of_rounding(problem, notes)
    _tell_of_projectors(recording.info, notes)


def _tell_of_rounding(problem: Problem, notes: Notes) -> None:
    pca, n = problem.pca, problem.n_components
    finding = (
        f"The data has rank {pca.n_signal}, and {pca.rank - pca.n_signal} more "
        "dimensions of rounding noise, as storing it in integers leaves."
    )
    if n > pca.n_signal:
        notes.warn(
            "rounding",
            f"{finding} Some of the {n} components are not real.",
            "Use " + arg("n_components", pca.n_signal) + " or fewer.",
        )
    elif n == pca.n_signal < pca.rank:
        notes.log("rank", f"{finding} Those are left out.")


def _tell_of_projectors(info: mne.Info, notes: Notes) -> None:
    idle = [
        projector["desc"]
        for projector in info["projs"]
        if not projector["active"]
        and set(projector["data"]["col_names"]) & set(info["ch_names"])
    ]
    if idle:
        notes.log(
            "idle-projectors",
            f"The projectors {list_names(idle, 3)} are not applied yet, so the ICA is "
            "of the data without them.",
            either(
                "Call apply_proj first to decompose the projected data.", for_files=""
            ),
        )


def compare_with_ica(problem: Problem, ica: ICA, notes: Notes) -> None:
    """Say so if the runs do not see the data that an ICA was fitted on."""
    theirs = ica.info.compensation_grade or 0
    ours = problem.recording.info.compensation_grade or 0
    if theirs != ours:
        notes.warn(
            "other-data",
            f"The ICA is of compensation grade {theirs} and the data of grade {ours}, "
            "so the resamples find other maps.",
            f"Call apply_gradient_compensation({theirs}) first.",
        )
    seen, given = getattr(ica, "n_samples_", None), problem.moments.lengths.sum()
    if seen and abs(given - seen) > _SAME_LENGTH * seen:
        notes.log(
            "other-data",
            f"The ICA was fitted on {seen} samples, and the resamples draw from "
            f"{given}.",
            "MNE does not keep decim, flat, start and stop, so repeat any that it had.",
        )


def _has_baseline(recording: Recording) -> bool:
    """Find a baseline that left no record: a span on which each trial sums to zero."""
    if not recording.epochs:
        return False
    for trial in islice(recording, 3):
        live = trial[trial.std(axis=1) > 0]
        if len(live) < 2 or live.shape[1] < 4:
            return False
        means = np.cumsum(live, axis=1) / np.arange(1, live.shape[1] + 1)
        worst = np.abs(means / live.std(axis=1, keepdims=True)).max(axis=0)
        if worst[1:].min() > 1e-4:
            return False
    return True


def suspect_channels(problem: Problem, notes: Notes) -> list[str]:
    """Return the channels whose value in a map says nothing about its source."""
    moments, info = problem.moments, problem.recording.info
    names, kinds = np.array(info["ch_names"]), np.array(info.get_channel_types())
    std, live = moments.std, ~moments.flat
    huge = np.zeros(len(names), dtype=bool)
    for kind in np.unique(kinds[live]):
        group = live & (kinds == kind)
        huge |= group & (std > _HUGE * np.median(std[group]))
    variance = std**2
    power = variance[:, None] + variance
    same = (power - 2 * moments.covariance < 1e-12 * power) & live & live[:, None]
    copies = same.sum(axis=1) > 1
    tail = "so they are left out of the dipole fit."
    if not live.all():
        notes.log(
            "flat-channels", f"Channels {list_names(names[~live])} are flat, {tail}"
        )
    if copies.any():
        notes.log(
            "duplicate-channels",
            f"Channels {list_names(names[copies])} are duplicates, {tail}",
        )
    if huge.any():
        notes.warn(
            "huge-channels",
            f"Channels {list_names(names[huge])} are over {_HUGE} times as large as "
            f"the others, {tail}",
            either(
                "Check their unit, or add them to info['bads'].",
                for_files="Check their unit, or name them in " + BADS_OR_MISC + ".",
            ),
        )
    return names[~live | copies | huge].tolist()
