"""What another library's solver, or the user's function, is given."""

import numpy as np

from mne_relica.solvers import Resample

from ..helpers import quick, sources_of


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
