"""A targeted removal takes the artefact, and leaves the brain's part of a component."""

import mne
import numpy as np
import pytest

import mne_relica as relica
from mne_relica.cleaning import Preview

from ..spoilt import calm, error, noise, plus, with_blinks


@pytest.fixture(scope="module")
def blinking():
    raw, times = with_blinks(calm())
    options = {"n_runs": 4, "n_jobs": 1, "rng": 0, "dipoles": False, "verbose": "error"}
    ica = relica.fit(raw.copy().filter(1, None), method="spectral", **options)
    ica.exclude = [0]
    return raw, times, ica


def test_it_is_nearer_the_truth_than_removing_the_whole(blinking):
    raw, times, ica = blinking
    targeted = ica.apply(raw.copy(), targeted=True)
    whole = ica.apply(raw.copy()).apply_function(lambda x: x - x.mean())
    assert error(targeted, calm()) < 0.8 * error(whole, calm())
    assert targeted.get_data("Fp1")[0, raw.time_as_index(times)].mean() < 20e-6
    assert error(ica.apply(calm(), targeted=True), calm()) < 0.05


def test_offsets_and_the_order_of_channels_do_not_matter(blinking):
    raw, _, ica = blinking
    expected, offsets = ica.apply(raw.copy(), targeted=True), np.arange(19) * 1e-3
    shifted = plus(raw, offsets, np.full(raw.n_times, 1e6)).reorder_channels(
        raw.ch_names[::-1]
    )
    cleaned = ica.apply(shifted, targeted=True).get_data(raw.ch_names)
    np.testing.assert_allclose(
        cleaned - offsets[:, None], expected.get_data(), atol=2e-7
    )


def test_an_artefact_that_never_rests_goes_too():
    true = calm()
    raw = plus(true, "T8", 150 * noise(np.random.default_rng(99), true.n_times, 1, 12))
    ica = relica.fit(raw, method="spectral", n_runs=2, n_jobs=1, rng=0, verbose="error")
    assert error(
        ica.apply(raw.copy(), exclude=[0], targeted=True), true
    ) < 0.15 * error(raw, true)


def test_the_error_bars_and_the_preview_follow_it(blinking):
    raw, times, ica = blinking
    samples = raw.time_as_index(times)
    events = np.c_[samples, 0 * samples, 0 * samples + 1]
    epochs = mne.Epochs(
        raw, events, tmin=-0.9, tmax=0.9, baseline=(None, -0.5), preload=True
    )
    spread = relica.cleaning_spread(ica, epochs, targeted=True)
    expected = ica.apply(epochs.copy(), targeted=True).average().data
    np.testing.assert_allclose(spread.evoked.data, expected, atol=3e-7)
    assert np.abs(spread.runs - expected).max() < 10e-6 and spread.std.data.any()
    preview = Preview(ica, raw, targeted=True)
    shown = preview.compare([0], page := preview.page(3)).after
    start = round(page.start * 128)
    cleaned = ica.apply(raw.copy(), targeted=True).get_data(start=start)[
        :, : shown.shape[1]
    ]
    assert np.linalg.norm(shown - cleaned) < 0.15 * np.linalg.norm(cleaned)
    with pytest.raises(TypeError, match="needs Raw or Epochs"):
        ica.apply(epochs.average(), targeted=True)
    with pytest.raises(ValueError, match="only exclude"):
        ica.apply(raw.copy(), include=[1], targeted=True)
