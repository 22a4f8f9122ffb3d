"""The real classifiers, against mne-icalabel on data that suits it."""

import json
import sys

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import mne_relica as relica
from mne_relica.artefacts import _iclabel, label_components
from mne_relica.artefacts._networks import _KINDS
from mne_relica.base import Notes
from mne_relica.io._upgrade import upgrade_record

from ..helpers import meg_info, needs_data, quick, read_real

icalabel = pytest.importorskip("mne_icalabel")


@pytest.fixture(scope="module")
def real():
    raw = read_real(1, [3])
    return raw, quick(raw, n_components=12).add_labels(raw)


def _scores(ica):
    return ica.annotations.filter(regex="^p_").to_numpy()


@needs_data
@pytest.mark.parametrize("epoched", [False, True])
def test_probabilities_are_those_of_iclabel(real, epoched):
    raw, ica = real
    if epoched:
        raw = mne.make_fixed_length_epochs(raw, 3, preload=True)
        ica = ica.copy().add_labels(raw)
    with mne.use_log_level("error"):
        theirs = icalabel.iclabel.iclabel_label_components(raw, ica, False, "onnx")
    assert_allclose(_scores(ica), theirs, atol=1e-3)
    table = ica.annotations
    assert_allclose(table["label_probability"], theirs.max(axis=1), atol=1e-3)
    blink = np.abs(ica.get_components()[ica.ch_names.index("Fpz")]).argmax()
    assert table["label"][blink] == "eye blink" and table["p_eye_blink"][blink] > 0.8
    assert (table["label"] == "brain").sum() >= 3 and not ica.exclude
    assert len(ica.notes_) == 1 and "ends at 80 Hz" in ica.notes_[0]


@needs_data
def test_reference_drift_and_bad_spans_do_not_reach_the_classifier(real):
    raw, ica = real
    # The same components, of data with Cz as its reference.
    other, own = raw.copy().set_eeg_reference(["Cz"]), ica.copy()
    to_cz = np.eye(64) - np.eye(64)[raw.ch_names.index("Cz")]
    basis = to_cz @ own.pca_components_[:12].T
    own.get_components = lambda: basis @ own.mixing_matrix_
    drift = 3e-4 * np.sin(2 * np.pi * 0.05 * raw.times) * to_cz[:, :1]
    info = mne.create_info(raw.ch_names, 160.0, "eeg")
    other = mne.io.RawArray(
        np.c_[other.get_data() + drift, np.full((64, 160), np.nan)], info
    )
    other.set_annotations(mne.Annotations(raw.n_times / 160, 1, "bad"))
    before = other.get_data()
    found = label_components(own, other, Notes()).probabilities
    with mne.use_log_level("error"):
        suited = raw.copy().filter(1.0, None)
        theirs = icalabel.iclabel.iclabel_label_components(suited, ica, False, "onnx")
    assert_allclose(found, theirs, atol=0.03)
    assert_array_equal(other.get_data(), before)


def test_full_rank_in_another_reference(epochs, ica):
    table = ica.add_labels(epochs).annotations
    assert_allclose(_scores(ica).sum(axis=1), 1)
    assert (
        table["p_brain"][table["reliability_class"] == 1].mean()
        > 2 * table["p_brain"][~table["stable"]].mean()
    )


@needs_data
def test_labels_survive_and_reach_every_output(real, tmp_path):
    _, ica = real
    ica.save(tmp_path / "x-ica.fif")
    (tmp_path / "x-ica.npz").unlink()
    back = relica.read_ica(tmp_path / "x-ica.fif").reclassify()
    assert_frame_equal(back.annotations, ica.annotations, check_exact=True)
    back.export_bids(tmp_path / "x_components.tsv")
    table = pd.read_csv(tmp_path / "x_components.tsv", sep="\t")
    assert table["ic_type"].tolist() == ica.annotations["label"].tolist()
    assert set(table) <= set(json.loads((tmp_path / "x_components.json").read_text()))
    html = "".join(relica.add_to_report(mne.Report(), back).html)
    assert "dipolar and labelled brain" in html and "labelled by ICLabel" in html


def test_meg_goes_to_megnet():
    info, rng = meg_info(), np.random.default_rng(0)
    info = mne.pick_info(info, mne.pick_types(info, meg="mag"))
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    raw = mne.io.RawArray(1e-12 * places @ rng.laplace(size=(3, 128 * 62)), info)
    raw = raw.resample(250).filter(1.0, 100.0)
    ica = quick(raw, n_runs=2, dipoles=False, verbose="error").add_labels(raw)
    with mne.use_log_level("error"):
        theirs = icalabel.megnet.megnet_label_components(raw, ica)
    assert_allclose(_scores(ica), theirs, atol=1e-3)
    assert (
        "p_brain_other" in ica.annotations and "3 components, not 20" in ica.notes_[-1]
    )
    slow = raw.copy().resample(100)
    slow.info["line_freq"] = 50  # at the Nyquist frequency, where no notch fits
    assert np.isfinite(_scores(ica.add_labels(slow))).all()
    with pytest.raises(ValueError, match="needs 60 s"):
        ica.add_labels(raw.crop(0, 30))


def test_bad_input(epochs, ica, monkeypatch):
    with pytest.raises(ValueError, match="lacks channels Cz"):
        ica.add_labels(epochs.copy().drop_channels("Cz"))
    ica.info.set_montage(None)
    with pytest.raises(ValueError, match="Call set_montage"):
        ica.add_labels(epochs.set_montage(None))
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ImportError, match="pip install onnxruntime"):
        ica.add_labels(epochs)


def test_short_trials_are_labelled_and_labels_outlive_new_runs(epochs, ica):
    ica.add_labels(epochs.copy().crop(0, 0.7))
    again = quick(epochs, ica=ica, n_components=5)
    assert_array_equal(_scores(again), _scores(ica))
    assert _scores(ica).shape == (19, 7) and "joined end to end" in again.notes_[-1]


def test_the_kinds_are_in_the_librarys_order():
    theirs = icalabel.config.ICALABEL_METHODS_NUMERICAL_TO_STRING
    for name, kinds in _KINDS.items():
        assert dict(enumerate(kinds)) == theirs[name.lower()]


@needs_data
def test_iclabel_gets_the_features_that_its_own_code_makes(real, monkeypatch):
    """A noise covariance and offsets change only the ICA's scaling."""
    seen, features = [], _iclabel.iclabel_features
    raw, ica = real

    def spy(*data):
        seen.append(features(*data))
        return seen[-1]

    with mne.use_log_level("error"):
        expected = icalabel.iclabel.get_iclabel_features(raw, ica)
    monkeypatch.setattr(_iclabel, "iclabel_features", spy)
    offsets = np.random.default_rng(0).normal(0, 1e-3, (64, 1))
    shifted = raw.copy().apply_function(
        lambda x: x + offsets - offsets.mean(), channel_wise=False
    )
    for data, options in (
        (shifted, {}),
        (raw, {"noise_cov": mne.make_ad_hoc_cov(raw.info)}),
    ):
        quick(data, n_components=12, n_runs=2, verbose="error", **options).add_labels(
            data
        )
        for found, theirs in zip(seen.pop(), expected, strict=True):
            assert_allclose(found, np.moveaxis(theirs, -1, 0).squeeze(), atol=5e-3)


def test_megnets_eye_labels_of_the_first_release_are_corrected():
    kinds = ("brain/other", "eye movement", "heart beat", "eye blink")
    old = {
        "classifier": "MEGnet",
        "probabilities": {k: [n] for n, k in enumerate(kinds)},
    }
    record = {"format_version": 2, "table": {"qic": [1]}, "kinds": old}
    record |= {name: [] for name in ("notes", "note_kinds", "note_advice")}
    found = upgrade_record(record)["kinds"]["probabilities"]
    assert found == {kind: [n] for n, kind in enumerate(_KINDS["MEGnet"])}
    assert upgrade_record(record | {"format_version": 3})["kinds"] == old
