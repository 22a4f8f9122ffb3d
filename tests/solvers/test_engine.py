"""The built-in solver against calculus, and against MNE's solvers."""

import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_relica.base import Notes, unit_rows
from mne_relica.solvers import Resample, choose_algorithm
from mne_relica.solvers._kernel import Sample
from mne_relica.solvers._likelihood import Model
from mne_relica.solvers._pursuit import seed_flat_sources
from mne_relica.solvers._sums import _tanh_by_exp
from mne_relica.whitening import prepare

from ..helpers import needs_data, quick, read_real

MODELS = [
    ("infomax", {}, 0),
    ("infomax", {"extended": True}, 2),
    ("fastica", {}, 2),
    ("picard", {}, 2),
    ("picard", {"ortho": False, "extended": False}, 0),
    ("picard", {"ortho": False, "extended": True}, 2),
]


def _points(data, weights):
    return Resample(data, np.ones_like(weights), weights, 100.0)


def _mixture(n_flat=0, n=5, n_samples=12000):
    rng = np.random.default_rng(0)
    sources = np.r_[
        rng.laplace(size=(n - n_flat, n_samples)),
        rng.uniform(-1, 1, (n_flat, n_samples)),
    ]
    mixing = np.linalg.qr(rng.normal(size=(n, n)))[0]
    white = mixing @ (sources / sources.std(axis=1, keepdims=True))
    data = np.c_[white.T, np.ones(n_samples)].astype(np.float32)
    return data, rng.poisson(1, n_samples), mixing


def test_tanh_by_exp_at_any_size():
    y = np.outer([-1, 0, 1], np.geomspace(1e-6, 1e6, 999)).astype(np.float32)
    _tanh_by_exp(y, out := np.empty_like(y))
    assert_allclose(out, np.tanh(y.astype(float)), atol=3e-7, rtol=0)


@pytest.mark.parametrize("model", [Model(2), Model(1), Model(1, 1, "kurtosis")])
def test_loss_and_gradient_match_their_definitions(model):
    data, weights, _ = _mixture(n_flat=2)
    resample = np.repeat(data[:, :-1], weights, axis=0).astype(float)
    resample -= resample.mean(axis=0)
    unmixing = np.eye(5) + 0.3 * np.random.default_rng(1).normal(size=(5, 5))
    sample = Sample(data, weights)
    state = (
        sample.statistics(unmixing, curvature=True),
        unmixing @ sample.covariance @ unmixing.T,
    )
    gains = model.gains(*state)

    def loss(matrix):
        y = resample @ matrix.T
        terms = gains * np.log(np.cosh(y)) + model.quadratic * y**2 / 2
        return terms.mean(axis=0).sum() - np.linalg.slogdet(matrix)[1]

    assert model.loss(*state, gains, unmixing) == pytest.approx(
        loss(unmixing), abs=1e-5
    )
    steps = 1e-5 * np.eye(25).reshape(25, 5, 5) @ unmixing
    numerical = [
        (loss(unmixing + step) - loss(unmixing - step)) / 2e-5 for step in steps
    ]
    assert_allclose(model.gradient(*state, gains).ravel(), numerical, atol=1e-5)


@pytest.mark.parametrize(("method", "params", "n_flat"), MODELS)
def test_the_engine_finds_what_mne_finds(method, params, n_flat):
    data, weights, mixing = _mixture(n_flat)
    found = []
    for solver in ("auto", "mne"):
        algorithm = choose_algorithm(method, params, solver, None, Notes())
        assert algorithm.solver == ("builtin" if solver == "auto" else "mne")
        solution = algorithm.solve(
            _points(data, weights), np.eye(5), np.random.default_rng(0)
        )
        assert solution.converged
        found.append(unit_rows(solution.unmixing))
    assert np.abs(found[0] @ mixing).max(axis=0).min() > 0.995
    assert np.abs(found[0] @ found[1].T).max(axis=0).min() > 0.9995


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("infomax", {"l_rate": 1e-3}),
        ("fastica", {"fun": "cube"}),
        ("fastica", {"algorithm": "deflation"}),
        ("picard", {"tol": 1e-9}),
    ],
)
def test_parameters_that_the_engine_cannot_honour_go_to_mne(method, params):
    algorithm = choose_algorithm(method, params, "auto", None, Notes())
    assert (
        algorithm.solver == "mne"
        and params.items() <= algorithm.solve.fit_params.items()
    )


@pytest.mark.parametrize(
    "result", [np.eye(2), np.ones((5, 5)), np.full((5, 5), np.nan)]
)
def test_a_callable_with_a_useless_result_is_named(epochs, result):
    with pytest.raises((ValueError, RuntimeError), match="unmixing matrix"):
        quick(epochs, n_components=5, method=lambda data, rng: result)


@pytest.fixture(scope="module")
def humming():
    """Return whitened real EEG with mains hum, and the hum's two phases."""
    raw = read_real(1, [3, 4])
    data = raw.get_data()
    hum = np.array([f(2 * np.pi * 49.97 * raw.times) for f in (np.sin, np.cos)])
    data += np.random.default_rng(0).normal(0, 0.7 * data.std(), (64, 2)) @ hum
    cutting = {"decim": None, "reject": None, "flat": None, "block_duration": 5.0}
    problem = prepare(mne.io.RawArray(data, raw.info), n_components=30, **cutting)
    return problem.whiten().data, hum


@needs_data
@pytest.mark.parametrize(("method", "params"), [m[:2] for m in MODELS if m[2]])
def test_every_start_isolates_hum_in_a_model_that_can(humming, method, params):
    data, hum = humming
    solve = choose_algorithm(method, params, "auto", None, Notes()).solve
    for seed in range(4):
        rng = np.random.default_rng(seed)
        start = np.linalg.qr(rng.normal(size=(30, 30)))[0]
        solution = solve(_points(data, np.ones(len(data), int)), start, rng)
        sources = unit_rows(solution.unmixing @ data[:, :-1].T)
        shares = ((sources @ unit_rows(hum).T) ** 2).sum(axis=1)
        assert solution.converged and (shares > 0.9).sum() == 2


def test_a_start_is_left_alone_without_flat_sources():
    data, weights, _ = _mixture()
    sample, start = Sample(data, weights), np.eye(5)
    assert seed_flat_sources(start, sample, sample) is start


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_warning_of_the_method_is_told_once_and_kept(epochs, n_jobs):
    def method(data, rng):
        warnings.warn("The step is too large.", UserWarning, stacklevel=1)
        return np.eye(len(data))

    with pytest.warns(UserWarning, match="step is too large") as caught:
        ica = quick(epochs, n_components=5, method=method, n_jobs=n_jobs, dipoles=False)
    assert len(caught) == 1 and "The step is too large." in ica.notes_
