"""`fit` against known truth, its options, and its refusals."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

import mne_relica as relica

from .helpers import (
    as_raw,
    assert_true_classes,
    correlation,
    needs_data,
    quick,
    read_real,
    simulate,
    sources_of,
    true_components,
    with_data,
)


def test_known_sources_get_their_class_and_place(sim, ica):
    assert_true_classes(ica, sim.epochs, sim)
    found = ica.annotations.iloc[true_components(ica, sim.epochs, sim.sources)[:4]]
    error = np.linalg.norm(found[[*"xyz"]].to_numpy() - sim.truth[[*"xyz"]][:4], axis=1)
    assert np.median(error) < 0.003
    assert ica.labels_["relica/class-1"] == sorted(found.index)
    assert ica.exclude == [] and ica.notes_ == []
    assert ica.annotations["explained_variance"].sum() == pytest.approx(1, abs=0.02)


def test_gaussian_noise_has_no_stable_component():
    table = quick(simulate(n_dipolar=0, n_non_dipolar=0).epochs).annotations
    assert (table["reliability_class"] == 3).all() and table["subspace"].isna().all()


def test_qic_is_that_of_the_time_courses(sim, ica):
    data, members = np.hstack(sim.epochs.get_data()), ica.members_
    sources = np.vstack([ica.get_run(run)[0] @ data for run in range(ica.n_runs_)])
    r = np.abs(np.corrcoef(sources))
    assert_allclose(sources.std(axis=1, ddof=1), 1, atol=1e-5)
    for component, qic in ica.annotations["qic"].items():
        own = (members["cluster"] == component).to_numpy()
        assert qic == pytest.approx(
            r[own][:, own].mean() - r[own][:, ~own].mean(), abs=1e-6
        )
        exemplar = members[own].iloc[r[own][:, own].sum(axis=1).argmax()]
        assert exemplar["exemplar"]
        maps = ica.get_run(exemplar["run"])[1]
        fit = relica.fit_dipoles(maps[:, exemplar["row"]], ica.info)["dipolarity"][0]
        assert ica.annotations["dipolarity_exemplar"][component] == pytest.approx(
            fit, abs=1e-4
        )


def test_one_seed_gives_one_answer_for_any_n_jobs(epochs, ica):
    before = epochs.get_data()
    other = relica.fit(epochs, n_runs=20, random_state=0, n_jobs=2)
    pd.testing.assert_frame_equal(other.annotations, ica.annotations, check_exact=True)
    assert_array_equal(other.unmixing_matrix_, ica.unmixing_matrix_)
    assert not np.allclose(ica.get_run(0)[0], ica.get_run(1)[0], rtol=0.1)
    assert_array_equal(epochs.get_data(), before)


@pytest.mark.parametrize(
    "options",
    [
        {"similarity": "maps", "qic_threshold": "knee"},
        {"similarity": "filters", "qic_threshold": 0.45},
        {"broken_runs": "drop"},
        {"broken_runs": "keep"},
        {"init": "fixed"},
        {"init": "reference"},
        {"resample": "points"},
        {"resample": None},
        {"method": "picard"},
        {"method": "fastica", "solver": "mne"},
        {
            "method": lambda data, rng: (
                FastICA(whiten=False, random_state=0).fit(data.T).components_
            )
        },
    ],
)
def test_every_option_finds_the_sources(sim, options):
    ica = quick(sim.epochs, n_components=5, **options)
    table = ica.annotations.iloc[true_components(ica, sim.epochs, sim.sources)]
    assert (table["match"] > 0.99).all()
    assert (np.diag(ica._graded().evidence.clusters.similarity) > 0.99).all()
    if "similarity" not in options:
        assert table["reliability_class"].tolist() == [1, 1, 1, 1, 2]
    expected = 0.85 if options.get("method") == "fastica" else 0.95
    assert "qic_threshold" in options or ica.settings_["qic_threshold"] == expected


def test_dropping_every_run_names_the_way_out(epochs):
    with pytest.raises(RuntimeError, match="are broken.*rematch"):
        quick(epochs, broken_runs="drop")


def test_runs_that_do_not_converge_are_counted(epochs):
    with pytest.warns(ConvergenceWarning) as caught:
        ica = quick(epochs, fit_params={"max_iter": 2}, dipoles=False)
    assert "15 of 15 decompositions" in str(caught[0].message)
    assert not ica.runs_["converged"].any()


def test_auto_stops_early_with_the_answer_of_that_many_runs(epochs):
    auto = quick(epochs, n_components=7, n_runs="auto")
    assert auto.n_runs_ == 40
    fixed = quick(epochs, n_components=7, n_runs=40)
    pd.testing.assert_frame_equal(auto.annotations, fixed.annotations)


def test_auto_goes_on_while_a_class_is_open(epochs):
    options = {"n_components": 7, "dipoles": False}
    table = quick(epochs, n_runs=40, **options).annotations
    threshold = table["qic"][~table["stable"]].max()
    auto = quick(epochs, n_runs="auto", max_runs=50, qic_threshold=threshold, **options)
    assert auto.n_runs_ == 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_runs": 1}, "at least 2"),
        ({"n_runs": 10**9}, "1000000000 is above the limit of 5000"),
        ({"n_runs": "many"}, "n_runs"),
        ({"n_runs": 20.5}, "integer"),
        ({"n_components": 20}, "rank of 19"),
        ({"n_components": 1.5}, "share of variance"),
        ({"method": "jade"}, "method must be one of"),
        ({"fit_params": {"bogus": 1}}, "bogus"),
        ({"solver": "gpu"}, "solver"),
        ({"resample": "blocks"}, "does not apply to Epochs"),
        ({"resample": None, "init": "fixed"}, "all decompositions are the same"),
        ({"similarity": "x"}, "similarity"),
        ({"broken_runs": "x"}, "broken_runs"),
        ({"qic_threshold": 95}, "from 0 to 1"),
        ({"dipolarity_threshold": np.nan}, "from 0 to 1"),
        ({"dipoles": "yes"}, "dipoles"),
        ({"sphere": 0.09}, "make_sphere_model"),
        ({"picks": "meg"}, "selects no usable"),
        ({"reject": {"eeg": 1e-9}}, "at least 2 trials"),
        ({"decim": 0}, "decim"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"rng": "seed"}, "rng"),
        ({"random_state": 1}, "not both"),
        ({"ica": "file-ica.fif"}, "must be an mne.preprocessing.ICA"),
        ({"ica": mne.preprocessing.ICA()}, "not fitted"),
        ({"checkpoint": __file__}, "folder"),
    ],
)
def test_bad_options_are_refused_before_any_run(epochs, no_runs, options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        quick(epochs, **options)


def test_bad_data_is_refused_before_any_run(epochs, no_runs):
    data = epochs.get_data()
    data[3, 2, 5] = np.nan
    wide = mne.EpochsArray(np.zeros((2, 1025, 4)), mne.create_info(1025, 100.0, "eeg"))
    for inst, message in [
        (data, "Epochs, Raw or a list"),
        ([], "empty list"),
        ([as_raw(epochs)], "concatenate_raws"),
        (with_data(epochs, data), "F7 hold NaN"),
        (with_data(epochs, np.ones_like(data)), "rank 0"),
        (epochs[:1], "at least 2 trials"),
        (wide, "1025 channels are above the limit of 1024"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            quick(inst)


def test_a_dendrogram_that_will_not_fit_is_refused(epochs, no_runs, monkeypatch):
    monkeypatch.setattr("mne_relica.base._limits.available_memory", lambda: 2e9)
    with pytest.raises(
        MemoryError, match="38000 components.*limit here is 2.0 GB.*rematch"
    ):
        quick(epochs, n_runs=2000, broken_runs="keep")


@needs_data
def test_the_stable_components_are_those_of_mne_infomax():
    raw = read_real(1, (3, 4))
    raw.pick(raw.ch_names[::4])
    ica = quick(raw, n_runs=20, qic_threshold=0.9)
    epochs = mne.make_fixed_length_epochs(raw, 5, preload=True)
    theirs = mne.preprocessing.ICA(16, method="infomax").fit(raw)
    r = correlation(sources_of(ica, epochs), sources_of(theirs, epochs)).max(axis=1)
    stable = ica.annotations["stable"]
    assert stable.sum() >= 3 and r[stable].min() > 0.99
