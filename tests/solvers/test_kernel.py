"""A pass by Numba and by NumPy against its definition, and subsamples."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_relica.base import Notes
from mne_relica.solvers import _numba, choose_algorithm
from mne_relica.solvers._kernel import Sample
from mne_relica.solvers._numba import compiled
from mne_relica.solvers._subsample import subsample


@pytest.mark.parametrize("blas", ["Haswell", "SkylakeX", None])
@pytest.mark.parametrize("numba", [False, True])
@pytest.mark.parametrize(
    ("n", "n_samples", "scale"),
    [(2, 7, 1), (8, 9000, 30), (9, 9000, 0.01), (64, 16000, 1), (97, 1500, 1)],
)
def test_a_pass_matches_its_definition(monkeypatch, blas, numba, n, n_samples, scale):
    monkeypatch.setattr(_numba, "_blas_kernels", lambda: {blas})  # decides the blocks
    if numba:
        pytest.importorskip("numba")
        assert compiled("fused_sums") is not None
    rng = np.random.default_rng(n)
    data = np.c_[rng.standard_t(5, (n_samples, n)) + 0.3, np.ones(n_samples)]
    data = data.astype(np.float32)
    data.flags.writeable = False  # as joblib hands it to a worker
    weights = rng.choice([0, 1, 3], n_samples, p=[0.1, 0.8, 0.1])
    unmixing = scale * rng.normal(size=(n, n)) / n**0.5
    sample = Sample(data, weights, numba=numba)
    stats = sample.statistics(unmixing, slope=True, curvature=True)

    y = np.repeat(data[:, :-1], weights, axis=0) @ unmixing.T
    y -= y.mean(axis=0)
    t = np.tanh(y)
    expected = {
        "energy": (np.logaddexp(y, -y) - np.log(2)).mean(axis=0),
        "score": t.T @ y / len(y),
        "slope": (1 - t**2).mean(axis=0),
        "curvature": (1 - t**2).T @ y**2 / len(y),
        "fourth": (y**4).mean(axis=0),
    }
    for name, value in expected.items():
        limit = 2e-5 * np.abs(value).max() + 1e-7
        assert_allclose(getattr(stats, name), value, atol=limit, rtol=0, err_msg=name)


def test_tiles_multiply_any_shape_and_write_nowhere_else():
    numba = pytest.importorskip("numba")
    from mne_relica.solvers._tiles import in_tiles

    multiply, rng = numba.njit(lambda *x: in_tiles(*x)), np.random.default_rng(0)
    for _ in range(100):
        height, depth, width = rng.integers(1, (20, 30, 22)) * (1, 1, 8)
        a = rng.normal(size=(depth, 2 * height)).astype(np.float32)[:, ::2].T
        b = rng.normal(size=(depth, width)).astype(np.float32)
        room = np.full((height + 2, width), np.nan, np.float32)
        for add in (False, True):
            multiply(a, b, room[1:-1], add)
            assert_allclose(room[1:-1], (1 + add) * a @ b, atol=1e-4)
        assert np.isnan(room[[0, -1]]).all()


def test_mnes_switch_turns_numba_off(monkeypatch):
    monkeypatch.setenv("MNE_USE_NUMBA", "false")
    assert not choose_algorithm(None, None, "auto", None, Notes()).solve.numba


def test_numpy_serves_without_numba_or_a_cache(monkeypatch):
    numba = pytest.importorskip("numba")

    def no_folder(*args, **kwargs):
        raise RuntimeError("cannot cache function: no locator available")

    monkeypatch.setattr(numba, "njit", no_folder)
    assert compiled.__wrapped__("fused_sums") is None
    monkeypatch.setitem(sys.modules, "numba", None)
    assert compiled.__wrapped__("fused_sums") is None


@pytest.mark.parametrize("name", ["fused_sums", "fused_band"])
def test_another_process_reads_the_compiled_pass(name):
    pytest.importorskip("numba")
    assert compiled(name) is not None
    code = f"from mne_relica.solvers._numba import compiled; f = compiled({name!r}); "
    code += "print(len(f.stats.cache_hits), len(f.stats.cache_misses))"
    said = subprocess.check_output([sys.executable, "-c", code], env=os.environ)
    assert said.split() == [b"1", b"0"]


def test_a_subsample_is_unbiased_and_keeps_the_loud_rows():
    rng = np.random.default_rng(0)
    power = np.exp(rng.normal(size=400)).astype(np.float32)
    power[0] = 50
    weights = np.r_[2, rng.poisson(1, 399)]
    draws = np.array([subsample(power, weights, 80, rng) for _ in range(3000)])
    assert (draws[:, 0] == 2).all() and not draws[:, weights == 0].any()
    assert 55 < np.count_nonzero(draws, axis=1).mean() < 100
    error = np.abs(draws.mean(axis=0) - weights)[:-5]  # the last stretch is incomplete
    assert (error <= 5 * draws.std(axis=0)[:-5] / 3000**0.5).all()
