"""Sources that the model cannot separate, whose blend comes back in every run."""

import numpy as np

from ..base import Notes, arg, either, list_names, unit_rows
from ..solvers import Algorithm
from ..whitening import Whitened
from ._match import Matched

_MOST_SAMPLES = 150_000
# The statistic is 0 for a Gaussian, -0.1 for a sinusoid, and -0.04 for a blend of two.
_FLATTER, _CLEAR = -0.008, 4.0  # the second in standard errors
_TREND = 0.6  # it falls by this with a trial's variance, which is no error of the mean


def warn_about_blends(
    matched: Matched, whitened: Whitened, algorithm: Algorithm, notes: Notes
) -> None:
    """Warn if a model for peaked sources has met two or more flat ones.

    With t = tanh(y) of unit variance, a solution is stable where E[1 - t^2] exceeds
    E[t y] (Amari, Chen and Cichocki 1997). Unlike kurtosis, that minds no outlier.
    """
    params = algorithm.fit_params
    extended = params.get("extended")
    if algorithm.method == "picard" and extended is None:
        extended = params.get("ortho", True)
    is_peaked = params.get("fun", "tanh") in ("tanh", "exp")  # unlike cube
    if extended or not is_peaked or algorithm.method not in ("infomax", "picard"):
        return
    rows = unit_rows(matched.components.rows)
    sources = [trial.T for trial in whitened.sources(rows, _MOST_SAMPLES)]
    std = np.sqrt(np.mean([np.square(y).mean(axis=0) for y in sources], axis=0))
    values = []
    for y in sources:
        t = np.tanh(y := y / std)
        values.append((1 - t * (t + y) + _TREND * (y**2 - 1)).mean(axis=0))
    error = np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
    flat = np.flatnonzero(
        np.mean(values, axis=0) < np.minimum(_FLATTER, -_CLEAR * error)
    )
    if len(flat) > 1:
        notes.warn(
            "sub-gaussian",
            f"Components {list_names(flat)} are sub-Gaussian, as steady rhythms and "
            "hum are. This model cannot separate such sources, and their blends can "
            "look stable and dipolar. Use extended Infomax.",
            either(
                "Pass method='infomax', fit_params=dict(extended=True).",
                for_files="Pass " + arg("method", "extended-infomax") + ".",
            ),
        )
