"""From grades to clean data: mark, grade again, clean and export."""

import json
import shutil
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from mne_icalabel.annotation import mark_component
from numpy.testing import assert_allclose

import mne_relica as relica

from ..helpers import DATA, as_raw, correlation, needs_data, plain_ica
from .helpers import QUICK, add, blinking, command, read_table, set_status, snapshot

NAME = "sub-01_task-rest"


def grade(root, out, *flags):
    return command("run", root, "--out", out, *QUICK, "--reference", "average", *flags)


@pytest.fixture(scope="module")
def _study(tmp_path_factory):
    folder, raw = tmp_path_factory.mktemp("blinks"), blinking()[0]
    add(
        folder / "raw", raw.copy().crop(0, 30, include_tmax=False), "01", 1, bads=["C3"]
    )
    add(folder / "raw", raw.crop(30), "01", 2)
    assert grade(folder / "raw", folder / "out") == 0
    return folder


@pytest.fixture
def out(_study, tmp_path):
    return shutil.copytree(_study, tmp_path / "study") / "out"


@pytest.fixture
def table(out):
    return out / f"sub-01/eeg/{NAME}_components.tsv"


def marked(out):
    return relica.read_study(out).read_ica(NAME).exclude


def test_a_rule_marks_once_and_never_overrules_a_person(out, table):
    set_status(table, status={4: "Bad "}, note={2: "odd"})
    found = relica.read_study(out).mark(report=False, verbose="error")
    assert found[["recording", "component", "status"]].values.tolist() == [
        [NAME, 0, "bad"]
    ]
    assert (
        marked(out) == [0, 4]
        and "eye blinks" in read_table(table)["status_description"][0]
    )
    before = snapshot(out)
    assert command("mark", out) == 0 and snapshot(out) == before
    set_status(table, status={0: "good"})
    assert command("mark", out, "--subjects", "01") == 0 and marked(out) == [4]
    assert command("mark", out, "--tasks", "walk") == 1


def test_what_mne_icalabel_keeps_stays(out, table):
    (path,) = mne_bids.find_matching_paths(
        out, suffixes="components", extensions=".tsv", subjects="01"
    )
    mark_component(0, path, "manual", "brain", "me")
    mark_component(3, path, "manual", "muscle artifact", "me")
    assert command("mark", out) == 0 and marked(out) == [3]


def test_cleaning_removes_the_blinks_and_nothing_else(out, table, capsys):
    raw_files = snapshot(out.parent / "raw")
    assert (
        command("clean", out) == 0
        and f"No component is marked in {NAME}" in capsys.readouterr().out
    )
    assert command("mark", out) == command("clean", out, report=True) == 0
    assert "marks have changed" in capsys.readouterr().out
    before = snapshot(out)
    files = relica.read_study(out).clean()[NAME]
    assert snapshot(out) == before and snapshot(out.parent / "raw") == raw_files
    assert [file.name for file in files] == [
        f"{NAME}_run-{n}_desc-clean_eeg.fif" for n in (1, 2)
    ]
    given, truth = blinking()
    runs = [mne.io.read_raw_fif(file) for file in files]
    assert [run.info["bads"] for run in runs] == [["C3"]] * 2
    assert [run.info["highpass"] for run in runs] == [0, 0]
    onsets = [
        run.annotations.onset[run.annotations.description == "go"] for run in runs
    ]
    assert_allclose(np.r_[onsets[0], onsets[1] + 30], given.annotations.onset)
    assert_allclose(
        np.hstack([r.get_data("eog") for r in runs]), given.get_data("eog"), atol=1e-9
    )
    good = mne.pick_types(runs[0].info, eeg=True)
    cleaned, truth = (
        np.hstack([r.get_data(good) for r in runs]),
        truth[good] - truth[good].mean(0),
    )
    assert correlation(cleaned, truth).diagonal().min() > 0.9  # the slow wave too
    assert correlation(given.get_data(good), truth).diagonal().min() < 0.5
    record = json.loads(files[0].with_suffix(".json").read_text())
    assert [x["component"] for x in record["RemovedComponents"]] == [0]
    for page, words in {
        table.with_name(f"{NAME}_report.html"): "Spread of the cleaning",
        out / "group_report.html": "1 of 1 recording is cleaned",
    }.items():
        assert words in page.read_text("utf-8")
    assert command("clean", out, "--highpass", 0.5) == 0
    assert mne.io.read_raw_fif(files[0]).info["highpass"] == 0.5


def test_a_flawed_table_stops_that_recording(out, table, capsys):
    set_status(table, status={2: "bda"})
    for step in (["mark"], ["clean"], ["export", "--to", "eeglab"]):
        assert (
            command(*step, out) == 1
            and "'bda' for component 2" in capsys.readouterr().err
        )
    flawed = table.read_bytes()
    assert grade(out.parent / "raw", out, "--overwrite") == 0
    assert next(out.rglob("*previous-1.tsv")).read_bytes() == flawed


def test_marks_outlive_grading_again(out, table, capsys):
    command("mark", out)
    set_status(table, status={0: "good", 1: "bad"}, note={2: "odd"})
    assert grade(out.parent / "raw", out, "--overwrite", "--n-runs", 3) == 0
    assert command("mark", out) == 0 and marked(out) == [1]
    assert read_table(table)["note"][2] == "odd" and not list(out.rglob("*previous*"))


def test_in_another_ica_a_mark_follows_the_source(out, table, capsys):
    old = relica.read_study(out).read_ica(NAME)
    set_status(table, status={0: "bad", 5: "bad"})
    before = table.read_bytes()
    assert grade(out.parent / "raw", out, "--n-components", 5) == 0
    said = capsys.readouterr().out
    assert "another ICA" in said and "0 to 0" in said and "no clear match (5)" in said
    assert marked(out) == [0] and relica.read_study(out).names == [NAME]
    assert next(out.rglob("*previous-1.tsv")).read_bytes() == before
    kept = relica.read_ica(next(out.rglob("*previous-1-ica.fif")))
    assert_allclose(kept.get_components(), old.get_components())
    # The same sources under other numbers
    old.unmixing_matrix_, old.mixing_matrix_ = (
        old.unmixing_matrix_[::-1],
        old.mixing_matrix_[:, ::-1],
    )
    old.save(path := out.parent / "turned-ica.fif")
    assert grade(out.parent / "raw", out, "--ica", path) == 0 and marked(out) == [5]


def test_marks_in_a_folder_of_the_first_release_count(tmp_path):
    out = (
        shutil.copytree(Path(__file__).parents[1] / "data/study-2", tmp_path / "s")
        / "out"
    )
    file, table = (
        out / f"sub-01/eeg/{NAME}_{x}" for x in ("ica.fif", "components.tsv")
    )
    ica = relica.read_ica(file)
    ica.exclude = [2]
    ica.save(file, overwrite=True)
    set_status(table, status={1: "bad"})
    assert marked(out) == [1, 2]
    assert command("clean", out, "--subjects", "01") == 0
    flags = ["--n-runs", 4, "--n-components", 3, "--bads", "Pz", "--n-jobs", 1]
    assert (
        command(
            "run",
            out.parent / "raw",
            "--out",
            out,
            *flags,
            "--subjects",
            "01",
            "--overwrite",
        )
        == 0
    )
    assert marked(out) == [1, 2]
    set_status(table, status={2: "good"})
    assert marked(out) == [1]


def test_export_to_eeglab(out, table):
    set_status(table, status={1: "bad"})
    assert command("export", out, "--to", "eeglab") == 0
    before = snapshot(out)
    assert command("export", out, "--to", "eeglab") == 0 and snapshot(out) == before
    assert command("export", out, "--to", "pipeline") == 1
    (file,) = out.rglob("*.set")
    again = out.parent / "again"
    assert command("run", file, "--ica", file, "--out", again, *QUICK) == 0
    study = relica.read_study(again)
    ica = study.read_ica(study.names[0])
    assert ica.exclude == [1] and ica.method == "imported_eeglab"


def test_loose_epochs_with_an_ica_of_mne(epochs, tmp_path, capsys):
    epochs.rename_channels(lambda name: f"EEG {name.upper()}").save(
        file := tmp_path / "a-epo.fif"
    )
    own = plain_ica(epochs, 5)
    own.exclude = [2]
    own.save(path := tmp_path / "own-ica.fif")
    flags = ["--out", tmp_path, "--ica", path, "--n-runs", 3, "--n-jobs", 1]
    assert (
        command("run", file, path, *flags) == 1
        and "one recording" in capsys.readouterr().err
    )
    assert command("run", file, *flags) == 0
    (tmp_path / "a-epo_desc-clean_epo.fif").write_text("someone's")
    assert (
        command("clean", tmp_path) == 1 and "not written by" in capsys.readouterr().err
    )
    assert command("clean", tmp_path, "--overwrite") == 0
    assert (
        relica.read_study(tmp_path).read_ica("a-epo").settings_["method"] == "fastica"
    )
    cleaned = mne.read_epochs(tmp_path / "a-epo_desc-clean_epo.fif")
    assert_allclose(cleaned.get_data(), own.apply(epochs).get_data(), atol=1e-10)


def test_the_pipelines_ica_is_graded_and_gets_its_marks_back(epochs, tmp_path, capsys):
    root, out = tmp_path / "pipeline", tmp_path / "out"
    (folder := root / "sub-01/eeg").mkdir(parents=True)
    epochs.set_eeg_reference(["Cz"]).set_eeg_reference(projection=True)
    epochs.save(folder / "sub-01_proc-icafit_epo.fif")
    plain_ica(epochs, 5).save(file := folder / "sub-01_proc-ica_ica.fif")
    rows = {
        "component": range(5),
        "status": ["bad"] + ["good"] * 4,
        "status_description": "n/a",
        "qic": 0,
    }
    pd.DataFrame(rows).to_csv(
        theirs := folder / "sub-01_proc-ica_components.tsv", sep="\t", index=False
    )
    run, export = (
        ["run", root, "--out", out, *QUICK[:2], *QUICK[4:]],
        ["export", out, "--to", "pipeline"],
    )

    def removed():
        return sorted(
            pd.read_csv(theirs, sep="\t").query("status == 'bad'")["component"]
        )

    assert command(*run) == 0
    study = relica.read_study(out)
    assert_allclose(study.read_data("sub-01").get_data(), epochs.get_data(), atol=1e-10)
    assert study.read_ica("sub-01").exclude == [0]
    set_status(
        ours := next(out.rglob("sub-01_components.tsv")), status={0: "good", 3: "bad"}
    )
    assert command(*export) == 0 and removed() == [3]
    assert command(*run) == 0 and "Skipped" in capsys.readouterr().out
    set_status(theirs, status={1: "bad"})
    assert command(*export) == 1 and removed() == [1, 3]
    assert command(*export, "--overwrite") == 0 and removed() == [3]
    assert command("clean", out) == 1 and "--to pipeline" in capsys.readouterr().err
    plain_ica(epochs, 5, "infomax").save(file, overwrite=True)
    set_status(ours, status={2: "bad"})
    assert command(*export) == 1 and removed() == [3]


def test_the_reference_is_mnes(epochs, tmp_path):
    raw = as_raw(epochs)
    raw.info["bads"] = ["Pz"]
    raw.copy().rename_channels(str.upper).save(file := tmp_path / "a_raw.fif")
    for given, own in (
        ("average", "average"),
        ("CZ", ["Cz"]),
        (["T7", "T8"], ["T7", "T8"]),
    ):
        expected = raw.copy().set_eeg_reference(own).get_data()
        assert_allclose(
            relica.read_recording(file, reference=given).get_data(),
            expected,
            atol=1e-10,
        )
    for given, text in (("Pz", "Pz are bad"), ("A1", "no channels A1")):
        with pytest.raises(ValueError, match=text):
            relica.read_recording(file, reference=given)


@needs_data
def test_a_clinical_recording_keeps_its_other_channels(tmp_path):
    file = DATA / "arithmetic/Subject01_1.edf"
    study = relica.grade_study(
        file, tmp_path, n_runs=2, n_jobs=1, decim=4, report=False
    )
    set_status(tmp_path / "Subject01_1_components.tsv", status={3: "bad"})
    (cleaned,) = study.clean(report=False)["Subject01_1"]
    assert cleaned.name == "Subject01_1_desc-clean_raw.fif"
    expected = study.read_ica("Subject01_1").apply(
        relica.read_recording(file, highpass=0)
    )
    assert_allclose(
        mne.io.read_raw_fif(cleaned).get_data(), expected.get_data(), atol=1e-9
    )
