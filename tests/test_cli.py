"""The command line, on files as they are recorded."""

import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest

import mne_relica as relica
from mne_relica.cli import main
from mne_relica.recordings import read_data, tidy

from .helpers import DATA, as_raw, edf_path, needs_data

FAST = ["--n-runs", "15", "--n-components", "5", "--n-jobs", "1"]
AUTO = {"rename": True, "montage": "auto", "kinds": {}, "bads": [], "highpass": None}


@pytest.fixture
def recorded(epochs):
    """Return the simulation with odd names, no positions and no filter."""
    spellings = ["{}.", "EEG {}-REF", "{}"]
    names = [
        spellings[n % 3].format(name.upper()) for n, name in enumerate(epochs.ch_names)
    ]
    data = as_raw(epochs).get_data()
    info = mne.create_info([*names, "HEOG", "EKG"], 128.0, "eeg")
    return mne.io.RawArray(np.r_[data, data[:2]], info)


def test_help_does_not_import_mne():
    command = [sys.executable, "-X", "importtime", "-m", "mne_relica", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "demo" in done.stdout and "numpy" not in done.stderr


def test_demo(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[2:14]]
    assert {(row[1], row[2]) for row in rows} == {
        ("dipolar", "1"),
        ("non-dipolar", "2"),
        ("noise", "3"),
    }
    assert (tmp_path / "demo_report.html").stat().st_size > 1e5


def test_run_goes_on_after_a_bad_file(recorded, tmp_path, capsys):
    good, bad, out = tmp_path / "<b>x é $1.EDF", tmp_path / "bad.edf", tmp_path / "a/b"
    recorded.export(tmp_path / "x.edf", verbose="error")
    (tmp_path / "x.edf").rename(good)
    bad.write_bytes(b"nothing")
    assert main(["run", str(bad), str(good), "--out", str(out), *FAST]) == 1
    said = capsys.readouterr()
    assert len(said.err.splitlines()) == 1 and "bad.edf" in said.err
    for text in (
        "Renamed FP1. to Fp1",
        "HEOG as EOG",
        "EKG as ECG",
        "filtered at 1 Hz",
    ):
        assert text in said.out
    table = pd.read_csv(next(out.glob("*components.tsv")), sep="\t")
    assert sorted(table["reliability_class"]) == [1, 1, 1, 1, 2]
    assert relica.read_ica(next(out.glob("*ica.fif"))).n_runs_ == 15
    html = next(out.glob("*.html")).read_text("utf-8")
    assert "<b>x" not in html and "&lt;b&gt;x é" in html


def test_nothing_is_overwritten_unasked(recorded, tmp_path, capsys, no_runs):
    recorded.save(tmp_path / "x_raw.fif")
    (old := tmp_path / "x_raw_report.html").write_text("old")
    assert main(["run", str(tmp_path / "x_raw.fif"), "--out", str(tmp_path)]) == 1
    assert "--overwrite" in capsys.readouterr().err and old.read_text() == "old"


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    "name", ["x_raw.fif", "x_raw.fif.gz", "x-epo.fif", "x.vhdr", "x.set", "epochs.set"]
)
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_formats_in_any_case(epochs, tmp_path, name, case):
    inst, path = epochs if "epo" in name else as_raw(epochs), tmp_path / name
    (inst.save if ".fif" in name else inst.export)(path, verbose="error")
    stem, dot, ending = name.partition(".")
    found = read_data(path.rename(tmp_path / (stem + dot + case(ending))))
    np.testing.assert_allclose(found.get_data(), inst.get_data(), atol=1e-10)


def test_options_override_each_step(recorded):
    changed = recorded.copy()
    options = {"rename": False, "montage": "none", "highpass": 0, "bads": ["F7"]}
    tidy(changed, **options, kinds={"eog": ["FP1."], "ecg": []})
    assert changed.ch_names == recorded.ch_names and changed.get_montage() is None
    assert changed.get_channel_types(["FP1.", "HEOG", "EKG"]) == ["eog", "eeg", "eeg"]
    assert changed.info["bads"] == ["F7"] and changed.info["highpass"] == 0
    with pytest.raises(ValueError, match="no channels Q"):
        tidy(recorded, **AUTO | {"bads": ["Q"]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_positions_from_a_spreadsheet(epochs, recorded, tmp_path, encoding):
    places = epochs.get_montage().get_positions()["ch_pos"]
    rows = [f" {name} \t{x}\t{y}\t{z}" for name, (x, y, z) in places.items()]
    text, path = "\r\n".join(["name\tx\ty\tz", *rows, "\t\t", ""]), tmp_path / "x.TSV"
    path.write_bytes(text.encode(encoding))
    with mne.use_log_level("error"):
        tidy(recorded, **AUTO | {"montage": str(path)})
        found = [channel["loc"][:3] for channel in recorded.info["chs"][:19]]
        np.testing.assert_allclose(found, list(places.values()), atol=1e-6)
        for wrong, message in [
            (text.replace(".", ","), "Cannot read the positions"),
            (text.replace("\n ", "\n X"), "none of its channels"),
        ]:
            path.write_bytes(wrong.encode(encoding))
            with pytest.raises(ValueError, match=message):
                tidy(recorded, **AUTO | {"montage": str(path)})


@needs_data
def test_real_files_as_they_are():
    raw = read_data(edf_path(1, 3))
    assert "Placed 64 of 64 EEG channels by the 10-05 system." in tidy(raw, **AUTO)
    assert raw.ch_names[0] == "FC5" and raw.info["highpass"] == 1
    with mne.use_log_level("error"):
        raw = read_data(DATA / "eeglab/eeglab_data.set")
        epochs = read_data(DATA / "eeglab/eeglab_data_epochs_ica.set")
    assert "Typed EOG1, EOG2 as EOG." in tidy(raw, **AUTO)
    assert "epochs overlap" in tidy(epochs, **AUTO)[-1]
