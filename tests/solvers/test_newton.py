"""The Newton step against calculus, and against the optimum that it predicts."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from mne_relica.base import Notes, unit_rows
from mne_relica.solvers import Resample, choose_algorithm, expand
from mne_relica.solvers._hessian import Hessian, slope_moments

from .test_engine import MODELS, _mixture, _points


@pytest.mark.parametrize("n", [3, 30])
def test_slope_moments_match_their_definition(n):
    rng = np.random.default_rng(0)
    data = rng.laplace(size=(2500, n)).astype(np.float32)
    filters = (rng.normal(size=(n, n)) / n**0.5).astype(np.float32)
    y = data.astype(float) @ filters
    expected = np.einsum("si,sj,sk->ijk", 1 - np.tanh(y) ** 2, y, y) / len(y)
    assert_allclose(slope_moments(data, filters), expected, atol=1e-5)


@pytest.mark.parametrize("definite", [True, False])
def test_conjugate_gradients_solve_and_tell_a_saddle(definite):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(4, 4, 4))
    blocks = factors @ factors.swapaxes(1, 2) + 2 * np.eye(4)
    blocks[0] *= 1 if definite else -1
    hessian = Hessian(blocks.astype(np.float32), None, lambda residual: residual)
    targets = rng.normal(size=(3, 4, 4))
    targets[0] = 0
    steps, found = hessian.solve(targets)
    assert found == definite
    assert_allclose(hessian(steps), targets, atol=0.02)


def test_a_step_is_finite_where_there_is_no_curvature():
    hessian = Hessian(np.array([np.eye(2)] * 2, np.float32), None, lambda r: r)
    steps, definite = hessian.solve(np.array([[[0, 1], [-1, 0]]]))
    assert np.isfinite(steps).all() and np.abs(steps).max() > 100 and not definite


@pytest.mark.parametrize(("method", "params", "n_flat"), MODELS)
def test_a_step_predicts_the_optimum_of_a_resample(method, params, n_flat):
    data = _mixture(n_flat)[0]
    rng = np.random.default_rng(0)
    lengths = np.tile([100, 300], 30)
    engine = choose_algorithm(method, params, "auto", None, Notes()).solve
    full = engine(_points(data, np.ones(len(data), int)), np.eye(5), rng).unmixing
    whole = Resample(data, lengths, np.ones(60, int), 100.0)
    newton = expand(engine, whole, unit_rows(full))[0]
    counts = rng.multinomial(60, np.full(60, 1 / 60), size=4)
    exact = replace(engine, tol=1e-9 if method == "fastica" else 2e-5)
    for drawn, step in zip(counts, newton.steps(newton.moments(counts)), strict=True):
        real = exact(
            _points(data, np.repeat(drawn, lengths)), newton.rows, rng
        ).unmixing
        real = unit_rows(real)[np.abs(newton.rows @ real.T).argmax(axis=1)]
        real *= np.sign((real * newton.rows).sum(axis=1))[:, None]
        error = np.linalg.norm(unit_rows(expm(step) @ newton.rows) - real)
        assert error < 0.15 * np.linalg.norm(newton.rows - real)
    newton.damp(newton.moments(counts))
    assert newton.damping == 0
