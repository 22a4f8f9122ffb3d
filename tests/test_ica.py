"""A `ReliableICA` is an ICA, and its grades never outlive its matrices."""

import copy
import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_relica as relica

from .helpers import (
    DATA,
    as_raw,
    assert_true_classes,
    needs_data,
    plain_ica,
    quick,
    true_components,
)


def test_mne_methods_work(sim, epochs, ica):
    assert_allclose(ica.apply(epochs.copy()).get_data(), epochs.get_data(), atol=1e-17)
    kept = ica.apply(epochs.copy(), include=ica.labels_["relica/class-1"]).get_data()
    assert (
        np.corrcoef(kept.ravel(), (sim.maps[:, :4] @ sim.sources[:, :4]).ravel())[0, 1]
        > 0.99
    )
    assert len(ica.plot_components([0, 1], show=False).axes) >= 2
    assert len(ica.plot_properties(epochs, 0, show=False)) == 1
    raw = as_raw(epochs)
    eog = mne.io.RawArray(
        np.hstack(sim.sources)[:1], mne.create_info(["EOG"], 128.0, "eog")
    )
    raw.add_channels([eog], force_update_info=True)
    assert ica.find_bads_eog(raw)[0][0] == true_components(ica, epochs, sim.sources)[0]
    assert "relica/class-1" in ica.labels_
    for twin in (ica.copy(), copy.deepcopy(ica), pickle.loads(pickle.dumps(ica))):
        pd.testing.assert_frame_equal(twin.annotations, ica.annotations)


def test_an_empty_class_as_include_warns(epochs, ica):
    with pytest.warns(RuntimeWarning, match="include is empty"):
        ica.apply(epochs, include=[])


def test_views_summarise_the_classes(ica):
    assert "4 class 1, 1 class 2, 14 class 3" in repr(ica)
    assert "Class 1: stable and dipolar" in ica._repr_html_()
    assert ica.clusters_["size"].eq(20).all() and 0 < ica.r_index_ < 1
    dipoles = ica.get_dipoles([2, 0])
    assert_array_equal(dipoles.pos, ica.annotations[[*"xyz"]].iloc[[2, 0]])
    assert_array_equal(dipoles.times, [2, 0])
    shift = ica.get_mni_positions() - ica.annotations[[*"xyz"]]
    assert -0.06 < shift["z"].median() < -0.03  # MNI's origin is 4 cm above the ears


def test_reclassify(ica, no_runs):
    before = ica.annotations
    ica.reclassify(qic_threshold=1.0)
    assert ica.labels_["relica/class-3"] == list(range(19))
    assert ica.annotations["borderline"][before["reliability_class"] == 1].all()
    assert (
        len(
            ica.reclassify(qic_threshold="knee", dipolarity_threshold=0).labels_[
                "relica/class-1"
            ]
        )
        == 5
    )
    ica.reclassify(qic_threshold="auto", dipolarity_threshold=0.85)
    pd.testing.assert_frame_equal(ica.annotations, before)
    with pytest.raises(ValueError, match="from 0 to 1"):
        ica.reclassify(dipolarity_threshold=85)


def test_a_knee_among_unstable_components_is_warned_of(ica):
    ica._graded().table["qic"] = np.r_[np.linspace(0.99, 0.5, 18), 0.2]
    with pytest.warns(RuntimeWarning, match="knee lies at a QIc of 0.50"):
        ica.reclassify(qic_threshold="knee")
    assert "knee" in ica.notes_[0] and not ica.reclassify(qic_threshold=0.9).notes_


@pytest.mark.parametrize("change", ["refit", "reorder"])
def test_grades_do_not_outlive_the_decomposition(epochs, ica, change, tmp_path):
    ica.labels_["eog"] = [0]
    ica.save(path := tmp_path / "x-ica.fif")
    if change == "refit":
        ica.n_components = 5
        ica.fit(epochs)
    else:
        ica.unmixing_matrix_[[0, 9]] = ica.unmixing_matrix_[[9, 0]]
    assert list(ica.labels_) == ["eog"] and "not graded" in repr(ica)
    with pytest.raises(RuntimeError, match="no grades"):
        ica.annotations  # noqa: B018
    ica.save(path, overwrite=True)
    assert [p.name for p in tmp_path.iterdir()] == ["x-ica.fif"]
    with pytest.raises(ValueError, match="plain ICA"):
        relica.read_ica(path)


@pytest.mark.parametrize("method", ["fastica", "infomax", "picard"])
def test_the_users_ica_comes_back_unchanged(sim, epochs, method):
    own = plain_ica(as_raw(epochs), 5, method)
    own.exclude, own.labels_ = [3], {"eog": [3]}
    graded = quick(epochs, ica=own)
    for name in (
        "unmixing_matrix_",
        "mixing_matrix_",
        "pca_components_",
        "pre_whitener_",
    ):
        assert_array_equal(getattr(graded, name), getattr(own, name))
    assert graded.exclude == graded.labels_["eog"] == [3] and own.labels_ == {
        "eog": [3]
    }
    assert graded.settings_["method"] == method
    assert_true_classes(graded, epochs, sim)


def test_a_blend_of_two_stable_sources_is_not_stable(epochs):
    own = plain_ica(epochs, 5)
    own.unmixing_matrix_[:2] = np.array([[1, 1], [1, -1]]) @ own.unmixing_matrix_[:2]
    own.mixing_matrix_ = np.linalg.inv(own.unmixing_matrix_)
    table = quick(epochs, ica=own).annotations
    assert table["stable"].tolist() == [False, False, True, True, True]
    assert_allclose(table["match"][:2], np.sqrt(0.5), atol=0.05)


@pytest.mark.parametrize("seed", range(2))
def test_flipping_scaling_and_permuting_components_changes_no_class(epochs, ica, seed):
    rng = np.random.default_rng(seed)
    order, factor = rng.permutation(19), rng.choice([-3, -1, 0.5, 2], (19, 1))
    before = ica.annotations.iloc[order]
    ica.unmixing_matrix_ = factor * ica.unmixing_matrix_[order]
    ica.mixing_matrix_ = np.linalg.inv(ica.unmixing_matrix_)
    after = quick(epochs, ica=ica).annotations
    assert after["reliability_class"].tolist() == before["reliability_class"].tolist()
    for column in ("dipolarity", "explained_variance"):
        assert_allclose(after[column], before[column], atol=1e-6)


def test_an_icas_subspace_can_be_overridden(sim, epochs):
    graded = quick(epochs, ica=plain_ica(epochs, 5), n_components=8, method="infomax")
    assert len(graded.annotations) == 5 and len(graded.clusters_) == 8
    assert_true_classes(graded, epochs, sim)


def test_an_ica_of_other_channels_is_refused(epochs, ica, no_runs):
    with pytest.raises(ValueError, match="lacks channels Cz of the ICA"):
        quick(epochs.drop_channels("Cz"), ica=ica)


@needs_data
def test_eeglabs_own_ica():
    path = DATA / "eeglab/eeglab_data_epochs_ica.set"
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    own = mne.preprocessing.read_ica_eeglab(path, verbose="error")
    with pytest.warns(RuntimeWarning) as caught:
        graded = quick(epochs, ica=own, n_runs=4)
    assert any("baseline-corrected" in str(item.message) for item in caught)
    assert (
        graded.settings_["fit_params"]["extended"]
        and graded.method == "imported_eeglab"
    )
    assert_array_equal(graded.get_components(), own.get_components())
    assert (graded.annotations["dipolarity"] > 0.9).sum() >= 10


@pytest.mark.filterwarnings("ignore:No average EEG reference")
@pytest.mark.parametrize("noise", [False, True])
def test_apply_goes_by_channel_name(epochs, noise):
    epochs.set_channel_types({"O1": "ecog", "O2": "ecog"})
    cov = mne.compute_covariance(epochs, verbose="error") if noise else None
    ica = quick(epochs, n_components=5, noise_cov=cov, dipoles=False)
    order = np.random.default_rng(0).permutation(epochs.ch_names).tolist()
    for inst in (epochs, as_raw(epochs), epochs.average()):
        expected = mne.preprocessing.ICA.apply(ica, inst.copy(), exclude=[1])
        turned = inst.copy().reorder_channels(order)
        assert ica.apply(turned, exclude=[1]) is turned and turned.ch_names == order
        assert_allclose(turned.get_data(inst.ch_names), expected.get_data(), atol=1e-15)
    with pytest.raises(ValueError, match="lacks channels Cz"):
        ica.apply(as_raw(epochs).drop_channels("Cz"))


@pytest.mark.parametrize(
    "form",
    [np.array, pd.Index, pd.Series, set, tuple, iter, lambda n: np.isin(range(19), n)],
)
def test_components_in_any_form(epochs, ica, form):
    for name in ("include", "exclude"):
        expected = mne.preprocessing.ICA.apply(ica, epochs.copy(), **{name: [2, 4]})
        found = ica.apply(epochs.copy(), **{name: form([2, 4])})
        assert_array_equal(found.get_data(), expected.get_data())


def test_a_choice_that_mne_would_misread_is_named(epochs, ica):
    ica.exclude = [0]
    with pytest.warns(RuntimeWarning, match="both include and exclude: component 0"):
        ica.apply(epochs.copy(), include=[0, 1])
    with pytest.warns(RuntimeWarning, match="exclude has 40"):
        ica.apply(epochs.copy(), exclude=[40])
    with pytest.raises(ValueError, match="from 0 to 18"):
        ica.apply(epochs, include=[19])
    assert ica.get_explained_variance_ratio(epochs, components=[0])["eeg"] > 0.1


def test_changing_a_list_of_labels_changes_no_class(ica):
    before = ica.labels_["relica/class-3"].copy()
    ica.exclude = ica.labels_["relica/class-3"]
    ica.exclude.append(0)
    assert ica.labels_["relica/class-3"] == before


def test_a_loop_over_the_labels_may_read_them(ica):
    ica.labels_["eog"] = [0]
    assert [len(ica.labels_[name]) for name in ica.labels_] == [4, 1, 14, 1]
