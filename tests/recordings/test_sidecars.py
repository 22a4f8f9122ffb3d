"""A file in a BIDS folder."""

import sys

import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_relica import read_recording
from mne_relica.recordings import find_recordings, source_files, standard_montage

from .files import NAMES, edges, noise, positions


@pytest.fixture
def raw():
    raw = noise().set_montage(standard_montage()).rename_channels(lambda n: f"ch{n}")
    raw.set_channel_types({"chFp1": "eog"}).info["bads"] = ["chC3"]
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
        assert found.info["bads"] == ["chC3"] and found.get_channel_types()[0] == "eog"
        assert_allclose(positions(found)[1:], positions(raw)[1:], atol=1e-6)
        assert edges(found) == [2000] and "BAD_cough" in found.annotations.description


def test_flawed_sidecar_leaves_the_channels(path):
    path.fpath.with_suffix(".json").write_text("{")
    with pytest.warns(RuntimeWarning, match="only channels.tsv is used"):
        found = read_recording(path)
    assert found.info["bads"] == ["chC3"] and found.get_channel_types()[0] == "eog"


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
