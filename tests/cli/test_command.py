"""The command line, on files as they are recorded."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

import mne_relica as relica
from mne_relica.base import Note
from mne_relica.cli import main
from mne_relica.cli._console import Console

FAST = ["--n-runs", "15", "--n-components", "5", "--n-jobs", "1"]


def test_help_does_not_import_mne():
    command = [sys.executable, "-X", "importtime", "-m", "mne_relica", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "demo" in done.stdout and "numpy" not in done.stderr


def test_demo(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    rows = [line.split() for line in said.splitlines()[2:14]]
    before, after = re.search(r"was ([\d.]+) times.* is now (\d+.\d+)", said).groups()
    assert float(after) < float(before) / 4 and "(C4, P3)" in said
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
    assert (
        main(["run", str(bad), str(good), "--out", str(out), *FAST, "--verbose"]) == 1
    )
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


def test_warnings_reach_the_screen_and_the_report(recorded, tmp_path, capsys):
    path = tmp_path / "a.edf"
    recorded.rename_channels({"F7": "Seven"}).export(path, verbose="error")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    flags = ["--n-runs", "4", "--notch", "50", "--highpass", "0"]
    assert main(["run", str(path), "--out", str(tmp_path), *FAST, *flags]) == 0
    for said in (
        capsys.readouterr().out,
        (tmp_path / "a_report.html").read_text("utf-8"),
    ):
        for text in ("is truncated", "Removed 50 Hz", "--n-runs", "--highpass 1"):
            assert text in said
        assert "--montage" in said and "set_montage" not in said


@pytest.mark.parametrize(
    "flags, text",
    [
        (["--n-components", "99"], "--n-components 99 is above"),
        (["--notch", "70"], "--notch 70 is not between"),
        (["--montage", "cap"], "--montage cap is neither"),
        (["--subjects", "01"], "--subjects needs the root"),
        (["--labels"], "pip install mne-icalabel"),
    ],
)
def test_errors_name_flags(
    recorded, tmp_path, capsys, monkeypatch, flags, text, no_runs
):
    monkeypatch.setitem(sys.modules, "mne_icalabel", None)
    recorded.save(path := tmp_path / "a_raw.fif")
    assert main(["run", str(path), "--out", str(tmp_path), *flags]) == 1
    assert text in capsys.readouterr().err


def test_every_flag_changes_what_it_should(recorded, tmp_path):
    recorded.save(path := tmp_path / "a_raw.fif")
    flags = {
        "--n-runs": 3,
        "--n-components": 4,
        "--method": "extended-infomax",
        "--seed": 7,
        "--qic-threshold": 0.5,
        "--dipolarity-threshold": 0.9999,
        "--decim": 2,
        "--n-jobs": 1,
        "--checkpoint": tmp_path / "runs",
        "--montage": "easycap-M1",
        "--eog": "FP1.",
        "--ecg": "HEOG",
        "--misc": "EKG",
        "--bads": "O2",
        "--highpass": 2,
        "--notch": 40,
        "--reference": "Cz",
        "--reader-option": "preload=True",
    }
    words = [str(word) for pair in flags.items() for word in pair]
    assert main(["run", str(path), "--out", str(tmp_path), "--no-rename", *words]) == 0
    study = relica.read_study(tmp_path)
    ica, raw = study.read_ica("a_raw"), study.read_data("a_raw")
    expected = {
        "n_runs": 3,
        "n_components": 4,
        "seed": 7,
        "qic_threshold": 0.5,
        "n_samples": raw.n_times // 2,
    }
    assert expected.items() <= ica.settings_.items() and ica.fit_params["extended"]
    assert set(ica.annotations["reliability_class"]) == {2}
    assert len(list(tmp_path.glob("runs/*/run-*.npz"))) == 3
    kinds = raw.get_channel_types()
    assert (kinds[0], *kinds[-2:]) == (
        "eog",
        "ecg",
        "misc",
    ) and raw.ch_names == recorded.ch_names
    assert raw.info["bads"] == [recorded.ch_names[18]] and ica.info["highpass"] == 2
    cz = ica.ch_names.index(recorded.ch_names[9])
    assert not ica.get_components()[cz].round(9).any()
    assert ica.info["chs"][cz]["loc"][1] == pytest.approx(0, abs=1e-6)  # unlike 10-05
    power = raw.compute_psd(picks="eeg", n_fft=1024, verbose="error").get_data().mean(0)
    assert power[320] < 0.5 * power[300]


@pytest.mark.parametrize(
    "broken", ["_ica.ReliableICA.add_labels", "study._report.add_recording"]
)
def test_grades_outlive_a_failure_to_label_or_draw(
    recorded, tmp_path, capsys, monkeypatch, broken
):
    monkeypatch.setattr(f"mne_relica.{broken}", lambda *_, **__: 1 / 0)
    recorded.save(path := tmp_path / "a_raw.fif")
    assert main(["run", str(path), "--out", str(tmp_path), "--labels", *FAST]) == 0
    assert "division by zero" in capsys.readouterr().out
    assert len(relica.read_study(tmp_path).table) == 5


@pytest.mark.parametrize("verbose", [False, True])
def test_a_line_for_each_recording_and_each_note_once(verbose, capsys):
    console = Console(verbose=verbose)
    for item in console.each([SimpleNamespace(name=name) for name in "abc"]):
        console.tell([Note("step", "Read it."), Note("hum", "It hums.")], "Note")
        console.warn(f"  It lost {ord(item.name)} trials.")
        console.say("  Done.")
    console.tell_notes()
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 15 or lines == [
        *("[1/3] a  Done.", "[2/3] b  Done.", "[3/3] c  Done."),
        "Note: It hums. (a, b, c)",
        "It lost 97 trials. (a; with other numbers also b, c)",
    ]
    assert (len(lines) == 15) == verbose
