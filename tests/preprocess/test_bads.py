"""Planted faults are found, and what is the ICA's job or the brain's is left alone."""

import mne
import numpy as np
import pytest

import mne_relica as relica
from mne_relica.preprocess import interpolate_channels

from ..helpers import DATA, forward_fields, meg_info, needs_data, sphere_model
from ..spoilt import (
    around,
    calm,
    humps,
    noise,
    plus,
    with_blinks,
    with_movement,
    with_pop,
)

RNG = np.random.default_rng(99)
FAULTS = {
    "flat": lambda x: 0 * x + 0.26,
    "faint": lambda x: 0.3e-6 * RNG.normal(size=len(x)),
    "noisy": lambda x: x + 50e-6 * noise(RNG, len(x)),
    "unrelated": lambda x: x.std() * noise(RNG, len(x), 1, 12),
    "high gain": lambda x: 4 * x,
    "low gain": lambda x: 0.2 * x,
    "drops out": lambda x: x * (np.arange(len(x)) < len(x) / 2),
    "not a number": lambda x: np.nan * x,
}


def names(inst):
    return relica.find_bads(inst).channels["name"].tolist()


@pytest.mark.parametrize("n_channels", [19, 64])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_channel_is_found_and_no_other(fault, n_channels):
    raw = with_blinks(calm(n_channels, seconds=40))[0].apply_function(
        FAULTS[fault], "C3"
    )
    before = raw.get_data()
    assert names(raw) == ["C3"] == names(raw.set_montage(None))
    np.testing.assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize("n_channels", [4, 256])
def test_few_and_many_channels(n_channels):
    raw = calm(n_channels, seconds=30)
    assert not names(raw)
    raw.apply_function(FAULTS["flat"], [1])
    assert names(raw) == [raw.ch_names[1]]


def test_bridges_heart_leads_and_the_reference():
    raw = calm()
    raw["Cz"] = raw.get_data("C3")
    assert names(raw) == ["C3", "Cz"]
    beats = 600e-6 * humps(raw, np.arange(1, 89, 0.85), 0.06)
    lead = mne.io.RawArray([beats], mne.create_info(["X9"], 128.0, "eeg"))
    bads = relica.find_bads(calm().add_channels([lead], force_update_info=True))
    assert bads.channels.values.tolist() == [["X9", "It is no EEG, but a heartbeat."]]
    bads = relica.find_bads(plus(calm(), np.ones(19), 80 * noise(RNG, raw.n_times)))
    assert "reference" in bads.reference and bads.channels.empty and not bads.spans


@pytest.mark.parametrize("n_channels", [19, 64])
def test_blinks_muscle_and_large_brain_waves_are_left_alone(n_channels):
    raw = with_blinks(calm(n_channels))[0]
    burst = humps(raw, [20, 60], 6)
    for name, width, wave in [
        ("T7", 0.03, 60 * burst * noise(RNG, raw.n_times, 20, 60)),
        ("Pz", 0.04, 200 * humps(raw, np.arange(5, 85, 4.7), 0.07)),  # spikes
        ("Cz", 0.08, 250 * humps(raw, [30, 50], 1.5) * np.sin(2 * np.pi * raw.times)),
        ("O1", 0.05, 100 * burst * np.sin(20 * np.pi * raw.times)),
    ]:
        raw = plus(raw, around(raw, name, width), wave)
    for inst in (raw, raw.copy().filter(None, 30).set_eeg_reference()):
        bads = relica.find_bads(inst)
        assert bads.channels.empty and not bads.spans


def test_spans_lie_where_they_were_planted():
    raw = with_pop(with_movement(calm(), 20), "P3", 50)
    raw[:, 70 * 128 : 72 * 128] = 0.003 + 1e-9 * RNG.normal(size=256)
    raw.set_annotations(mne.Annotations([5], [0], ["go"])).crop(3)
    bads = relica.find_bads(raw)
    assert bads.plot().axes[0].get_xlim()[1] == pytest.approx(87, abs=0.1)
    marks = bads.apply(bads.apply(raw)).annotations
    assert marks.description[0] == "go" and len(marks) == len(bads.spans) + 1
    assert [x for x in marks.ch_names if x] == [("P3",)]
    is_bad = np.isnan(raw.get_data([0], reject_by_annotation="nan")[0])
    assert is_bad[raw.time_as_index(np.array([19.5, 20.5, 50.1, 71]) - 3)].all()
    assert is_bad.mean() < 0.12 and not relica.find_bads(raw).spans
    with pytest.raises(ValueError, match="another length"):
        bads.apply(raw.crop(1))


def test_trials_are_dropped():
    raw = with_movement(calm(), 21, 1.5).apply_function(FAULTS["flat"], "F3")
    epochs = mne.make_fixed_length_epochs(raw, 2)
    bads = relica.find_bads(epochs)
    assert bads.trials == [10] and bads.channels["name"].tolist() == ["F3"]
    assert len(bads.apply(epochs.load_data())) == 44 and epochs.info["bads"] == ["F3"]


def test_meg():
    info = meg_info(2)
    fields = forward_fields(
        info, sphere_model(), RNG.uniform(-0.03, 0.03, (6, 3)) + np.array([0, 0, 0.05])
    )
    data = 1e-8 * np.vstack(fields).T @ noise(RNG, (18, round(30 * info["sfreq"])))
    data += 0.05 * data.std(axis=1, keepdims=True) * RNG.normal(size=data.shape)
    data[3], data[10] = 0, data[10] + 20 * data[10].std() * noise(RNG, data.shape[1])
    assert names(mne.io.RawArray(data, info)) == [info["ch_names"][n] for n in (3, 10)]


def test_reading_marks_before_the_reference_or_tells(tmp_path):
    raw = calm().apply_function(FAULTS["noisy"], "P4")
    plus(raw, np.ones(19), 9 * np.sin(120 * np.pi * raw.times)).save(
        path := tmp_path / "a_raw.fif"
    )
    with pytest.warns(RuntimeWarning, match=r"bad channel \(P4\).*find_bads=True"):
        assert not relica.read_recording(path, reference="average").info["bads"]
    read = relica.read_recording(
        path, reference="average", find_bads=True, notch="auto"
    )
    expected = (
        calm().filter(1, None).notch_filter(60).drop_channels("P4").set_eeg_reference()
    )
    np.testing.assert_allclose(
        read.get_data(expected.ch_names), expected.get_data(), atol=2e-6
    )
    power = relica.read_recording(path, find_bads=True, notch="auto").compute_psd(
        fmin=59.9, fmax=60.1
    )
    assert power.get_data().max() < 1e-12


def test_interpolation_needs_good_neighbours_and_a_place():
    raw, true = calm(), calm()
    raw.info["bads"] = ["Cz", "O2"]
    raw.info["chs"][raw.ch_names.index("O2")]["loc"][:] = np.nan
    raw["Cz"] = 0
    rebuilt, refused = interpolate_channels(raw)
    assert rebuilt == ["Cz"] and list(refused) == raw.info["bads"] == ["O2"]
    assert np.corrcoef(raw.get_data("Cz"), true.get_data("Cz"))[0, 1] > 0.9
    assert np.isfinite(raw.get_data()).all()
    true.info["bads"] = ["Fp1", "Fp2", "F7", "F3", "Fz"]
    assert "neighbours" in interpolate_channels(true)[1]["Fp1"]


@needs_data
def test_a_clinics_loose_electrode_and_heart_lead():
    assert names(relica.read_recording(DATA / "rest/HS5EC.edf", verbose="error")) == [
        "Fz"
    ]
    raw = relica.read_recording(DATA / "rest/HS20EC.edf", misc=["Cz"])
    assert raw.get_channel_types(["EEG A2-A1", "EEG 23A-23R"]) == ["misc", "ecg"]
