"""The export to EEGLAB, against MNE's reader and a file that EEGLAB wrote."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

from mne_relica.io import read_rejected
from mne_relica.recordings import channel_positions

from ..helpers import DATA, as_raw, needs_data, quick


def load(path):
    content = loadmat(path, simplify_cells=True)
    return content.get("EEG", content)


def test_continuous_data_comes_back(ica, epochs, tmp_path):
    raw = as_raw(epochs).crop(1)
    triggers = np.zeros((2, raw.n_times))
    triggers[0, 700] = 7
    others = mne.create_info(["STI", "EOG"], 128.0, ["stim", "eog"])
    raw.add_channels([mne.io.RawArray(triggers, others)], force_update_info=True)
    raw.reorder_channels(raw.ch_names[::-1])
    raw.set_annotations(mne.Annotations([2, 4, 9], [0, 0, 1], ["é", "EDGE", "BAD_x"]))
    ica.exclude, path = [3], tmp_path / "a.set"
    ica.add_labels(epochs).export_eeglab(path, raw)
    back = mne.io.read_raw_eeglab(path, preload=True, verbose="error")
    theirs = mne.preprocessing.read_ica_eeglab(path, verbose="error")
    assert back.get_channel_types() == ["eog"] + ["eeg"] * 19
    assert list(back.annotations.description) == [
        "é",
        "boundary",
        "7",
        "boundary",
        "BAD_x",
        "boundary",
    ]
    assert_allclose(
        back.annotations.onset * 128, [256, 511.5, 700, 1151.5, 1152, 1279.5], atol=1e-3
    )
    shifts = channel_positions(back.info)[1:] - channel_positions(raw.info)[2:]
    assert shifts.std(axis=0).max() < 1e-6  # to the centre of their sphere
    cleaned = theirs.apply(back, exclude=read_rejected(path)).get_data("eeg")
    expected = ica.apply(raw.copy()).get_data("eeg")
    assert_allclose(cleaned - cleaned[:, :1], expected - expected[:, :1], atol=1e-10)

    own, table = load(path), ica.annotations
    sources = (
        own["icaweights"]
        @ own["icasphere"]
        @ own["data"][own["icachansind"].astype(int) - 1]
    )
    assert_allclose(sources.std(axis=1), ica.get_sources(raw).get_data().std(1), 1e-4)
    model, labels = own["dipfit"]["model"], own["etc"]["ic_classification"]["ICLabel"]
    assert_allclose([x["posxyz"] for x in model], 1000 * ica.get_mni_positions())
    assert_allclose([x["rv"] for x in model], 1 - table["dipolarity"])
    assert_allclose(own["etc"]["mne_relica"]["qic"], table["qic"])
    eye = list(labels["classes"]).index("Eye")
    assert_allclose(labels["classifications"][:, eye], table["p_eye_blink"], 1e-6)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        ica.export_eeglab(path, raw)


def test_no_positions_and_no_events(epochs, tmp_path):
    raw = as_raw(epochs).set_montage(None)
    with pytest.warns(RuntimeWarning, match="pop_subcomp"):
        quick(raw, n_components=3, verbose="error").export_eeglab(
            path := tmp_path / "a.set", raw
        )
    assert_allclose(mne.io.read_raw_eeglab(path).get_data(), raw.get_data(), 1e-6)
    assert not len(load(path)["dipfit"]) and read_rejected(path) == []


@needs_data
def test_eeglabs_own_file_comes_back_field_by_field(tmp_path):
    file, path = DATA / "eeglab/eeglab_data_epochs_ica.set", tmp_path / "a.set"
    with mne.use_log_level("error"):
        epochs, own = (
            mne.read_epochs_eeglab(file),
            mne.preprocessing.read_ica_eeglab(file),
        )
        quick(epochs, ica=own, n_runs=2).export_eeglab(path, epochs)
        back = mne.read_epochs_eeglab(path)
    assert_allclose(back.get_data(), epochs.get_data(), 1e-6)
    ours, theirs = load(path), load(file)
    assert set(theirs) <= set(ours)
    for name in (
        "nbchan",
        "trials",
        "pnts",
        "srate",
        "xmin",
        "xmax",
        "times",
        "icachansind",
    ):
        assert_allclose(ours[name], theirs[name])
    assert ours["data"].shape == (32, 384, 80)
    assert_allclose(ours["icawinv"] / 1e6, theirs["icawinv"], atol=1e-5)
    assert_allclose(ours["reject"]["gcompreject"], theirs["reject"]["gcompreject"])
    for a, b in zip(ours["chanlocs"], theirs["chanlocs"], strict=True):
        assert set(a) == set(b) and a["labels"] == b["labels"]
        for name in ("X", "Y", "Z", "radius", "sph_phi", "sph_radius") * np.size(
            a["X"]
        ):
            assert a[name] == pytest.approx(b[name], abs=0.01)
        for name in ("theta", "sph_theta") * np.size(a["X"]) * (b["labels"] != "Cz"):
            assert np.cos(np.radians(a[name] - b[name])) > 0.9999
    squares = [e["latency"] for e in theirs["event"] if e["latency"] % 384 == 129]
    assert [event["latency"] for event in ours["event"]] == squares


def events_of(ica, inst, folder):
    ica.export_eeglab(path := folder / "a.set", inst)
    return pd.DataFrame(load(path)["event"])


def test_triggers_of_several_ports_and_bad_spans(ica, epochs, tmp_path):
    raw, values = as_raw(epochs), np.zeros((3, 7680))
    values[0, :200] += 2**16  # BioSemi's state
    values[0, 100:103] += 7
    values[1, 300:400], values[1, 350:360], values[1, 500:510] = 1, 257, -32765
    values[2] = 512
    info = mne.create_info(["Status", "port", "x"], 128.0, ["stim", "stim", "eyegaze"])
    raw.add_channels([mne.io.RawArray(values, info)], force_update_info=True)
    raw.set_annotations(mne.Annotations([10, 20], [1.5, 0], ["BAD_x", "boundary_word"]))
    events = events_of(ica, raw, tmp_path)
    assert list(zip(events["type"], events["latency"] - 1, strict=True)) == [
        *(("Status/7", 100), ("port/1", 300), ("port/257", 350), ("port/32771", 500)),
        *(("boundary", 1279.5), ("BAD_x", 1280), ("boundary", 1407.5)),
        *(("boundary", 1471.5), ("boundary_word", 2560)),
    ]
    assert (load(tmp_path / "a.set")["data"][-1] == 512).all()


def test_trials_keep_their_responses_and_metadata(ica, epochs, tmp_path):
    raw = as_raw(epochs).set_annotations(
        mne.Annotations([2, 2.5, 6], 0, ["go", "press", "go"])
    )
    events, _ = mne.events_from_annotations(raw, {"go": 1})
    cut = mne.Epochs(raw, events, {"go": 1}, -0.25, 1, baseline=None, preload=True)
    cut.metadata = pd.DataFrame({"load (n)": [3, 4]})
    found = events_of(ica, cut, tmp_path)[["type", "latency", "epoch", "load__n_"]]
    assert found.to_numpy().tolist() == [
        ["go", 33, 1, 3],
        ["press", 97, 1, 3],
        ["go", 194, 2, 4],
    ]


def test_what_eeglab_would_do_otherwise_is_told(epochs, tmp_path):
    epochs.info["bads"] = ["Fz"]
    epochs.set_eeg_reference()
    with pytest.warns(RuntimeWarning) as caught:
        quick(epochs, n_components=3).export_eeglab(path := tmp_path / "a.set", epochs)
    assert "pop_subcomp" in str(caught[0].message) and "takes Fz" in str(
        caught[1].message
    )
    own = load(path)
    assert own["ref"] == "average" and own["etc"]["mne_relica"]["bad_channels"] == "Fz"
    channels = pd.DataFrame(own["chanlocs"]).set_index("labels")
    assert channels["radius"][["Fp1", "T7", "O1"]].tolist() == pytest.approx(
        [0.5] * 3, abs=0.06
    )
    shift, (pitch, roll, yaw), scale = np.split(own["dipfit"]["coord_transform"], 3)
    turn = Rotation.from_euler("zxy", [-yaw, -pitch, roll])
    moved = turn.apply(
        scale * channels.loc[["Fp1", "T7", "Cz"], [*"XYZ"]].to_numpy(float)
    )
    assert_allclose(
        moved + shift, [(-29, 84, -7), (-84, -16, -9), (0, -9, 100)], atol=3
    )
