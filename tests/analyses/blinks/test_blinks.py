"""Blink components, in simulated and real recordings."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import butter, find_peaks, sosfilt

import mne_relica as relica
from mne_relica.artefacts import find_layout
from mne_relica.artefacts._blink_detect import typical_blink
from mne_relica.recordings import standard_montage

from ...helpers import (
    as_raw,
    correlation,
    needs_data,
    plain_ica,
    quick,
    read_real,
    simulate,
)
from ..helpers import shows

TIMES = np.arange(60 * 256) / 128
PEAKS = np.arange(2, 118, 3.7)


def _pulses(peaks):
    return np.exp(-(((TIMES - peaks[:, None]) / 0.08) ** 2)).sum(axis=0)


def _frontal(info, x=0.0, z=0.02):
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    return np.exp(-np.linalg.norm(positions - [x, 0.12, z], axis=1) / 0.05)


def _mix(*sources):
    """Add (map options, time course) to the simulation; find their components."""
    raw = as_raw(simulate(n_trials=60, n_channels=32).epochs)
    for options, values in sources:
        raw[:] = raw.get_data() + np.outer(_frontal(raw.info, **options), values)
    ica = plain_ica(raw, 5 + len(sources))
    courses = [values for _, values in sources] or [TIMES]
    return (
        raw,
        ica,
        correlation(courses, ica.get_sources(raw).get_data()).argmax(axis=1).tolist(),
    )


BLINK = ({}, 4e-4 * _pulses(PEAKS))
THETA = ({"z": 0.035}, 4e-5 * np.sin(2 * np.pi * 6 * TIMES) * np.sin(0.37 * TIMES) ** 8)
STEPS = np.random.default_rng(0).choice([-1.0, 0, 0, 0, 1], 96).repeat(160)
GAZE = ({"z": 0.0}, 1e-4 * STEPS)


def test_the_blink_is_told_from_sources_with_a_similar_map():
    raw, ica, (blink, theta, gaze) = _mix(BLINK, THETA, GAZE)
    indices, scores = relica.find_blinks(ica, raw)
    assert indices == ica.labels_["blink"] == [blink] and ica.exclude == []
    assert np.abs(scores[[blink, theta, gaze]]).min() > 0.95
    assert ica.labels_["blink/false-match"] == [theta]
    assert ica.labels_["blink/other-eye-activity"] == [gaze]
    matches = relica.match_blinks(ica, raw)
    assert matches.n_blinks == len(PEAKS) and shows(matches, "32 blinks")
    epochs = mne.make_fixed_length_epochs(raw, 3)
    assert relica.find_blinks(ica, epochs)[0] == [blink]
    assert relica.find_blinks(ica, raw.set_montage(None))[0] == [blink]


@pytest.mark.parametrize("sources", [(), (THETA,), (GAZE,)])
def test_no_blinks_give_no_component(sources):
    raw, ica, _ = _mix(*sources)
    assert relica.find_blinks(ica, raw)[0] == []
    assert relica.find_blinks(ica, raw, template=_frontal(raw.info))[0] == []


def test_blinks_with_no_component_are_warned_of():
    raw, ica, (blink,) = _mix(BLINK)
    with pytest.warns(RuntimeWarning, match=f"32 blinks.*component {blink}"):
        assert relica.find_blinks(ica, raw, tolerance=1)[0] == []


def test_cleaned_data_has_no_blinks_left():
    raw, ica, blink = _mix(BLINK)
    found = relica.match_blinks(ica, ica.apply(raw, exclude=blink))
    assert found.n_blinks == 0 and found.table["slow_share"][blink].isna().all()
    assert shows(found, "0 blinks") and "No blinks" in found._repr_html_()


def test_a_split_blink():
    halves = [
        ({"x": x}, 4e-4 * _pulses(PEAKS[n::2])) for n, x in enumerate((-0.006, 0.006))
    ]
    raw, ica, parts = _mix(*halves)
    assert (
        sorted(relica.find_blinks(ica, raw)[0])
        == ica.labels_["blink/split"]
        == sorted(parts)
    )


def test_parts_that_match_only_together():
    """Each eye's blink varies in size, so the ICA gives each its own component."""
    sizes = np.random.default_rng(0).permutation([0.1, 1] * 16)
    eyes = [
        ({"x": x}, 4e-4 * sum(h * _pulses(PEAKS[[n]]) for n, h in enumerate(heights)))
        for x, heights in ((-0.04, sizes), (0.04, 1.1 - sizes))
    ]
    raw, ica, parts = _mix(*eyes, THETA)
    found = relica.match_blinks(
        ica, raw, template=_frontal(raw.info, -0.04) + _frontal(raw.info, 0.04)
    )
    assert found.table["correlation"][parts[:2]].abs().max() < 0.95
    assert sorted(found.indices) == sorted(parts[:2]) and found.left < 0.05
    assert found.table["share"][parts[:2]].tolist() == pytest.approx(
        [0.5, 0.5], abs=0.1
    )


def test_a_part_that_is_zero_at_the_peak():
    slope = np.gradient(BLINK[1])
    raw, ica, parts = _mix(BLINK, ({"x": 0.05}, 1.5e-4 * slope / slope.max()))
    found = relica.match_blinks(ica, raw)
    assert found.indices == parts and found.left < 0.05


def test_a_part_that_is_mostly_brain_is_spared_and_warned_of():
    """The ICA is bent so that a rhythm's component takes in some of the blink."""
    rhythm = 3e-4 * np.sin(2 * np.pi * 21 * TIMES) * np.sin(0.37 * TIMES) ** 8
    raw, ica, (blink, beta) = _mix(BLINK, ({"z": 0.035}, rhythm))
    signs = np.sign(_frontal(raw.info) @ ica.get_components())
    size = np.linalg.norm(ica.get_components(), axis=0)
    leak = np.eye(7)
    leak[beta, blink] = 0.25 * size[blink] / size[beta] * signs[beta] * signs[blink]
    ica.unmixing_matrix_ = leak @ ica.unmixing_matrix_
    ica.mixing_matrix_ = np.linalg.inv(ica.unmixing_matrix_)
    with pytest.warns(RuntimeWarning, match=r"leaves \d\d% of the mean blink"):
        assert relica.find_blinks(ica, raw)[0] == [blink]
    peaks = raw.time_as_index(PEAKS)
    before, after = (
        np.abs(x.get_data()[:, peaks].mean(axis=1)).max()
        for x in (raw, ica.apply(raw.copy(), exclude=[blink]))
    )
    assert relica.match_blinks(ica, raw).left == pytest.approx(after / before, abs=0.05)


@pytest.mark.parametrize(("cutoff", "order"), [(0.5, 2), (1, 4), (2, 6)])
def test_blinks_after_a_causal_high_pass(cutoff, order):
    raw, ica, (blink, _) = _mix(BLINK, GAZE)
    design = butter(order, cutoff, "highpass", fs=128, output="sos")
    found = relica.match_blinks(ica, raw.apply_function(lambda x: sosfilt(design, x)))
    assert found.indices == [blink] and abs(found.n_blinks - len(PEAKS)) <= 1


def test_a_shift_of_gaze_cancels_in_the_template():
    pulse, step = _pulses(np.array([5.0])), np.tanh((TIMES - 5) / 0.05) + 1
    found = typical_blink(np.array([pulse, step]), np.array([640]), 128)
    np.testing.assert_allclose(
        found, [1 - np.exp(-((15 / 128 / 0.08) ** 2)), 0], atol=1e-9
    )


@pytest.mark.parametrize("cap", ["10-05", "GSN-HydroCel-128", "biosemi128"])
@pytest.mark.parametrize("origin", [(0, 0.03, 0.04), (0, 0.01, 0.05)])  # MNI, a sphere
def test_the_eyes_are_found_wherever_the_origin_is(cap, origin):
    montage = (
        standard_montage()
        if cap == "10-05"
        else mne.channels.make_standard_montage(cap)
    )
    info = mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)
    usual = find_layout(info)
    for channel in info["chs"]:
        channel["loc"][:3] -= origin
    moved = find_layout(info)
    assert_array_equal(moved.below, usual.below)
    assert_array_equal(moved.front, usual.front)
    below = {info["ch_names"][pick] for pick in moved.below}
    assert below.isdisjoint({"Fp1", "Fpz", "Fp2"})
    assert cap != "GSN-HydroCel-128" or below == {"E126", "E127"}


def test_polarity_must_invert_below_the_eyes():
    for sign, verdict in [(-1, "blink"), (1, "false match")]:
        raw = as_raw(simulate(n_trials=60, n_channels=32).epochs)
        values = _frontal(raw.info)
        values[-1] = sign * 0.5 * values.max()
        raw.info["chs"][-1]["loc"][:3] = (0.03, 0.09, -0.03)
        raw[:] = raw.get_data() + np.outer(values, BLINK[1])
        table = relica.match_blinks(plain_ica(raw, 6), raw).table
        assert table["verdict"][table["correlation"].abs().idxmax()] == verdict


def test_templates():
    raw, ica, blink = _mix(BLINK)
    values = _frontal(raw.info)
    evoked = mne.EvokedArray(np.outer(values, [0.1, 1, 0.3]), raw.info)
    for template in (-values, dict(zip(raw.ch_names, values, strict=True)), evoked):
        assert relica.find_blinks(ica, raw, template=template)[0] == blink
    for template in (values[:5], {"Fp1": 1.0}, evoked.drop_channels("Cz")):
        with pytest.raises(ValueError, match="channels"):
            relica.find_blinks(ica, raw, template=template)


def _check_scores(found, clean):
    dirty, row = found.contaminated.get_data(), found.table.loc[0.95]
    during = np.abs(dirty - clean).max(axis=0) > 0
    removed = np.flatnonzero(found.components["removed"]).tolist()
    cleaned = found.ica.apply(found.contaminated.copy(), exclude=removed).get_data()
    for column, data, span in [
        ("uncleaned", dirty, slice(None)),
        ("uncleaned_during", dirty, during),
        ("during", cleaned, during),
        ("between", cleaned, ~during),
        ("overall", cleaned, slice(None)),
    ]:
        r = np.corrcoef(data[:, span], clean[:, span]).diagonal(len(clean))
        assert row[column] == pytest.approx(r.mean(), abs=1e-9)
    np.testing.assert_allclose(found.channels[0.95], r)
    assert (found.components[["map", "time_course"]].idxmax() == removed[0]).all()
    above, below = found.plot_correlations(show=False).axes
    np.testing.assert_allclose(above.lines[1].get_ydata(), r)
    assert below.patches[removed[0]].get_height() > 0.95


def test_the_evaluation():
    raw = as_raw(simulate(n_trials=60).epochs).set_eeg_reference()
    before = raw.get_data()
    found = relica.evaluate_blink_removal(raw, tolerance=[0.95, 1.0], rng=0)
    assert found.table["n_removed"].tolist() == [1, 0] and found.ica.n_components_ == 18
    assert (
        found.table.loc[0.95, "overall"] > 0.99 and found.table.loc[1.0, "during"] < 0.8
    )
    added = found.averages["contaminated"].data - found.averages["baseline"].data
    assert np.ptp(added, axis=1).max() == pytest.approx(150e-6, rel=0.1)
    assert len(found.onsets) == pytest.approx(0.25 * 120, abs=3)
    assert shows(found, "without")
    _check_scores(found, before)
    np.testing.assert_array_equal(raw.get_data(), before)
    with pytest.warns(RuntimeWarning, match="blinks of its own"):
        relica.evaluate_blink_removal(found.contaminated, n_components=6, rng=0)


@needs_data
@pytest.mark.parametrize("subject", [1, 2])
def test_most_of_a_real_blink_goes(subject):
    raw = read_real(subject, (3, 4))
    ica = quick(raw, n_components=20, decim=2, dipoles=False)
    cleaned = ica.apply(raw.copy(), exclude=relica.find_blinks(ica, raw)[0])
    before, after = (x.get_data(["Fp1", "Fp2"]).mean(axis=0) for x in (raw, cleaned))
    peaks = find_peaks(before, 0.5 * np.quantile(before, 0.999), distance=80)[0]
    assert abs(after[peaks].mean()) < 0.1 * before[peaks].mean()
    alpha = [x.copy().pick("O1").filter(8, 13).get_data()[0] for x in (raw, cleaned)]
    assert np.corrcoef(alpha)[0, 1] > 0.98


@needs_data
def test_closed_eyes_give_no_blinks():
    raw = read_real(1, (2,))
    assert relica.find_blinks(plain_ica(raw, 15), raw)[0] == []


@needs_data
@pytest.mark.parametrize("subject", [1, 2])
def test_real_blinks_after_a_causal_high_pass(subject):
    raw = read_real(subject, (3, 4))
    ica = plain_ica(raw, 10)
    causal = raw.copy().filter(1, None, method="iir", phase="forward")
    usual, found = (relica.match_blinks(ica, x) for x in (raw, causal))
    assert found.n_blinks == pytest.approx(usual.n_blinks, rel=0.2)
    assert found.indices[0] == usual.indices[0]
