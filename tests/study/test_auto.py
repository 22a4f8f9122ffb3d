"""From recordings as they come to clean data, with one call."""

import os
import re
import shutil
import signal
import sys
from functools import partial

import mne
import numpy as np
import pytest

import mne_relica as relica
from mne_relica.study import Progress, choose_results, read_drawings
from mne_relica.study._apart import for_each

from ..helpers import DATA, needs_data
from ..spoilt import calm, error, plus, with_blinks, with_movement, with_pop
from .helpers import add, command, read_table, set_status, snapshot

FAST = ["--n-runs", 4, "--n-jobs", 1, "--no-labels"]


def spoilt(seed):
    raw = with_pop(with_movement(with_blinks(calm(seed=seed))[0], 20), "P3", 50)
    raw = plus(raw, np.linspace(0, 1, 19), 30 * np.sin(100 * np.pi * raw.times))
    return raw.apply_function(lambda x: 0 * x, "C4")


@pytest.fixture(scope="module")
def _out(tmp_path_factory):
    out = tmp_path_factory.mktemp("auto") / "out"
    for seed, task in enumerate(("open", "closed")):
        add(out.parent / "raw", spoilt(seed), "01", task=task)
    add(out.parent / "raw", calm().apply_function(lambda x: 0 * x), "02")
    assert command("auto", out.parent / "raw", "--out", out, *FAST, report=True) == 1
    return out


@pytest.fixture
def out(_out, tmp_path):
    return shutil.copytree(_out.parent, tmp_path / "lab") / "out"


def test_the_files_are_near_the_truth_and_a_lost_recording_stops_nobody(out):
    study = relica.read_study(out)
    assert study.names == ["sub-01"] and list(study.failures) == ["sub-02"]
    assert study.quality["verdict"].tolist() == ["good", "good"]
    assert (
        read_table(out / "group_quality.tsv")["file"].tolist()
        == study.quality["file"].tolist()
    )
    for seed, task in enumerate(("open", "closed")):
        raw = mne.io.read_raw(next(out.rglob(f"*{task}_desc-clean_eeg.fif")))
        assert error(raw, calm(seed=seed)) < 0.3 and not raw.info["bads"]
        assert np.abs(raw.get_data().mean(axis=0)).max() < 1e-9
        assert raw.annotations.description.tolist() == ["BAD_movement"]
    page = (out / "group_report.html").read_text("utf-8")
    assert page.index("2 are good") < page.index("Graded 1 recording")
    assert "50 Hz was removed" in page and "calm spectrum" in page


def test_a_person_overrules_and_clean_goes_on_alike(out):
    auto = "auto", out.parent / "raw", "--out", out, *FAST, "--subjects", "01"
    before = snapshot(out / "sub-01")
    assert command(*auto) == command("clean", out, "--tasks", "open") == 0
    assert snapshot(out / "sub-01") == before
    set_status(out / "sub-01/eeg/sub-01_components.tsv", status={0: "good"})
    assert command("clean", out) == command(*auto) == 0
    study = relica.read_study(out)
    assert 0 not in study.read_ica("sub-01").exclude
    assert study.quality["verdict"].tolist() == ["poor", "poor"]
    assert "blinks is left" in study.quality["reasons"][0]
    assert not mne.io.read_raw(out / study.quality["file"][0]).info["bads"]


def test_without_labels_it_runs_and_says_what_is_lost(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_icalabel", None)
    (raw := spoilt(0)).save(file := tmp_path / "a_raw.fif", fmt="double")
    before, options = raw.get_data(), {"n_runs": 15, "n_jobs": 1}
    with pytest.warns(RuntimeWarning) as caught:
        cleaned, ica = relica.auto_clean(raw, **options)
        study = relica.auto_study(file, tmp_path / "out", report=False, **options)
    assert sum("get no labels" in str(x.message) for x in caught) == 2
    np.testing.assert_array_equal(raw.get_data(), before)
    assert not raw.info["bads"] and not raw.annotations
    assert ica.exclude == study.read_ica("a_raw").exclude
    stored = mne.io.read_raw(tmp_path / "out" / study.quality["file"][0])
    np.testing.assert_allclose(cleaned.get_data(), stored.get_data(), atol=1e-7)


def test_trials_without_positions_in_another_reference(tmp_path):
    raw = (
        spoilt(0)
        .set_eeg_reference(["T7"])
        .drop_channels(["T7", "C4"])
        .set_montage(None)
    )
    raw.rename_channels({name: f"in{n}q" for n, name in enumerate(raw.ch_names)})
    raw.apply_function(lambda x: 0 * x, "in3q")
    mne.make_fixed_length_epochs(raw, 2).save(file := tmp_path / "a-epo.fif")
    assert command("auto", file, "--out", tmp_path / "out", *FAST) == 0
    (row,) = relica.read_study(tmp_path / "out").quality.itertuples()
    epochs = mne.read_epochs(tmp_path / "out" / row.file)
    assert epochs.info["bads"] == ["in3q"] and not {9, 10, 25} & set(epochs.selection)
    assert row.verdict != "good" and "could not be looked for" in row.reasons


@needs_data
def test_a_clinics_file_with_glitches_keeps_no_large_peak():
    raw = mne.io.read_raw_edf(DATA / "rest/MDDS2EC.edf").crop(0, 120)
    cleaned = relica.auto_clean(raw, n_runs=4, n_jobs=1, verbose="error")[0]
    assert np.abs(raw.get_data()).max() > 400e-6
    assert np.abs(cleaned.get_data("eeg", reject_by_annotation="omit")).max() < 200e-6


def test_auto_stops_at_its_cap_and_status_repeats_that(tmp_path, monkeypatch):
    monkeypatch.setattr("mne_relica.stability._match.is_settled", lambda *_: False)
    calm().crop(0, 40).save(file := tmp_path / "a_raw.fif")
    flags = "--n-components", 3, "--n-jobs", 1, "--no-labels"
    out = tmp_path / "out"
    assert command("auto", file, "--out", out, *flags) == 0
    study = relica.read_study(out)
    assert study.read_ica("a_raw").settings_["n_runs"] == 150
    next(out.glob("*_ica.npz")).unlink()
    assert "--n-runs auto --max-runs 150" in study.status["command"][0]


def test_cleaning_two_at_once_gives_the_same(tmp_path, monkeypatch, capsys):
    for seed in (0, 1):
        add(tmp_path / "raw", spoilt(seed), f"0{seed}")
    auto = "auto", tmp_path / "raw", *FAST, "--out"
    assert command(*auto, tmp_path / "serial") == 0
    said = capsys.readouterr().out.replace("serial", "apart")
    monkeypatch.setattr("mne_relica.study._apart.WORTH_IT", 0)
    monkeypatch.setattr("mne_relica.study._auto.for_each", with_two_jobs)
    assert command(*auto, tmp_path / "apart") == 0
    assert capsys.readouterr().out == said
    plain, apart = (relica.read_study(tmp_path / name) for name in ("serial", "apart"))
    assert len(plain.quality) == 2 and plain.quality.equals(apart.quality)
    assert set(apart.status.query("step == 'clean'")["status"]) == {"current"}


def with_two_jobs(results, work, progress, _):
    for_each(results, work, progress, 2)


def _die_in_another_process(parent, stored, progress):
    if os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGTERM)
    progress.warn(stored.name)


def test_the_work_of_a_killed_process_is_done_here(out, monkeypatch):
    monkeypatch.setattr("mne_relica.study._apart.WORTH_IT", 0)
    results = choose_results(out, None, Progress()) * 2
    work = partial(_die_in_another_process, os.getpid())
    for_each(results, work, progress := Progress(), 2)
    assert progress.warnings == ["sub-01", "sub-01"] and not progress.failures


def page_of(out):
    """Return the pictures of the report, without the date and the random anchors."""
    page = (out / "sub-01/eeg/sub-01_report.html").read_text("utf-8")
    return re.findall(r'<svg class="relica.*?</svg>|<img [^>]*>', page, re.DOTALL)


@pytest.mark.parametrize("damage", [None, b"\x1f\x8b\x08 cut"])
def test_kept_drawings_give_the_page_that_new_ones_give(out, damage, monkeypatch):
    first = page_of(out)
    (out / "sub-01/eeg/sub-01_report.html").unlink()
    if damage is None:
        monkeypatch.setattr("mne_relica.report._drawings.as_png", None)
        monkeypatch.setattr("mne_relica.report._drawings.Preview", None)
    else:
        next(out.rglob(".*_ica.drawings")).write_bytes(damage)
    assert command("report", out, "--subjects", "01") == 0
    assert len(first) > 50 and page_of(out) == first


def test_drawings_follow_the_marks_and_the_grades(out):
    first = page_of(out)
    set_status(out / "sub-01/eeg/sub-01_components.tsv", status={5: "bad"})
    assert command("report", out, "--subjects", "01") == 0
    kept = page_of(out)
    assert command("report", out, "--subjects", "01", "--overwrite") == 0
    assert first != kept == page_of(out)
    (stored,) = choose_results(out, None, Progress())
    assert read_drawings(stored).cards
    again = "auto", out.parent / "raw", "--out", out, *FAST, "--subjects", "01"
    assert command(*again, "--n-components", 5) == 0
    assert not read_drawings(stored.again()).cards
