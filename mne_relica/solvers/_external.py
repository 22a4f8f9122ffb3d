"""Solvers that hand a resample to MNE or to the user's function."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from inspect import signature
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA
from sklearn.exceptions import ConvergenceWarning

from ..base import Array
from ._solution import Resample, Solution, inverse_root, orthogonalise

START_PARAMS = {"infomax": "weights", "fastica": "w_init", "picard": "w_init"}
_MNE_INFOMAX_TOL = 0.02  # well above the gradient that its stochastic steps leave
_NOT_TOLD = (
    ConvergenceWarning,
    DeprecationWarning,
    PendingDeprecationWarning,
    ResourceWarning,
)


def _white_resample(resample: Resample) -> tuple[Array, Array]:
    """Return the resample as n x samples with unit covariance, and its whitener."""
    data = resample.joined().astype(float)
    data -= data.mean(axis=1, keepdims=True)
    whitener = inverse_root(data @ data.T / (data.shape[1] - 1))
    return whitener @ data, whitener


def _to_pass_on(
    caught: list[warnings.WarningMessage],
) -> tuple[tuple[str, type[Warning]], ...]:
    """Return each warning once, unless it is counted elsewhere or meant for coders."""
    told = {str(item.message): item.category for item in caught}
    return tuple(item for item in told.items() if not issubclass(item[1], _NOT_TOLD))


@dataclass(frozen=True)
class MneSolver:
    """``ICA.fit``, for any method that MNE has."""

    method: str
    fit_params: dict[str, Any]

    def __call__(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Decompose one resample."""
        white, whitener = _white_resample(resample)
        n = len(white)
        # MNE takes the start in the basis of its own PCA. Falling variances and
        # positive peaks make that basis the identity.
        signs = np.sign(white[np.arange(n), np.abs(white).argmax(axis=1)])
        scale = (signs * np.linspace(2, 1, n))[:, None]
        fit_params = deepcopy(self.fit_params)
        if self.method in START_PARAMS:
            fit_params.setdefault(
                START_PARAMS[self.method], orthogonalise(start) * signs
            )
        seed_name = "rng" if "rng" in signature(ICA).parameters else "random_state"
        seed: dict[str, Any] = {seed_name: int(rng.integers(2**31))}
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("error"):
            warnings.simplefilter("always")
            warnings.filterwarnings("ignore", message=".*did not converge")
            raw = mne.io.RawArray(scale * white, mne.create_info(n, 100.0, "eeg"))
            ica = ICA(n, method=self.method, fit_params=fit_params, **seed).fit(raw)
        unmixing = ica.unmixing_matrix_ @ ica.pca_components_ / ica.pre_whitener_.T
        unmixing = unmixing * scale.T
        if self.method == "infomax":  # its n_iter_ is max_iter either way
            extended = ica.fit_params["extended"]
            converged = infomax_gradient(unmixing @ white, extended) < _MNE_INFOMAX_TOL
        else:
            converged = ica.n_iter_ < ica.fit_params["max_iter"]
        return Solution(
            unmixing @ whitener,
            bool(converged),
            int(ica.n_iter_),
            warnings=_to_pass_on(caught),
        )


def infomax_gradient(sources: Array, extended: bool) -> float:
    """Return the largest gradient entry of MNE's Infomax, with the bias it drops."""
    y = sources if extended else sources / 2
    gradients = []
    for biased in (False, True):
        for _ in range(5 * biased):  # Newton's method for mean(tanh(y)) = 0
            t = np.tanh(y)
            y = y - (t.mean(axis=1) / (1 - t**2).mean(axis=1))[:, None]
        score, eye = np.tanh(y) @ y.T / y.shape[1], np.eye(len(y))
        if extended:
            covariance = y @ y.T / y.shape[1]
            gradients += [covariance + score - eye, covariance - score - eye]
        else:
            gradients.append(2 * score - eye)
    return float(np.abs(gradients).max(axis=2).min(axis=0).max())


@dataclass(frozen=True)
class CallableSolver:
    """The user's ``function(data, rng) -> unmixing``."""

    function: Callable[[Array, np.random.Generator], Array]

    def __call__(
        self, resample: Resample, start: Array, rng: np.random.Generator
    ) -> Solution:
        """Decompose one resample."""
        white, whitener = _white_resample(resample)
        n = len(white)
        rotation = orthogonalise(start)  # the start, for a function that takes none
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            unmixing = np.asarray(self.function(rotation @ white, rng))
        converged = not any(issubclass(w.category, ConvergenceWarning) for w in caught)
        if unmixing.shape != (n, n) or unmixing.dtype.kind not in "fiu":
            raise ValueError(
                f"method must return a real unmixing matrix of shape {(n, n)} for data "
                f"of shape {white.shape}, got {unmixing.dtype} of {unmixing.shape}."
            )
        return Solution(
            unmixing @ rotation @ whitener, converged, warnings=_to_pass_on(caught)
        )
