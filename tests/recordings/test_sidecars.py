"""A file in a BIDS folder."""

import json
import sys

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_relica import read_recording
from mne_relica.recordings import find_recordings, source_files, standard_montage

from .files import NAMES, edges, noise, positions


@pytest.fixture
def raw():
    raw = (
        noise()
        .set_montage(standard_montage())
        .rename_channels(lambda n: f"ch{NAMES.index(n)}")
    )
    raw.set_channel_types({"ch0": "eog"}).info["bads"] = ["ch4"]
    raw.info["chs"][7]["loc"][:3] = np.nan
    return raw.set_annotations(mne.Annotations(5, 2, "BAD_cough"))


@pytest.fixture
def path(raw, tmp_path):
    path = mne_bids.BIDSPath("01", task="rest", datatype="eeg", root=tmp_path)
    return mne_bids.write_raw_bids(
        raw, path, format="BrainVision", allow_preload=True, verbose="error"
    )


def test_sidecars_and_the_markers_of_the_file(raw, path):
    with path.fpath.with_suffix(".vmrk").open("a") as markers:
        markers.write("Mk9=New Segment,,2001,1,0\n")
    loose = mne_bids.BIDSPath("01", task="rest", root=path.root)
    for given in (path, loose, str(path.fpath)):
        found = read_recording(given)
        assert found.info["bads"] == ["ch4"] and found.get_channel_types()[0] == "eog"
        assert_allclose(positions(found)[1:], positions(raw)[1:], atol=1e-6)
        assert edges(found) == [2000] and "BAD_cough" in found.annotations.description


def test_flawed_sidecar_leaves_the_channels(raw, path):
    path.fpath.with_suffix(".json").write_text("{")
    with pytest.warns(RuntimeWarning, match="each is used as far as"):
        found = read_recording(path)
    assert found.info["bads"] == ["ch4"] and found.get_channel_types()[0] == "eog"
    assert_allclose(positions(found)[1:], positions(raw)[1:], atol=1e-6)


def _edit(path, suffix, change):
    file = path.find_matching_sidecar(suffix, ".tsv")
    table = pd.read_csv(file, sep="\t", dtype=str, keep_default_na=False)
    change(table).to_csv(file, sep="\t", index=False)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("suffix", "change"),
    [
        ("channels", lambda t: t.assign(name="EEG " + t["name"].str.upper())),
        ("channels", lambda t: t[:-2]),
        ("channels", lambda t: t.replace("bad", "Bad ").replace("EEG", "n/a")),
        ("events", lambda t: pd.concat([t, t.assign(onset="soon")])),
        ("electrodes", lambda t: t.assign(x="left")),
    ],
)
def test_marks_outlive_a_flaw_in_any_sidecar(path, suffix, change):
    _edit(path, "events", lambda t: t.assign(onset=8, trial_type="BAD_sneeze"))
    _edit(path, suffix, change)
    found = read_recording(path)
    assert found.info["bads"] == ["ch4"]
    assert found.get_channel_types() == ["eog"] + ["eeg"] * (len(NAMES) - 1)
    (span,) = (a for a in found.annotations if a["description"] == "BAD_sneeze")
    assert (span["onset"], span["duration"]) == (8, 2)


def test_an_epoched_recording_is_kept_apart_at_its_trials(raw, path):
    about = {
        "RecordingType": "epoched",
        "EpochLength": raw.n_times / 4 / raw.info["sfreq"],
    }
    mne_bids.update_sidecar_json(path.copy().update(extension=".json"), about)
    found = read_recording(path)
    assert edges(found) == [raw.n_times * n // 4 for n in (1, 2, 3)]
    assert_allclose(positions(found)[1:], positions(raw)[1:], atol=1e-6)


def test_positions_in_unknown_axes_yield_to_the_names(tmp_path):
    raw = noise().set_montage(standard_montage())
    path = mne_bids.BIDSPath("01", task="rest", datatype="eeg", root=tmp_path)
    path = mne_bids.write_raw_bids(
        raw, path, format="BrainVision", allow_preload=True, verbose="error"
    )
    _edit(path, "electrodes", lambda t: t.assign(x=t["y"], y=t["x"]))
    system = {"EEGCoordinateSystem": "Other", "EEGCoordinateUnits": "m"}
    next(tmp_path.rglob("*coordsystem.json")).write_text(json.dumps(system))
    with pytest.warns(RuntimeWarning) as caught:
        assert_allclose(positions(read_recording(path)), positions(raw), atol=1e-6)
    assert any("contradict the names" in str(warning.message) for warning in caught)


def test_no_run_is_lost_to_another_of_the_same_number(tmp_path):
    (folder := tmp_path / "sub-1/eeg").mkdir(parents=True)
    for name in (
        "run-1_eeg.edf",
        "run-01_eeg.edf",
        "run-01_eeg.set",
        "run-2_split-02_eeg.edf",
    ):
        (folder / f"sub-1_{name}").touch()
    assert len(find_recordings(tmp_path, join_runs=True)[0].runs) == 3


def test_without_the_extra(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    with pytest.warns(RuntimeWarning, match="not used.*pip install mne-bids"):
        assert len(read_recording(path.fpath).ch_names) == len(NAMES)


def test_what_belongs_to_a_recording(tmp_path):
    own = [
        "sub-1/meg/sub-1_coordsystem.json",
        "sub-1/meg/sub-1_task-a_run-10_meg.ds/x.meg4",
        "sub-1/meg/sub-1_task-a_run-2_split-01_meg.fif",
        "sub-1/meg/sub-1_task-a_run-2_split-02_meg.fif",
        "task-a_meg.json",
    ]
    others = [
        "derivatives/x/sub-1/meg/sub-1_task-a_meg.fif",
        "participants.tsv",
        "sub-1/meg/sub-1_acq-crosstalk_meg.fif",
        "sub-1/meg/sub-1_task-b_meg.fif",
        "sub-2/ses-x/ieeg/sub-2_ses-x_task-a_ieeg.edf",
        "sub-emptyroom/ses-1/meg/sub-emptyroom_ses-1_task-noise_meg.fif",
    ]
    for name in own + others:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = find_recordings(tmp_path, join_runs=True)
    assert [r.stem for r in found] == [
        "sub-1_task-a",
        "sub-1_task-b",
        "sub-2_ses-x_task-a",
    ]
    assert found[0].runs == (tmp_path / own[2], (tmp_path / own[1]).parent)
    assert source_files(found[0].runs) == [tmp_path / name for name in own]
    assert len(find_recordings(tmp_path, join_runs=False)) == 4
