"""Recordings that must give the same classes as the clean one."""

import mne
import numpy as np
import pytest

from mne_relica.whitening import prepare

from ..helpers import assert_true_classes, plain_ica, quick, with_data


def _change(epochs, channel, values):
    data = epochs.get_data()
    data[:, channel] = values(data)
    return with_data(epochs, data)


def _interpolate(epochs):
    epochs.info["bads"] = ["Cz", "P3"]
    return epochs.interpolate_bads(origin=(0, 0, 0.04))


def _earlier_ica(epochs):
    ica = plain_ica(epochs, method="picard", fit_params={"tol": 0.05})
    return ica.apply(epochs, exclude=[17, 18])


LOSSES = {
    "average": (lambda e: e.set_eeg_reference(), 18),
    "projector": (lambda e: e.set_eeg_reference(projection=True).apply_proj(), 18),
    "idle projector": (lambda e: e.set_eeg_reference(projection=True), 19),
    "linked": (lambda e: e.set_eeg_reference(["T7", "T8"]), 18),
    "reference kept": (lambda e: e.set_eeg_reference(["Cz"]), 18),
    "interpolated": (_interpolate, 17),
    "flat": (lambda e: _change(e, 4, lambda x: 3e-3), 18),
    "duplicate": (lambda e: _change(e, 4, lambda x: x[:, 5]), 18),
    "earlier ICA": (_earlier_ica, 17),
}


@pytest.mark.parametrize("name", LOSSES)
def test_lost_rank_is_found_in_either_precision(sim, epochs, name):
    change, rank = LOSSES[name]
    epochs = change(epochs)
    assert prepare(epochs).n_components == rank
    for offset in (0, 1e-3):
        single = (epochs.get_data() + offset).astype(np.float32).astype(float)
        assert prepare(with_data(epochs, single)).n_components == rank
    single = with_data(epochs, epochs.get_data().astype(np.float32).astype(float))
    ica = quick(single)
    assert ica.n_components_ == rank
    assert_true_classes(ica, single, sim)
    np.testing.assert_allclose(
        ica.apply(single.copy()).get_data(), single.get_data(), atol=1e-11
    )


def test_one_huge_channel_costs_no_component(sim, epochs):
    epochs = _change(epochs, 3, lambda x: 1e6 * x[:, 3])
    with pytest.warns(RuntimeWarning, match="F3 are over"):
        ica = quick(epochs)
    assert ica.n_components_ == 19
    assert_true_classes(ica, epochs, sim)


def _other_channels(epochs):
    info = mne.create_info(["EOG", "ECG", "STI"], 128.0, ["eog", "ecg", "stim"])
    extra = np.random.default_rng(0).normal(size=(30, 3, 256))
    return epochs.add_channels([mne.EpochsArray(extra, info)], force_update_info=True)


def _bad_channel(epochs):
    epochs = _change(epochs, 9, lambda x: np.nan)
    epochs.info["bads"] = ["Cz"]
    return epochs


@pytest.mark.parametrize(
    "change",
    [
        lambda e: with_data(e, 1e6 * e.get_data()),
        lambda e: with_data(e, -1e-9 * e.get_data()),
        lambda e: with_data(e, e.get_data() + np.linspace(-5, 5, 19)[:, None]),
        lambda e: e.reorder_channels(
            np.random.default_rng(1).permutation(e.ch_names).tolist()
        ),
        lambda e: e.rename_channels(lambda name: f"電極:{name.upper()}"),
        _other_channels,
        _bad_channel,
    ],
)
def test_what_should_not_matter_changes_no_class(sim, epochs, change):
    epochs = change(epochs)
    assert_true_classes(quick(epochs), epochs, sim)


def test_a_share_of_variance_counts_as_in_mne(epochs):
    for share in (0.5, 0.9, 0.99):
        assert (
            prepare(epochs, n_components=share).n_components
            == plain_ica(epochs, share).n_components_
        )
