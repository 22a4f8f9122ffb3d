"""A study from Python: grading it, opening it, and getting its data back."""

import json
import shutil
from dataclasses import fields
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mne_relica as relica
from mne_relica.cli import main
from mne_relica.cli._arguments import make_parser
from mne_relica.recordings import channel_positions, entities
from mne_relica.study import Options

from ..helpers import as_raw, simulate

STORED = Path(__file__).parents[1] / "data"
QUICK = {"n_runs": 4, "n_components": 3, "n_jobs": 1}
STUDY = QUICK | {"report": False}
OLD = ["--n-runs", "4", "--n-components", "3", "--bads", "Pz"]
NAMES = ["sub-01_task-rest", "sub-02_task-rest"]


def assert_is_the_graded_data(study, name):
    """Only the very same data gives the same grades to the last digits."""
    ica, inst = study.read_ica(name), study.read_data(name, verbose="error")
    again = relica.fit(inst, **QUICK, rng=0, verbose="error")
    columns = ["qic", "dipolarity", "x", "y", "z"]
    assert_frame_equal(again.annotations[columns], ica.annotations[columns], rtol=1e-3)
    return inst


@pytest.fixture(scope="module")
def _loose(tmp_path_factory):
    """Grade two files with every option of reading, and one that is damaged."""
    folder = tmp_path_factory.mktemp("loose")
    (data := folder / "data").mkdir()
    raw = as_raw(simulate().epochs)
    places = pd.DataFrame(0.9 * channel_positions(raw.info), raw.ch_names, [*"xyz"])
    places.rename_axis("name").to_csv(folder / "cap.csv")
    raw.set_montage(None).save(data / "a_raw.fif")
    raw.export(data / "n_runs.vhdr", verbose="error")
    (data / "c.edf").write_text("nothing")
    options = {"bads": "Pz", "eog": ["Fp1"], "highpass": 2, "notch": 50}
    files = [data / name for name in ("a_raw.fif", "n_runs.vhdr", "c.edf")]
    with pytest.warns(RuntimeWarning, match=r"Study.failures.*c\.edf: MNE cannot"):
        study = relica.grade_study(
            files, folder / "out", montage=folder / "cap.csv", **options, **STUDY
        )
    assert study.names == ["a_raw", "n_runs"] and list(study.failures) == [
        str(files[2])
    ]
    (folder / "cap.csv").unlink()
    return folder.rename(folder.with_name("loose-moved"))


@pytest.fixture
def loose(_loose, tmp_path):
    return shutil.copytree(_loose, tmp_path / "copy")


@pytest.fixture
def old(tmp_path):
    """Give a study of release 0.1.0, whose reports are too large to keep."""
    folder = shutil.copytree(STORED / "study-2", tmp_path / "study")
    for ica in folder.rglob("*_ica.fif"):
        ica.with_name(ica.name.replace("ica.fif", "report.html")).touch()
    return folder


def test_loose_files_come_back_as_graded_after_a_move(loose):
    study = relica.read_study(loose / "out")
    assert_frame_equal(
        study.table, relica.group_table({n: study.read_ica(n) for n in study.names})
    )
    assert "2 recordings, 1 failure" in repr(study)
    for name in study.names:
        raw = assert_is_the_graded_data(study, name)
        assert (raw.info["bads"], raw.info["highpass"]) == (["Pz"], 2)
        assert raw.get_channel_types(["Fp1"]) == ["eog"]
    with pytest.raises(ValueError, match="no result for 'b'. It has a_raw, n_runs"):
        study.read_ica("b")


def test_data_that_is_gone_or_changed_is_named(loose):
    elsewhere = (loose / "data").rename(loose.parent / "elsewhere")
    with pytest.raises(FileNotFoundError, match=r"a_raw.fif is missing.*source="):
        relica.read_study(loose / "out").read_data("a_raw")
    study = relica.read_study(loose / "out", source=elsewhere)
    assert_is_the_graded_data(study, "a_raw")
    samples = elsewhere / "n_runs.eeg"
    samples.write_bytes(samples.read_bytes()[::-1])
    with pytest.raises(ValueError, match=r"have changed.*n_runs\.eeg"):
        study.read_data("n_runs")
    samples.unlink()
    with pytest.raises(ValueError, match=r"are missing.*n_runs\.eeg"):
        study.read_data("n_runs")


def test_a_mended_file_is_no_failure_any_more(loose, epochs):
    as_raw(epochs).export(path := loose / "data/c.edf", overwrite=True, verbose="error")
    study = relica.grade_study(
        path, loose / "out", montage=epochs.get_montage(), **STUDY
    )
    assert study.names == ["a_raw", "c", "n_runs"] and not study.failures
    assert_is_the_graded_data(relica.read_study(loose / "out"), "c")


def test_a_study_of_the_first_release_opens(old):
    study = relica.read_study(old / "out")
    assert study.names == NAMES and not study.failures
    table = pd.read_csv(old / "out/group_components.tsv", sep="\t")
    np.testing.assert_allclose(study.table["qic"], table["qic"])
    assert assert_is_the_graded_data(study, NAMES[1]).info["bads"] == ["Pz"]
    (old / "raw/task-rest_eeg.json").write_text("{}")
    with pytest.raises(ValueError, match="have changed.*task-rest_eeg.json"):
        study.read_data(NAMES[0])


@pytest.mark.parametrize("version", [3, 4])
def test_a_marked_and_cleaned_study_opens(tmp_path, no_runs, version):
    out = shutil.copytree(STORED / f"study-{version}/out", tmp_path / "out")
    shutil.copytree(STORED / "study-2/raw", tmp_path / "raw")
    for ica in out.rglob("*_ica.fif"):
        ica.with_name(ica.name.replace("ica.fif", "report.html")).touch()
    table = pd.read_csv(out / "group_components.tsv", sep="\t")
    (cleaned,) = out.rglob("*clean_eeg.fif")
    before, options = cleaned.stat().st_mtime_ns, {"method": "spectral", "bads": "Pz"}
    study = relica.grade_study(tmp_path / "raw", out, **options, **STUDY)
    assert study.names == NAMES and not study.failures
    np.testing.assert_allclose(study.table["qic"], table["qic"])
    assert [study.read_ica(name).exclude for name in NAMES] == [[1], []]
    study.clean(report=False, verbose="error")
    assert cleaned.stat().st_mtime_ns == before and len(study.quality) == 2
    raw, ica = study.read_data(NAMES[0], verbose="error"), study.read_ica(NAMES[0])
    stored = mne.io.read_raw(cleaned, preload=True).filter(1.0, None)
    left = ica.get_sources(stored).get_data().std(axis=1)
    kept = left / ica.get_sources(raw).get_data().std(axis=1)
    np.testing.assert_allclose(kept, [1, 0, 1], atol=0.01)


def test_it_resumes_and_says_how_to_renew(old, capsys):
    command = [
        "run",
        str(old / "raw"),
        "--out",
        str(old / "out"),
        *OLD,
        "--n-jobs",
        "1",
    ]
    shutil.rmtree(old / "out/sub-02")
    assert main(command) == 0
    first, *_, last, _ = capsys.readouterr().out.splitlines()
    assert "Skipped" in first and "Release 0.1.0" in last and "--overwrite" in last
    assert NAMES[0] in last and NAMES[1] not in last
    page = (old / "out/group_report.html").read_text("utf-8")
    assert f"mne-relica 0.1.0 and {relica.__version__}" in page
    assert main([*command, "--overwrite", "--subjects", "01", "--no-report"]) == 0
    assert "0.1.0" not in capsys.readouterr().out


def test_python_resumes_what_the_command_began(old, no_runs, caplog):
    mne.utils.logger.addHandler(caplog.handler)
    try:
        study = relica.grade_study(old / "raw", old / "out", bads="Pz", **STUDY)
    finally:
        mne.utils.logger.removeHandler(caplog.handler)
    assert study.names == NAMES and "pass overwrite=True" in caplog.text


def test_results_of_other_settings_stay_in_the_study(old):
    relica.grade_study(old / "raw", old / "out", subjects="02", seed=1, **STUDY)
    study = relica.read_study(old / "out")
    assert study.names == NAMES and not study.failures
    assert [study.read_ica(name).settings_["seed"] for name in NAMES] == [0, 1]


def test_a_newer_sidecar_is_refused(old):
    path = next(old.rglob("*_ica.json"))
    content = json.loads(path.read_text())
    path.write_text(json.dumps({"RELICA": content["RELICA"] | {"format_version": 99}}))
    with pytest.raises(ValueError, match="newer format version 99"):
        relica.read_study(old / "out")


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"runs": 3}, TypeError, "unexpected keyword argument 'runs'"),
        ({"n_runs": 1}, ValueError, "n_runs must be at least 2"),
        ({"method": "best"}, ValueError, "method must be one of"),
        ({"method": print}, TypeError, "by name"),
        ({"reader_options": {"a": print}}, TypeError, "numbers, text or lists"),
        ({"subjects": "01"}, ValueError, "^subjects needs the root"),
    ],
)
def test_a_wrong_option_stops_all_work(tmp_path, options, error, text):
    with pytest.raises(error, match=text):
        relica.grade_study([tmp_path / "a.edf"], tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
    with pytest.raises(FileNotFoundError, match="no graded recording"):
        relica.read_study(tmp_path)


def test_the_flags_and_the_options_have_the_same_defaults():
    flags = vars(make_parser().parse_args(["run", "x", "--out", "y"]))
    flags |= {"rename": not flags["no_rename"], "reader_options": {}}
    assert {f.name: flags[f.name] for f in fields(Options)} == vars(Options())


def test_entities_keep_their_whole_labels():
    found = entities("sub-01_task-go-0.5_run-2_eeg.edf")
    assert found == {"subject": "01", "task": "go-0.5", "run": "2"}
