"""The command on a BIDS data set."""

import json
import shutil
from fnmatch import fnmatch

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from mne.datasets import eegbci
from mne_icalabel.annotation import mark_component

import mne_relica as relica
from mne_relica.cli import main

from ..browser import needs_browser, run_in_browser
from ..helpers import as_raw, edf_path, needs_data, simulate
from .helpers import add, command, snapshot

FAST = ["--n-runs", "15", "--n-components", "5", "--n-jobs", "1"]


def run(root, out, *flags, report=False):
    return command("run", root, "--out", out, *FAST, *flags, report=report)


def group(out):
    return pd.read_csv(out / "group_components.tsv", sep="\t", dtype={"subject": str})


@pytest.fixture(scope="module")
def _study(tmp_path_factory):
    """Grade a person with two runs, one with one, and one whose file is damaged."""
    folder = tmp_path_factory.mktemp("study")
    root, epochs = folder / "raw", simulate(n_trials=50).epochs
    add(root, as_raw(epochs[:25]), "01", run=1, bads=["C3"])
    add(root, as_raw(epochs[25:]), "01", run=2, bads=["O1"])
    add(root, as_raw(epochs), "02").fpath.write_text("nothing")
    add(root, as_raw(simulate(n_trials=50, rng=1).epochs), "03", task="walk")
    before = snapshot(root)
    assert run(root, folder / "out", report=True) == 1
    assert snapshot(root) == before
    return folder


@pytest.fixture
def study(_study, tmp_path):
    """Give a copy of the data set and of its derivative."""
    shutil.copytree(_study, tmp_path, dirs_exist_ok=True)
    return tmp_path / "raw", tmp_path / "out"


def test_runs_are_joined_as_in_python(study):
    root, out = study
    ica = relica.read_ica(out / "sub-01/eeg/sub-01_task-rest_ica.fif")
    assert len(ica.ch_names) == 17 and not {"C3", "O1"} & set(ica.ch_names)
    raw = relica.read_recording(sorted(root.glob("sub-01/eeg/*.vhdr")))
    again = relica.fit(raw, n_runs=15, n_components=5, n_jobs=1, rng=0)
    pd.testing.assert_frame_equal(again.annotations, ica.annotations)
    table = group(out)
    assert table["subject"].tolist() == ["01"] * 5 + ["03"] * 5
    assert sorted(table["reliability_class"][:5]) == [1, 1, 1, 1, 2]
    np.testing.assert_allclose(table["qic"][:5], ica.annotations["qic"])
    assert set(json.loads((out / "group_components.json").read_text())) == set(table)


def test_other_tools_read_the_derivative(study):
    _, out = study
    description = json.loads((out / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    wanted = {"suffixes": "components", "extensions": ".tsv", "subjects": "03"}
    (path,) = mne_bids.find_matching_paths(out, **wanted)
    assert (path.task, path.datatype) == ("walk", "eeg")
    mark_component(2, path, "manual", "brain", "me")
    assert pd.read_csv(path.fpath, sep="\t")["ic_type"][2] == "brain"


def test_what_is_finished_is_skipped(study, capsys, no_runs):
    root, out = study
    before, table = snapshot(out, "sub-0[13]*"), group(out)
    assert run(root, out, "--n-jobs", "2") == 1
    said = capsys.readouterr()
    assert said.out.count("Skipped") == 2 and "[3/3] sub-03_task-walk" in said.out
    assert len(said.err.splitlines()) == 1 and "sub-02" in said.err
    # A selection leaves the others in the group.
    assert run(root, out, "--subjects", "sub-01", "03", "--tasks", "walk") == 0
    assert "[1/1] sub-03" in capsys.readouterr().out
    assert snapshot(out, "sub-0[13]*") == before and group(out).equals(table)


def test_changes_are_noticed(study, capsys):
    root, out = study
    walk = mne_bids.BIDSPath("03", task="walk", datatype="eeg", root=root)
    mne_bids.mark_channels(walk, ch_names="Cz", status="bad", verbose="error")
    run(root, out)
    said = capsys.readouterr().out
    assert said.count("Skipped") == 1 and "changed: sub-03_task-walk_channels" in said
    assert "Cz" not in relica.read_ica(next(out.glob("sub-03/*/*.fif"))).ch_names
    assert run(root, out, "--subjects", "03", "--approximate") == 0
    said = capsys.readouterr().out
    assert "changed: --approximate" in said and "with different settings" in said
    assert relica.read_ica(next(out.glob("sub-03/*/*.fif"))).settings_["approximate"]
    assert set(group(out)["subject"]) == {"01", "03"}


def test_interruption(study, capsys, monkeypatch):
    root, out = study
    next(out.glob("sub-03/*/*.npz")).unlink()

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("mne_relica.study._job.fit", interrupt)
        assert run(root, out) == 130
    capsys.readouterr()
    run(root, out)
    assert capsys.readouterr().out.count("Skipped") == 1
    assert len(list(out.glob("sub-*/*/*.npz"))) == 2


def test_runs_apart_on_a_cluster(study, capsys):
    from distributed import LocalCluster

    root, out = study
    next(root.glob("sub-01/eeg/*run-*2_eeg.eeg")).unlink()
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(
        n_workers=1, dashboard_address="127.0.0.1:0", **options
    ) as cluster:
        flags = [*FAST[:4], "--scheduler", cluster.scheduler_address, "--separate-runs"]
        status = main(
            [
                "run",
                str(root),
                "--out",
                str(out),
                "--subjects",
                "01",
                *flags,
                "--no-report",
            ]
        )
        assert cluster.workers[0].state.executed_count >= 15
    assert status == 1 and len(capsys.readouterr().err.splitlines()) == 1
    assert group(out).query("subject == '01'")["run"].tolist() == [1] * 5


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--out", "raw"], "is in the raw data"),
        (["--checkpoint", "raw/sub-01"], "is in the raw data"),
        (["--out", "other"], "holds another data set"),
        (["--subjects", "1"], "sub-1. There are: 01, 02, 03"),
        (["--subjects", "01", "--tasks", "walk"], "matches the selection"),
    ],
)
def test_refusals(study, flags, message, capsys, monkeypatch, no_runs):
    root, out = study
    monkeypatch.chdir(root.parent)
    shutil.copytree(root, "other")
    before = snapshot(root.parent)
    assert run(root, out, *flags) == 1
    assert message in capsys.readouterr().err and snapshot(root.parent) == before


@needs_browser
def test_group_report_in_a_browser(study):
    _, out = study
    text, links, widths = run_in_browser(
        out / "group_report.html",
        "[document.body.innerText, "
        "[...document.querySelectorAll('td a')].map(a => a.getAttribute('href')), "
        "[...document.querySelectorAll('img.img-fluid')].map(i => i.naturalWidth)]",
    )
    for words in (
        "2 recordings of 2 people",
        "sub-02_task-rest: MNE cannot",
        "RELICA (",
    ):
        assert words in text
    assert len(links) == 2 and all((out / link).is_file() for link in links)
    assert len(widths) == 3 and min(widths) > 500


@needs_data
@pytest.mark.slowtest
def test_real_study_with_sessions_and_a_damaged_run(tmp_path, capsys):
    root, out = tmp_path / "raw", tmp_path / "raw/derivatives/relica"
    for subject, session, number in [
        (1, "a", 3),
        (1, "a", 7),
        (1, "b", 4),
        (2, "a", 3),
    ]:
        raw = mne.io.read_raw_edf(edf_path(subject, number))
        eegbci.standardize(raw)
        bads = ["T9"] * (number == 7)
        add(root, raw, f"0{subject}", number, session, bads=bads)
    add(root, raw, "02", 7, "a").fpath.write_bytes(b"\0")
    assert (
        run(root, out, "--sessions", "a", "--decim", "2", "--labels", report=True) == 1
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert "sub-02_ses-a_task-rest_run-7" in line.replace("run-07", "run-7")
    first, second = map(relica.read_ica, sorted(out.rglob("*_ica.fif")))
    assert (len(first.ch_names), len(second.ch_names)) == (63, 64)
    assert first.n_samples_ > 1.9 * second.n_samples_
    table = group(out)
    assert table["dipolarity"].median() > 0.8 and table["map_stability"].notna().all()
    labels = [*first.annotations["label"], *second.annotations["label"]]
    assert table["label"].tolist() == labels and "eye blink" in labels
    assert set(json.loads((out / "group_components.json").read_text())) == set(table)
    page = (out / "group_report.html").read_text("utf-8")
    for words in ("Class 1 and brain", "eye blink", "by ICLabel", "cannot be read"):
        assert words in page


@pytest.mark.slowtest
def test_own_notches_and_bad_channels_make_one_group(study):
    root, out = study
    assert (
        run(root, out, "--subjects", "03", "--notch", "50", "--bads", "Cz", report=True)
        == 0
    )
    assert set(group(out)["subject"]) == {"01", "03"}
    page = (out / "group_report.html").read_text("utf-8")
    assert "50 Hz was removed with its harmonics in 1 of the recordings" in page
    patterns = (out / ".bidsignore").read_text().split()
    names = {path.name for path in out.rglob("[!.]*.*")} - {"dataset_description.json"}
    names |= {path.name for path in out.glob("sub-*/**/.*")}
    # For the validator, a star within a name stands for at least one character.
    patterns = [x[0] + x[1:-1].replace("*", "?*") + x[-1] for x in patterns]
    assert all(any(fnmatch(name, pattern) for pattern in patterns) for name in names)


@pytest.mark.slowtest
def test_writing_beside_the_next_fit_gives_the_same_and_tells_failures(
    study, capsys, monkeypatch
):
    root, out = study
    table = group(out)
    monkeypatch.setattr("mne_relica.study._writing.WORTH_IT", 0)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    flags = ["--subjects", "01", "03", "--overwrite", "--n-jobs", "-2"]
    before = snapshot(out, "*ica.fif")
    assert run(root, out, *flags) == 0
    pd.testing.assert_frame_equal(group(out), table)
    assert all(time != before[path] for path, time in snapshot(out, "*ica.fif").items())
    shutil.rmtree(out / "sub-01")
    (out / "sub-01").touch()
    assert (
        run(root, out, *flags) == 1 and "sub-01_task-rest: " in capsys.readouterr().err
    )
    assert set(group(out)["subject"]) == {"03"}


@pytest.mark.slowtest
def test_two_recordings_are_written_beside_a_third(study, monkeypatch):
    root, out = study
    flags = ["--subjects", "01", "03", "--separate-runs"]
    assert run(root, out.with_name("plain"), *flags) == 0
    monkeypatch.setattr("mne_relica.study._writing.WORTH_IT", 0)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert run(root, out.with_name("apart"), *flags, "--n-jobs", "-2") == 0
    table = group(out.with_name("apart"))
    assert len(table) == 15
    pd.testing.assert_frame_equal(table, group(out.with_name("plain")))
