"""Breaks and bad spans in DC-coupled data leave no trace in the good samples."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_relica import read_recording

from .files import NAMES, edges, good_data, noise, reread, stored, with_levels

CLEAN = 1e-4  # ten times the noise, and a two-hundredth of the offsets


@pytest.mark.parametrize(
    "name, text, duration",
    [
        ("a.set", "boundary", 9),
        ("a.set", "-99", 0),
        ("a.vhdr", "EDGE boundary", 0),
        ("a_raw.fif", "New Segment/", 0.01),
        ("a_raw.fif", "DC Correction/", 0),
        ("a_raw.fif", "32766", 0),
        ("a_raw.fif", "Amplifier reconnected", 0),
    ],
)
@pytest.mark.parametrize("error", [0, -0.005, 0.01])
def test_marked_breaks_also_a_sample_off(tmp_path, name, text, duration, error):
    cuts = np.array([1001, 1100, 2500])
    raw = with_levels(noise(), cuts)
    raw.set_annotations(mne.Annotations(cuts / 100 + error, duration, text))
    found = reread(raw, tmp_path, name)
    assert_allclose(edges(found), cuts, atol=1)
    assert good_data(found).shape[1] >= 4000 - 3
    assert np.abs(good_data(found)).max() < CLEAN


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["a_raw.fif", "a.vhdr"])
def test_good_samples_do_not_depend_on_bad_ones(tmp_path, seed, name):
    rng, results = np.random.default_rng(seed), []
    starts = np.sort(rng.choice(np.arange(200, 3800, 60), 12, replace=False))
    for size in (1e-5, 1.0):
        raw = with_levels(noise(), [])
        for start in starts:
            raw[:, start : start + 50] = rng.normal(0, size, (len(NAMES), 50))
        raw.set_annotations(mne.Annotations((starts + 0.1) / 100, 0.5, "BAD_cable"))
        results.append(good_data(reread(raw.crop(1), tmp_path, name, notch=30)))
    assert_allclose(*results, atol=1e-12)
    assert results[0].shape[1] == 3900 - 600 and np.abs(results[0]).max() < CLEAN


def test_whole_data_is_filtered_as_by_mne(tmp_path):
    path = stored(with_levels(noise(), []), tmp_path / "a_raw.fif")
    expected = (
        mne.io.read_raw(path, preload=True).filter(1, None).notch_filter([20, 40])
    )
    found = read_recording(path, notch=20)
    assert_allclose(found.get_data(), expected.get_data(), atol=1e-15)
    assert not found.annotations


def test_unmarked_step_but_not_a_pulse(tmp_path):
    raw = with_levels(noise(), [1234])
    raw[:, 3000] = raw.get_data()[:, [3000]] + 0.01
    with pytest.warns(RuntimeWarning, match=r"another level at 12\.3 s,"):
        found = reread(raw, tmp_path)
    assert edges(found) == [1234] and np.abs(good_data(found)[:, :2700]).max() < CLEAN


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf"])
@pytest.mark.parametrize("span", [(0, 2), (2000, 2001), (2000, 2300), (3999, 4000)])
def test_samples_with_no_signal(tmp_path, name, span):
    raw = with_levels(noise(), [])
    raw[:, slice(*span)] = 0.0
    good = good_data(reread(raw, tmp_path, name))
    assert good.shape[1] == 4000 - np.ptp(span) and np.abs(good).max() < CLEAN


def test_repeated_samples_are_no_gap(tmp_path):
    raw = noise()
    raw[:] = np.repeat(raw.get_data()[:, ::2], 2, axis=1)
    assert not reread(raw, tmp_path).annotations


def test_nan_does_not_spread(tmp_path):
    raw = noise()
    raw[2, 500:510], raw[5, :] = np.nan, np.nan
    with pytest.warns(RuntimeWarning, match="NaN") as caught:
        found = reread(raw, tmp_path)
    assert len(caught) == 2 and found.info["bads"] == [NAMES[5]]
    good = good_data(found.drop_channels(NAMES[5]))
    assert good.shape == (11, 3990) and np.isfinite(good).all()


@pytest.mark.parametrize("cut", [False, True])
def test_notch_takes_the_hum_and_its_harmonic(tmp_path, cut):
    clean = noise()
    hum = 1e-4 * np.sin(2 * np.pi * np.outer([20.02, 40.04], clean.times)).sum(axis=0)
    raw = mne.io.RawArray(clean.get_data() + hum, clean.info)
    if cut:
        raw, clean = (mne.make_fixed_length_epochs(x, 2) for x in (raw, clean))
    found = reread(raw, tmp_path, "a.fif", notch=20, highpass=0)
    rest = found.get_data() - clean.get_data()
    assert np.median(np.abs(rest)) < 3e-6


def test_fnirs_keeps_its_slow_signal(tmp_path):
    names = [f"S{n}_D1 {kind}" for n in (1, 2) for kind in ("hbo", "hbr")]
    wave = 1e-6 * np.sin(2 * np.pi * 0.05 * np.arange(4000) / 2)
    info = mne.create_info(names, 2.0, ["hbo", "hbr"] * 2)
    found = reread(mne.io.RawArray(np.tile(wave + 1e-5, (4, 1)), info), tmp_path)
    assert_allclose(found.get_data()[0, 700:-700], wave[700:-700], atol=2e-8)


@pytest.mark.parametrize(
    "options", [{"highpass": 50}, {"highpass": -1}, {"notch": 50}, {"notch": [20, 0]}]
)
def test_impossible_frequencies(tmp_path, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        reread(noise(), tmp_path, **options)


def test_runs_are_joined_on_their_good_channels(tmp_path):
    first, second = with_levels(noise(), []), noise([*NAMES[::-1], "Oz"], seed=1)
    first.info["bads"], second.info["bads"] = ["C3"], ["O1"]
    second.set_annotations(mne.Annotations(10, 2, "BAD_x")).crop(5)
    paths = [
        stored(x, tmp_path / f"{n}_raw.fif") for n, x in enumerate((first, second))
    ]
    with pytest.warns(RuntimeWarning, match="Oz are missing from a run"):
        raw = read_recording(paths)
    assert raw.ch_names == NAMES and raw.info["bads"] == ["C3", "O1"]
    assert edges(raw) == [4000] and raw.annotations[-1]["onset"] == 45
    alone = read_recording(paths[1]).get_data(NAMES)
    assert_allclose(raw.get_data()[:, 4000:], alone, atol=1e-15)
    stored(second.resample(50), paths[1])
    with pytest.raises(ValueError, match="differ in their sampling rate"):
        read_recording(paths)


def test_epochs_are_joined(epochs, tmp_path):
    parts = [epochs[:10], epochs[10:]]
    paths = [stored(x, tmp_path / f"{n}-epo.fif") for n, x in enumerate(parts)]
    joined = read_recording(paths, highpass=0)
    assert_allclose(joined.get_data(), epochs.get_data(), atol=1e-10)
