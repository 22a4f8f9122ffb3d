"""Blink components, in simulated and real recordings."""

import mne
import numpy as np
import pytest
from scipy.signal import find_peaks

import mne_relica as relica

from ...helpers import (
    as_raw,
    correlation,
    needs_data,
    plain_ica,
    quick,
    read_real,
    simulate,
)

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
    assert matches.n_blinks == len(PEAKS) and "<img" in "".join(
        matches.add_to_report(mne.Report()).html
    )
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
    assert "<img" in "".join(found.add_to_report(mne.Report()).html)
    np.testing.assert_array_equal(raw.get_data(), before)
    with pytest.warns(RuntimeWarning, match="blinks of its own"):
        relica.evaluate_blink_removal(found.contaminated, n_components=6, rng=0)


@needs_data
@pytest.mark.parametrize("subject", [1, 2])
def test_most_of_a_real_blink_goes(subject):
    raw = read_real(subject, (3, 4, 7, 8, 11, 12))
    with pytest.warns(RuntimeWarning, match="2 runs are too few"):
        ica = quick(raw, n_runs=2, dipoles=False)
    cleaned = ica.apply(raw.copy(), exclude=relica.find_blinks(ica, raw)[0])
    before, after = (x.get_data(["Fp1", "Fp2"]).mean(axis=0) for x in (raw, cleaned))
    peaks = find_peaks(before, 0.5 * np.quantile(before, 0.999), distance=80)[0]
    assert abs(after[peaks].mean()) < 0.2 * before[peaks].mean()


@needs_data
def test_closed_eyes_give_no_blinks():
    raw = read_real(1, (2,))
    assert relica.find_blinks(plain_ica(raw, 15), raw)[0] == []
