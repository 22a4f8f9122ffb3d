"""What another library's solver, or the user's function, is given."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import FastICA

from mne_relica.solvers import Resample
from mne_relica.solvers._external import CallableSolver, MneSolver

from ..helpers import correlation, quick, sources_of


def test_trials_of_any_length_are_joined_whole():
    data = np.c_[np.arange(6), np.ones(6)]
    resample = Resample(data, np.array([2, 1, 3]), np.array([2, 0, 1]), 1.0)
    assert resample.joined().tolist() == [[0, 1, 0, 1, 3, 4, 5]]
    assert resample.weights.tolist() == [2, 2, 0, 1, 1, 1]


def test_a_function_gets_the_drawn_trials_in_their_order(epochs):
    given = []

    def method(data, rng):
        given.append(data)
        return np.eye(len(data))

    ica = quick(epochs, method=method, n_components=3, n_runs=2, verbose="error")
    counts = ica._graded().evidence.runs.counts[1]
    drawn = np.hstack(np.repeat(epochs.get_data(), counts, axis=0))
    expected = ica.get_run(1)[0] @ drawn
    assert counts.max() > 1 and given[2].shape == expected.shape
    for found, own in ((given[2], expected), (given[0], sources_of(ica, epochs))):
        assert np.abs(np.corrcoef(found, own)[:3, 3:]).max(axis=1).min() > 0.9999


@pytest.mark.parametrize("kind", ["callable", "mne"])
def test_the_unmixing_is_that_of_the_drawn_trials(kind):
    """Two sources have other sizes in each half, and only the first half is drawn."""
    rng = np.random.default_rng(0)
    sources = rng.laplace(size=(8000, 2)) * np.repeat([[3, 1], [1, 3]], 4000, axis=0)
    mixed = np.r_[sources[:4000] @ [[1, 0.6], [0.2, 1]], sources[4000:]]
    resample = Resample(
        np.c_[mixed, np.ones(8000)], np.full(4, 2000), np.array([3, 1, 0, 0]), 1.0
    )

    def method(data, rng):
        return FastICA(whiten=False, random_state=0).fit(data.T).components_

    solver = CallableSolver(method) if kind == "callable" else MneSolver("fastica", {})
    found = solver(resample, np.eye(2), rng).unmixing @ resample.joined()
    assert_allclose(np.cov(found), np.eye(2), atol=1e-3)
    truth = np.r_[np.tile(sources[:2000], (3, 1)), sources[2000:4000]].T
    assert correlation(found, truth).max(axis=1).min() > 0.998
