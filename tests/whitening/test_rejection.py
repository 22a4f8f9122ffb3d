"""Peak-to-peak limits, given or inherited from an ICA."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_relica as relica
from mne_relica.whitening import prepare

from ..helpers import as_raw, plain_ica, quick

LIMIT = {"eeg": 1e-3}


@pytest.fixture
def raw(epochs):
    raw = as_raw(epochs).crop(0, 59.3).set_channel_types({"Fp1": "eog"})
    raw[3, 2000:2004], raw[0, 5000] = 1e-2, 1e-2
    return raw.set_annotations(mne.Annotations([3.3, 50], [1.1, 0.5], "bad"))


def _own(raw, reject):
    ica = mne.preprocessing.ICA(5, method="picard", fit_params={"tol": 1e-3})
    ica.random_state = ica.rng = 0
    return ica.fit(raw, reject=reject)


def test_runs_see_the_samples_that_the_ica_saw(raw):
    own = _own(raw, LIMIT)
    problem = prepare(raw, ica=own)
    assert problem.moments.lengths.sum() == own.n_samples_
    assert_allclose(
        problem.moments.mean, own.pca_mean_ * own.pre_whitener_[:, 0], atol=1e-15
    )
    assert quick(raw, ica=own, block_duration=2).annotations["stable"].all()
    assert prepare(raw, ica=own, reject={}).moments.lengths.sum() > own.n_samples_


def test_a_limit_that_mne_ignored_is_named(raw):
    own = _own(raw, LIMIT | {"eog": 1e-3})
    with pytest.warns(RuntimeWarning, match="limit for eog"):
        assert (
            quick(raw, ica=own, block_duration=2).settings_["n_samples"]
            == own.n_samples_
        )


def test_our_own_limits_are_stored_and_used_again(raw, tmp_path):
    limits = LIMIT | {"eog": 1e-3}
    ica = quick(raw, n_components=5, reject=limits, block_duration=2)
    assert ica.reject_ == limits and ica.reject_ is not limits
    assert ica.n_samples_ == prepare(raw, reject=LIMIT).moments.lengths.sum() - 256
    ica.save(tmp_path / "x-ica.fif")
    again = quick(raw, ica=relica.read_ica(tmp_path / "x-ica.fif"), block_duration=2)
    assert again.annotations["qic"].min() > 0.95
    assert again.settings_["n_samples"] == ica.n_samples_


def test_trials_are_dropped_as_epochs_drop_them(epochs):
    epochs.set_channel_types({"Fp1": "eog"}).get_data(copy=False)[[2, 17], 0, 9] = 1e-3
    ica = quick([epochs[:10], epochs[10:]], n_components=5, reject={"eog": 5e-4})
    assert ica.settings_["dropped"] == [2, 17]
    own = plain_ica(epochs.copy().drop_bad({"eog": 5e-4}), 5)
    assert quick(epochs, ica=own).settings_["dropped"] == [2, 17]
    epochs.info["bads"] = ["Fp1"]
    with pytest.warns(RuntimeWarning, match="'eog' has no effect"):
        prepare(epochs, reject={"eog": 5e-4})


def test_options_go_on_top_of_the_icas_own(epochs):
    own = plain_ica(epochs, 5, "picard", fit_params={"ortho": False, "extended": True})
    used = quick(epochs, ica=own, fit_params={"max_iter": 77}).settings_["fit_params"]
    assert used == {"ortho": False, "extended": True, "max_iter": 77}
    other = quick(epochs, ica=own, method="infomax").settings_["fit_params"]
    assert not other["extended"] and np.isfinite(other["max_iter"])
