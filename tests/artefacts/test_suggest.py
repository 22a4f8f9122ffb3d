"""Suggestions, on artefacts that were planted."""

import mne
import numpy as np
import pytest
from scipy.signal import windows

import mne_relica as relica

from ..helpers import DATA, as_raw, correlation, needs_data, plain_ica, quick


@pytest.fixture(scope="module")
def planted(sim):
    """Add eye movements, a heartbeat and hum, and EOG and ECG that show two of them."""
    raw, rng = as_raw(sim.epochs), np.random.default_rng(0)
    pulses = np.zeros((2, raw.n_times))
    pulses[0, rng.integers(raw.n_times, size=25)] = rng.choice([-1, 1], 25)
    pulses[1, 50 + np.cumsum(rng.integers(100, 120, 60))] = 1
    eyes = np.convolve(pulses[0], windows.hann(40), "same")
    heart = np.convolve(pulses[1], [0.5, 1, 0, -1, -0.5], "same")
    lead = np.convolve(pulses[1], windows.hann(7), "same")  # uncorrelated with it
    sources = np.array([eyes, heart, np.sin(2 * np.pi * 50 * raw.times)])
    maps = rng.normal(size=(19, 3))
    raw[:] = raw.get_data() + 1e-5 * (maps - maps.mean(0)) @ (
        sources / sources.std(1)[:, None]
    )
    info = mne.create_info(["HEOG", "ECG", "flat"], 128.0, ["eog", "ecg", "eog"])
    others = 3e-4 * np.array([eyes + 20 * raw.get_data([0])[0], lead, 0 * lead])
    raw.add_channels([mne.io.RawArray(others, info)], force_update_info=True)
    ica = quick(raw, n_components=10, method="fastica", verbose="error")
    return raw, ica, correlation(sources, ica.get_sources(raw).get_data()).argmax(1)


@pytest.mark.parametrize("cut", [False, True])
def test_each_artefact_gets_its_reason_and_nothing_else_any(planted, cut):
    raw, ica, true = planted
    inst = mne.make_fixed_length_epochs(raw, 2, preload=True) if cut else raw
    before = inst.get_data(), dict(ica.labels_)
    exclude, table = relica.suggest_exclude(ica, inst)
    assert exclude == sorted(true) and ica.labels_["relica/class-3"]
    for component, word in zip(true, ("HEOG", "heartbeats", "50 Hz"), strict=True):
        assert word in table["reason"][component]
    assert (inst.get_data() == before[0]).all() and ica.labels_ == before[1]
    assert not ica.exclude


def test_an_unstable_suggestion_says_so(planted):
    raw, ica, _ = planted
    assert "not stable" not in "".join(relica.suggest_exclude(ica, raw)[1]["reason"])
    table = relica.suggest_exclude(ica.copy().reclassify(qic_threshold=1), raw)[1]
    assert (
        table["reason"].str.contains("not stable").all() and not table["stable"].any()
    )


def test_a_plain_ica_with_no_positions(planted):
    raw = planted[0].copy().set_montage(None).rename_channels(lambda name: f"x{name}")
    exclude, table = relica.suggest_exclude(plain_ica(raw, 8), raw)
    assert len(exclude) == 3 and table["stable"].isna().all()


@needs_data
def test_real_eog_and_labels():
    raw = relica.read_recording(DATA / "eeglab/eeglab_data.set", reference="average")
    ica = quick(raw, n_runs=2, n_components=20, verbose="error").add_labels(raw)
    exclude, table = relica.suggest_exclude(ica, raw, verbose="error")
    blink = table["reason"].str.contains("eye blinks").idxmax()
    assert "ICLabel calls it eye blink" in table["reason"][blink]
    assert not (ica.annotations["p_brain"][exclude] > 0.5).any()
