"""Kinds of input, and the warnings about them."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_relica.whitening import cut_recording, prepare

from ..helpers import as_raw, assert_true_classes, plain_ica, quick, simulate, with_data


def test_blocks_leave_out_bad_spans_and_cross_no_boundary():
    info = mne.create_info(2, 100.0, "eeg")
    raw = mne.io.RawArray(np.tile(np.arange(3000.0), (2, 1)), info, first_samp=777)
    raw.set_annotations(
        mne.Annotations([5, 20, 25], [2.5, 0, 1], ["BAD_x", "boundary", "go"])
    )
    blocks = [block[0] for block in cut_recording(raw, raw.ch_names)]
    assert_array_equal(np.concatenate(blocks), np.r_[0:500, 750:3000])
    assert all(
        (np.diff(block) == 1).all() and not {1999, 2000} <= set(block)
        for block in blocks
    )


def test_raw_with_a_bad_span(sim, epochs):
    raw = as_raw(epochs)
    raw[:, 1000:1200] = np.nan
    raw.set_annotations(mne.Annotations([7.5], [2], ["bad_nan"]))
    ica = quick(raw, block_duration=2)
    assert ica.n_samples_ == 29 * 256 and ica.settings_["resample"] == "blocks"
    assert_true_classes(ica, epochs, sim)


def test_decim_and_reject_keep_the_samples_that_mne_keeps(epochs):
    raw = as_raw(epochs)
    raw[3, 2000:2004] = 1.0
    options = {"decim": 2, "reject": {"eeg": 1e-3}}
    theirs = mne.preprocessing.ICA(5).fit(raw, **options)
    problem = prepare(raw, **options)
    assert problem.moments.lengths.sum() == theirs.n_samples_
    assert_allclose(problem.pca.variance, theirs.pca_explained_variance_, rtol=1e-2)


def test_epochs_that_are_not_loaded_stay_so(epochs):
    raw = as_raw(epochs)
    raw[3, 2000:2004] = 1.0
    events = mne.make_fixed_length_events(raw, duration=2)
    lazy = mne.Epochs(
        raw, events, tmin=0, tmax=255 / 128, baseline=None, reject={"eeg": 1e-3}
    )
    assert quick(lazy, n_components=5).settings_["n_trials"] == 29
    assert not lazy.preload and len(lazy.events) == 30


def test_pooled_epochs_equal_the_whole(epochs):
    parts = [epochs[:12], epochs[12:].reorder_channels(epochs.ch_names[::-1])]
    pooled, whole = (quick(inst, n_components=5) for inst in (parts, epochs))
    assert_array_equal(pooled.annotations["qic"], whole.annotations["qic"])
    with pytest.raises(ValueError, match="Resample them"):
        quick([epochs, epochs.copy().resample(64)])


@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_noise_cov(sim, epochs, tmp_path):
    ica = quick(epochs, noise_cov=mne.make_ad_hoc_cov(epochs.info))
    assert_true_classes(ica, epochs, sim)
    ica.save(tmp_path / "x-ica.fif")
    stored = mne.preprocessing.read_ica(tmp_path / "x-ica.fif")
    assert_allclose(
        stored.apply(epochs.copy()).get_data(), epochs.get_data(), atol=1e-16
    )


def test_the_users_ica_with_noise_cov(sim, epochs):
    own = plain_ica(
        epochs, 5, noise_cov=mne.make_ad_hoc_cov(epochs.info, {"eeg": 3e-6})
    )
    assert_true_classes(quick(epochs, ica=own), epochs, sim)


def _unfiltered(epochs):
    info = mne.create_info(epochs.ch_names, 128.0, "eeg")
    return mne.EpochsArray(epochs.get_data(), info)


def _overlapping(epochs):
    return mne.make_fixed_length_epochs(as_raw(epochs), 2, overlap=1, preload=True)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (_unfiltered, {}, r"high-pass.*raw.filter"),
        (lambda e: e.apply_baseline((0, 0.3)), {}, "baseline=None"),
        (
            lambda e: with_data(e, e.apply_baseline((0, 0.3)).get_data()),
            {},
            "baseline=None",
        ),
        (lambda e: e.crop(0, 0.05), {}, "samples are too few for 5 components"),
        (lambda e: e[:10], {}, "10 trials are too few"),
        (lambda e: e, {"n_runs": 3}, "3 resamples are too few"),
        (_overlapping, {}, "overlap"),
        (lambda e: with_data(e, _overlapping(e).get_data()), {}, "overlap"),
    ],
)
def test_each_flaw_gives_its_own_warning(epochs, change, options, message):
    with pytest.warns(RuntimeWarning, match=message) as caught:
        ica = quick(change(epochs), n_components=5, dipoles=False, **options)
    assert ica.notes_ == [str(item.message) for item in caught] and len(caught) == 1


@pytest.mark.parametrize("kind", ["ecog", "seeg", "hbo", "csd"])
def test_types_with_no_head_model_get_qic_alone(kind):
    epochs = simulate().epochs
    if kind == "csd":
        epochs = mne.preprocessing.compute_current_source_density(epochs)
    else:
        epochs.set_channel_types(
            dict.fromkeys(epochs.ch_names, kind), on_unit_change="ignore"
        )
    table = quick(epochs, n_components=5).annotations
    assert (
        table["stable"].all()
        and table[["reliability_class", "dipolarity"]].isna().all().all()
    )
