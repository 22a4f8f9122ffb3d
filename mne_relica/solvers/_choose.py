"""Decide which solver serves a method and its parameters."""

import hashlib
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from inspect import signature
from numbers import Real
from typing import Any

import joblib
import numpy as np
from mne.preprocessing import ICA
from mne.utils import logger

from ..base import Array, Notes, check_int, check_option, check_positive, list_names
from ..whitening import Problem, Whitened
from ._bands import Bands, check_bands, choose_bands
from ._blocks import transform
from ._engine import Engine
from ._external import START_PARAMS, CallableSolver, MneSolver
from ._likelihood import Model
from ._numba import fused_band_pays, numba_is_ready
from ._solution import Solver
from ._spectral import SpectralEngine

Method = str | Callable[[Array, np.random.Generator], Array]

# At 1e-3 runs stop on plateaus, which lowers the QIc of unstable components by 0.02.
_TOL = 3e-4
_MIN_TOL = 1e-5  # what float32 can resolve
_SPECTRAL_PARAMS = ("bands", "window", "max_iter", "tol")
_PEERS = {
    "infomax": ("mne.preprocessing", "infomax", "mne"),
    "fastica": ("sklearn.decomposition", "FastICA", "scikit-learn"),
    "picard": ("picard", "picard", "python-picard"),
    "jamica": ("jamica", "amica", "jamica"),
}
# Entries that the engine honours: at any value (...), or at the listed ones.
_HONOURED: dict[str, dict[str, Any]] = {
    "infomax": {"max_iter": ..., "extended": (False, True)},
    "fastica": {
        "max_iter": ...,
        "tol": ...,
        "algorithm": ("parallel",),
        "fun": ("logcosh",),
        "fun_args": (None,),
    },
    "picard": {
        "max_iter": ...,
        "tol": ...,
        "ortho": (False, True),
        "extended": (None, False, True),
        "fun": ("tanh",),
    },
}


@dataclass(frozen=True)
class Algorithm:
    """A solver, and the truthful description of it."""

    solve: Solver | None  # None for the spectral model, which is made for its data
    method: str
    fit_params: dict[str, Any]
    solver: str  # "builtin", "mne" or "callable"
    identity: str  # equal for algorithms that give equal runs
    bands: Bands | None = None

    def suited_to(self, problem: Problem, notes: Notes) -> "Algorithm":
        """Return the algorithm with the parameters that follow from the data."""
        if self.solve is not None:
            return self
        bands = choose_bands(problem, self.fit_params, notes)
        params = self.fit_params | bands.as_params()
        identity = joblib.hash([self.method, params, bands.lines])
        return replace(self, fit_params=params, identity=identity, bands=bands)

    def solver_for(self, whitened: Whitened) -> Solver:
        """Return the solver, with the work done that all resamples share."""
        if self.solve is not None:
            return self.solve
        assert self.bands is not None
        limits = self.fit_params.get("tol", _TOL), self.fit_params["max_iter"]
        blocks = transform(whitened, self.bands)
        numba = fused_band_pays(blocks.n) and numba_is_ready("fused_band")
        return SpectralEngine(blocks, *limits, numba)


METHODS = (*_PEERS, "spectral", "extended-infomax")


def named_method(name: Any) -> tuple[Any, dict[str, Any] | None]:
    """Return ``method`` and ``fit_params`` for a name such as extended-infomax."""
    return (
        ("infomax", {"extended": True}) if name == "extended-infomax" else (name, None)
    )


def choose_algorithm(
    method: Method | None,
    fit_params: Mapping[str, Any] | None,
    solver: str,
    ica: ICA | None,
    notes: Notes,
) -> Algorithm:
    """Resolve ``method``, ``fit_params`` and ``solver``, before any run."""
    check_option("solver", solver, ("auto", "mne"))
    if not isinstance(fit_params, Mapping | None):
        raise TypeError(f"fit_params must be a dict, got {fit_params!r}.")
    if callable(method):
        if fit_params or solver == "mne":
            raise ValueError(
                "A callable method takes neither fit_params nor solver='mne'. Bind "
                "its options with functools.partial."
            )
        name, identity = _describe(method)
        return Algorithm(CallableSolver(method), name, {}, "callable", identity)

    method, implied = named_method(method)
    method, inherited = _inherit(method, ica)
    inherited |= implied or {}
    check_option("method", method, (*_PEERS, "spectral"))
    params = deepcopy(inherited | dict(fit_params or {}))
    if "max_iter" in params:
        params["max_iter"] = check_int("fit_params['max_iter']", params["max_iter"], 1)
    if method == "spectral":
        return _spectral(params, solver)
    params = ICA(method=method, fit_params=params).fit_params  # adds MNE's defaults
    refused = [key for key in params if not _honours(method, key, params[key])]
    solve: Solver
    if solver == "auto" and not refused:
        solve, solver = _engine(method, params), "builtin"
    else:
        _check_peer(method, params)
        if solver == "auto":
            logger.info(
                f"The built-in solver does not serve {method} with "
                f"{list_names(refused)}, so MNE's slower ICA.fit runs it."
            )
        if params.get(START_PARAMS.get(method, "")) is not None:
            notes.warn(
                "fixed-start",
                f"fit_params[{START_PARAMS[method]!r}] starts every run alike, in "
                "place of init, which can inflate QIc.",
                "Remove it for random starts.",
            )
        solve, solver = MneSolver(method, params), "mne"
    return Algorithm(solve, method, params, solver, joblib.hash([method, params]))


def _spectral(params: dict[str, Any], solver: str) -> Algorithm:
    if solver == "mne":
        raise ValueError("MNE has no spectral model. Leave solver='mne' out.")
    if unknown := [key for key in params if key not in _SPECTRAL_PARAMS]:
        raise ValueError(
            f"fit_params has {list_names(unknown)}, which the spectral model does not "
            f"know. It takes {list_names(_SPECTRAL_PARAMS)}."
        )
    check_bands(params)
    if check_positive("fit_params['tol']", params.get("tol", _TOL)) < _MIN_TOL:
        raise ValueError(f"fit_params['tol'] must be at least {_MIN_TOL:g}.")
    return Algorithm(None, "spectral", {"max_iter": 500} | params, "builtin", "")


def _inherit(method: str | None, ica: ICA | None) -> tuple[str, dict[str, Any]]:
    """Return the method to run, and the parameters that ``ica`` has for it."""
    if not isinstance(ica, ICA) or method not in (None, ica.method):
        return "infomax" if method is None else method, {}
    if ica.method in ("imported_eeglab", "extended-infomax"):
        logger.info(f"The ICA's method is {ica.method}: using extended Infomax.")
        return "infomax", {"extended": True}
    if ica.method not in (*_PEERS, "spectral"):
        raise ValueError(
            f"The ICA was fitted by {ica.method!r}, which MNE does not have. Pass that "
            "algorithm again as method."
        )
    # A start belongs to the ICA's own fit, and Infomax leaves its solution there.
    our_params = (START_PARAMS.get(ica.method), "verbose")
    return ica.method, {k: v for k, v in ica.fit_params.items() if k not in our_params}


def _honours(method: str, key: str, value: Any) -> bool:
    allowed = _HONOURED.get(method, {}).get(key, ())
    if allowed is ...:
        return key != "tol" or (isinstance(value, Real) and float(value) >= _MIN_TOL)
    return isinstance(value, str | bool | np.bool_ | None) and value in allowed


def _engine(method: str, params: dict[str, Any]) -> Engine:
    if method == "fastica":
        return Engine(
            None,
            params.get("tol", 1e-4),
            params["max_iter"],
            numba_is_ready("fused_sums"),
        )
    if method == "infomax":
        model = Model(1, 1, "kurtosis") if params["extended"] else Model(gain=2)
    else:
        ortho, extended = params.get("ortho", True), params.get("extended")
        extended = ortho if extended is None else extended
        switch: Any = "stability" if extended else None
        model = Model(1, float(extended and not ortho), switch, ortho)
    return Engine(
        model, params.get("tol", _TOL), params["max_iter"], numba_is_ready("fused_sums")
    )


def _check_peer(method: str, params: dict[str, Any]) -> None:
    module, name, package = _PEERS[method]
    try:
        accepted = signature(getattr(import_module(module), name)).parameters
    except ImportError as error:
        raise ImportError(
            f"MNE needs {package} for method={method!r}: pip install {package}"
        ) from error
    unknown = [key for key in params if key not in accepted]
    if unknown and not any(p.kind is p.VAR_KEYWORD for p in accepted.values()):
        raise ValueError(
            f"fit_params has {list_names(unknown)}, which {method} does not know. It "
            f"takes {list_names(list(accepted)[1:], most=30)}."
        )


def _describe(function: Any) -> tuple[str, str]:
    """Name a function, and fingerprint its code and its bound arguments."""
    bound = []
    while isinstance(function, partial):
        bound.append((function.args, function.keywords))
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    state = hashlib.sha256(name.encode())
    if code := getattr(function, "__code__", None):
        constants = [c for c in code.co_consts if isinstance(c, Real | str)]
        state.update(code.co_code + repr((constants, code.co_names)).encode())
    state.update(joblib.hash(bound).encode())
    return "callable " + "".join(c for c in name if c.isalnum() or c == "_"), (
        state.hexdigest()
    )
