"""The status of a study, its reports as a step, and files that are spoilt."""

import re
import shlex
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import mne_relica as relica

from .helpers import QUICK, add, blinking, command, read_table, set_status, snapshot

NAME, OTHER = "sub-01_task-rest", "sub-02_task-rest"


def run(out, *flags):
    return command("run", out.parent / "raw", "--out", out, *QUICK, *flags)


def path(out, ending):
    return out / f"sub-01/eeg/{NAME}_{ending}"


def status(out, name=NAME):
    return relica.read_study(out).status.query("name == @name").set_index("step")


def marked(out):
    return relica.read_study(out).read_ica(NAME).exclude


@pytest.fixture(scope="module")
def _out(tmp_path_factory):
    out = tmp_path_factory.mktemp("state") / "out"
    for seed in (1, 2):
        add(out.parent / "raw", blinking(seed)[0].crop(0, 30), f"0{seed}")
    assert run(out, "--reject", "eeg=1e-3") == 0
    set_status(path(out, "components.tsv"), status={3: "bad"})
    assert command("mark", out) == command("clean", out) == 0
    return out


@pytest.fixture
def out(_out, tmp_path):
    return shutil.copytree(_out.parent, tmp_path / "a lab") / "out"


def test_reports_are_drawn_once_and_follow_the_marks(out, monkeypatch):
    study = relica.read_study(out)
    assert not list(out.rglob("*.html"))
    assert "2 of 2 recordings are cleaned" in study.report().read_text("utf-8")
    assert "components were removed" in study.report().read_text("utf-8")
    assert set(study.status.query("step != 'export'")["status"]) == {"current"}
    before = snapshot(out)
    monkeypatch.setattr("mne_relica.study._group.cluster_all", pytest.fail)
    assert [command(x, out, report=True) for x in ("mark", "clean", "report")] == [
        0
    ] * 3
    assert snapshot(out) == before
    set_status(path(out, "components.tsv"), status={1: "bad"})
    stale = study.status.query("status == 'stale'")
    assert set(stale["name"]) == {NAME, "group"} and len(stale) == 5


@pytest.mark.parametrize(
    ("ending", "spoil"),
    [
        ("ica.fif", "cut"),
        ("ica.npz", "cut"),
        ("ica.json", "nested"),
        ("decisions.json", "nested"),
        ("desc-clean_eeg.fif", "cut"),
    ],
)
def test_a_spoilt_file_is_named_and_costs_no_decision(out, ending, spoil, capsys):
    file, others = path(out, ending), snapshot(out / "sub-02")
    file.write_bytes(file.read_bytes()[:500] if spoil == "cut" else b"[" * 200_000)
    assert command("status", out) == 0
    assert run(out, "--reject", "1e-3") == command("clean", out) == 0
    assert file.name in capsys.readouterr().out
    assert marked(out) == [0, 3] and snapshot(out / "sub-02") == others
    assert set(status(out)["status"][["grade", "clean"]]) == {"current"}


def test_the_commands_that_status_gives_mend_the_study(out):
    path(out, "ica.npz").unlink()
    path(out, "desc-clean_eeg.json").unlink()
    add(out.parent / "raw", blinking(3)[0].crop(0, 30), "03")
    table = relica.read_study(out).status
    due = table.query("status == 'damaged' or (step == 'grade' and command != '')")
    assert due["name"].tolist() == [NAME, NAME, "sub-03_task-rest"]
    for line in due["command"]:
        assert command(*shlex.split(line)[1:]) == 0
    assert set(status(out)["status"][["grade", "clean"]]) == {"current"}
    study = relica.read_study(out)
    assert [study.read_ica(x).reject_ for x in study.names] == [{"eeg": 1e-3}] * 3


def test_a_failure_replaces_no_result_and_is_named(out, capsys):
    assert run(out, "--bads", "Fp9") == 1
    assert relica.read_study(out).names == [NAME, OTHER]
    assert status(out)["status"]["grade"] == "current"
    assert "Fp9" in status(out)["reason"]["grade"]
    add(out.parent / "raw", blinking()[0], "03").fpath.write_text("nothing")
    assert run(out, "--reject", "1e-3") == 1
    assert list(relica.read_study(out).failures) == ["sub-03_task-rest"]
    capsys.readouterr()
    assert command("clean", out) == 0
    assert "sub-03_task-rest is left out" in capsys.readouterr().out


def test_runs_that_are_joined_otherwise_keep_their_decisions(tmp_path):
    out, raw = tmp_path / "out", blinking()[0]
    for number in (1, 2):
        add(
            tmp_path / "raw",
            raw.copy().crop(30 * number - 30, 30 * number - 1),
            "01",
            number,
        )
    assert run(out) == 0
    set_status(path(out, "components.tsv"), status={2: "bad"})
    assert command("clean", out / "sub-01/eeg") == 0
    assert len(list(out.rglob("*clean_eeg.fif"))) == 2
    assert run(out, "--separate-runs") == 0
    assert len(relica.read_study(out).names) == 2 and not list(out.rglob("*clean*"))
    assert run(out) == 0
    assert relica.read_study(out).names == [NAME] and marked(out) == [2]


def test_a_table_of_the_ica_before_marks_the_matching_component(out, capsys):
    table = path(out, "components.tsv")
    opened = table.read_bytes()
    assert run(out, "--n-components", 5) == 0
    table.write_bytes(opened)
    set_status(table, status={0: "good", 5: "bad"})
    assert command("mark", out) == 0
    assert "0 to 0. Edits with no match: 5" in capsys.readouterr().out
    assert 0 not in marked(out) and len(read_table(table)) == 5


def test_an_edited_cleaned_file_is_kept(out):
    file = path(out, "desc-clean_eeg.fif")
    mne.io.read_raw(file, preload=True).crop(0, 5).save(file, overwrite=True)
    edited = file.read_bytes()
    assert command("clean", out) == 0
    assert path(out, "desc-clean_eeg_previous-1.fif").read_bytes() == edited


def test_what_was_detected_stands_when_the_heuristics_change(tmp_path, monkeypatch):
    raw = blinking()[0].set_channel_types({"EOG": "eeg"})
    raw[:, 1000:1200] = 0
    raw.save(file := tmp_path / "a_raw.fif")
    study = relica.grade_study(file, tmp_path, n_runs=2, n_components=4, report=False)
    expected = relica.read_recording(file)
    monkeypatch.setattr("mne_relica.recordings._read.set_kinds", lambda *_: None)
    monkeypatch.setattr("mne_relica.recordings._read.mark_breaks", lambda *_: None)
    again = study.read_data("a_raw")
    assert again.get_channel_types(["EOG"]) == ["eog"]
    assert "BAD_no_signal" in again.annotations.description
    np.testing.assert_array_equal(again.get_data(), expected.get_data())


def test_the_tables_have_the_status_and_mni_coordinates(out):
    study = relica.read_study(out)
    stored = pd.read_csv(out / "group_components.tsv", sep="\t")
    for table in (study.table, stored):
        rows = table.query("recording == @NAME")
        assert rows.query("status == 'bad'")["component"].tolist() == [0, 3]
        expected = study.read_ica(NAME).get_mni_positions()
        np.testing.assert_allclose(rows[["mni_x", "mni_y", "mni_z"]], expected)
    assert study.export(to="eeglab", subjects="01", report=False)[NAME].suffix == ".set"


@pytest.mark.parametrize("name", ["seed", "rng", "random_state"])
def test_the_seed_has_all_its_names(out, name):
    options = {"n_runs": 2, "n_components": 3, "report": False, name: 7}
    study = relica.grade_study(out.parent / "raw", out, subjects="02", **options)
    assert study.read_ica(OTHER).settings_["seed"] == 7


def test_an_exclude_that_was_saved_into_the_file_survives_grading_again(out):
    ica = relica.read_ica(file := path(out, "ica.fif"))
    ica.exclude = [2]
    ica.save(file, overwrite=True)
    flags = "--reject", "eeg=1e-3", "--dipolarity-threshold", 0.9, "--subjects", "01"
    assert run(out, *flags) == 0
    assert relica.read_ica(file).exclude == [2] and {2, 3} <= set(marked(out))


def test_the_methods_of_a_mixed_study_agree_with_its_tables(out):
    add(out.parent / "raw", blinking(3)[0].crop(0, 30), "03")
    assert run(out, "--subjects", "03", "--reference", "average", "--notch", 50) == 0
    assert command("clean", out, "--subjects", "02", "--highpass", 2) == 0
    assert command("report", out, "--subjects", "03") == 0
    page = (out / "group_report.html").read_text("utf-8")
    paragraphs = re.findall("The reliability of the independent.*?</p>", page)
    (pair,) = (text for text in paragraphs if "2 recordings from 2 people" in text)
    (single,) = (text for text in paragraphs if "1 recording from 1 person" in text)
    assert "referenced to the average" in single and "50 Hz was removed" in single
    assert "removed as" not in single and "ICLabel" not in pair + single
    assert "stayed as it was recorded" in pair and "50 Hz" not in pair
    assert "cleaned data of 1 recording was high-pass filtered at 2 Hz" in pair
    table = read_table(out / "group_components.tsv").query("subject != '03'")
    removed = (table["status"] == "bad").groupby(table["subject"]).sum()
    assert f"{removed.min()} to {removed.max()} components were removed" in pair
    counts = (
        table["reliability_class"].astype(int).eq(1).groupby(table["subject"]).sum()
    )
    stated = re.search(r"was: ([\d.]+)", pair)[1]
    assert float(stated) == counts.median()
