"""Artefacts that take a decomposition over: a few huge samples, and mains hum."""

import numpy as np

from ..base import Notes, arg, either
from ..preprocess import MAINS, find_hum
from ._problem import Problem
from ._spectra import mean_spectrum

# So small a share of the samples should not hold so large a share of the variance.
_FEW_SAMPLES, _MOST_VARIANCE = 0.02, 0.5
_HUM_SHARE = 0.1


def warn_about_outliers(problem: Problem, notes: Notes) -> None:
    """Warn if a few samples hold most of the variance, and say where the worst is.

    Each channel counts alike, so that blinks, which are large in a few, do not.
    """
    recording, moments = problem.recording, problem.moments
    weights = np.where(moments.flat, 0, 1 / np.where(moments.flat, 1, moments.std)) ** 2
    power = [weights @ np.square(trial - moments.mean[:, None]) for trial in recording]
    shares = np.cumsum(np.sort(np.concatenate(power))[::-1])
    n_largest = int(np.searchsorted(shares, _MOST_VARIANCE * shares[-1])) + 1
    if n_largest > _FEW_SAMPLES * len(shares):
        return
    worst = int(np.argmax([values.max() for values in power]))
    place = recording.places[worst]
    sample = place + recording.decim * power[worst].argmax()
    where = (
        f"in trial {place}"
        if recording.epochs
        else f"at {sample / recording.info['sfreq']:.1f} s"
    )
    notes.warn(
        "outliers",
        f"{n_largest} samples ({n_largest / len(shares):.2%}) hold half of the "
        f"variance, the largest {where}. Such artefacts, or breaks that were filtered "
        "across, take the components over and make them unstable.",
        either(
            "Annotate them as bad before filtering, drop those trials, or pass reject.",
            for_files="To leave such spans out, pass " + arg("find_bads", True) + ".",
        ),
    )


def warn_about_hum(problem: Problem, notes: Notes) -> None:
    """Name mains hum with its share of the variance, harmonics included."""
    recording, scale = problem.recording, problem.space.scale[:, None]
    if recording.info["sfreq"] < 2 * min(MAINS):
        return
    trials = [(trial / scale).astype(np.float32) for trial in recording.sample()]
    freqs, power = mean_spectrum(trials, recording.sfreq)
    mains, share = find_hum(freqs, power.sum(axis=0), recording.info, recording.sfreq)
    if share >= _HUM_SHARE:
        call = f"raw.notch_filter({mains:g})"
        notes.warn(
            "hum",
            f"Mains hum at {mains:g} Hz holds {share:.0%} of the variance. It "
            "leaks into the maps, which lowers their dipolarity.",
            "Use " + arg("notch", mains, text=call) + ", or low-pass below it.",
        )
