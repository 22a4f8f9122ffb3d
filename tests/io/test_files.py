"""Saving loses nothing, and reading says what is wrong."""

import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import mne_relica as relica

from ..helpers import quick, sources_of, whole_numbers

STORED = Path(__file__).parents[1] / "data"


@pytest.fixture
def saved(ica, tmp_path):
    ica.save(tmp_path / "x-ica.fif")
    return tmp_path / "x-ica.fif"


def _contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["x-ica.fif", "x_ica.fif.gz"])
def test_round_trip(ica, tmp_path, name):
    ica.exclude, ica.info["description"] = [np.int64(2)], "Versuch 3: 被験者"
    ica.labels_["a;b"] = [1]
    ica.reclassify(qic_threshold="knee").save(tmp_path / name)
    back = relica.read_ica(tmp_path / name)
    for table in ("annotations", "members_", "clusters_", "runs_"):
        assert_frame_equal(getattr(back, table), getattr(ica, table), check_exact=True)
    for key in (
        "labels_",
        "settings_",
        "exclude",
        "method",
        "fit_params",
        "n_samples_",
    ):
        assert getattr(back, key) == getattr(ica, key)
    assert_array_equal(back.mixing_matrix_, ica.mixing_matrix_)
    assert_array_equal(back.get_run(3)[1], ica.get_run(3)[1])
    assert back.info["description"] == ica.info["description"] == "Versuch 3: 被験者"
    plain = mne.preprocessing.read_ica(tmp_path / name)
    assert plain.labels_["relica/class-1"] == ica.labels_["relica/class-1"]


def test_names_that_fif_cannot_hold(epochs, tmp_path):
    epochs.rename_channels({"Fz": "a:b", "Cz": "電極", "Pz": "電気", "O1": "é" * 20})
    epochs.set_eeg_reference(projection=True).apply_proj()
    ica = quick(epochs, n_components=5)
    ica.save(tmp_path / "x-ica.fif")
    back = relica.read_ica(tmp_path / "x-ica.fif")
    assert back.ch_names == back.info["ch_names"] == epochs.ch_names
    for item in (back, ica, epochs):
        assert item.info["projs"][0]["data"]["col_names"] == epochs.ch_names
    np.testing.assert_allclose(
        sources_of(back, epochs), sources_of(ica, epochs), atol=1e-6
    )


def test_the_table_outlives_the_runs_file(ica, saved):
    saved.with_suffix(".npz").unlink()
    back = relica.read_ica(saved).reclassify(qic_threshold=0.5)
    assert_frame_equal(back.annotations, ica.reclassify(qic_threshold=0.5).annotations)
    with pytest.raises(RuntimeError, match="without its .npz"):
        back.get_run(0)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_every_format_version_opens(version):

    ica = relica.read_ica(STORED / f"format-{version}-ica.fif")
    expected = pd.read_csv(
        STORED / f"format-{version}_components.tsv", sep="\t", na_values="n/a"
    )
    for name, column in ica.annotations.items():
        if name == "label":
            assert column.tolist() == expected[name].tolist()
        elif name in expected:
            np.testing.assert_allclose(
                column.astype(float), expected[name].astype(float)
            )
    assert len(ica.members_) == 15 * 6 and ica.labels_["relica/class-1"]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_stored_checkpoint_is_resumed(tmp_path, no_runs, version):
    shutil.copytree(STORED / f"checkpoint-{version}", folder := tmp_path / "runs")
    ica = quick(whole_numbers(), n_runs=2, checkpoint=folder, verbose="error")
    with (
        np.load(folder / "run-0001.npz") as run,
        np.load(folder / "checkpoint.npz") as job,
    ):
        assert run["format_version"] == version
        np.testing.assert_allclose(
            ica.get_run(1)[0], run["unmixing"] @ job["whitener"], rtol=1e-6
        )


def test_overwrite_is_respected(ica, saved):
    for _ in range(2):
        with pytest.raises(FileExistsError, match="overwrite=True"):
            ica.save(saved)
        saved.unlink(missing_ok=True)  # the runs file alone is in the way too


@pytest.mark.parametrize(
    "step", ["mne.preprocessing.ICA.save", "numpy.savez", "os.replace"]
)
def test_old_files_survive_a_failed_save(epochs, saved, monkeypatch, step):
    before, other, replace = (
        _contents(saved.parent),
        quick(epochs, n_components=5),
        os.replace,
    )

    def fail(first, second=None, *args, **kwargs):
        if step == "os.replace" and str(second).endswith(".npz"):
            return replace(first, second)
        if step == "numpy.savez":
            first.write(b"half")
        raise OSError("The disk is full")

    monkeypatch.setattr(step, fail)
    with pytest.raises(OSError, match="disk is full"):
        other.save(saved, overwrite=True)
    assert _contents(saved.parent) == before


def test_runs_of_another_ica(epochs, saved, tmp_path):
    quick(epochs).save(tmp_path / "y-ica.fif")  # the same matrices, from fewer runs
    shutil.copy(tmp_path / "y-ica.npz", tmp_path / "x-ica.npz")
    with pytest.raises(ValueError, match="belong to another ICA"):
        relica.read_ica(saved)


def test_files_that_plain_mne_changed(saved):
    plain = mne.preprocessing.read_ica(saved)
    plain.exclude = [4]
    plain.save(saved, overwrite=True)
    assert relica.read_ica(saved).exclude == [4]
    plain.unmixing_matrix_ = plain.unmixing_matrix_[::-1]
    plain.save(saved, overwrite=True)
    with pytest.raises(ValueError, match="another decomposition"):
        relica.read_ica(saved)


def _replace_member(path, name, content):
    with zipfile.ZipFile(path) as archive:
        members = {entry: archive.read(entry) for entry in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for entry, data in (members | {f"{name}.npy": content}).items():
            archive.writestr(entry, data)


def _npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_newer_versions(saved):
    _replace_member(saved.with_suffix(".npz"), "format_version", _npy(99))
    with pytest.raises(
        ValueError, match="npz has the newer format version 99.*Upgrade"
    ):
        relica.read_ica(saved)
    saved.write_bytes(
        saved.read_bytes().replace(b'"format_version": 4', b'"format_version": 7')
    )
    with pytest.raises(ValueError, match="fif has the newer format version 7"):
        relica.read_ica(saved)


def test_no_pickle_and_no_trust_in_sizes(saved):
    header = {"descr": "<i2", "fortran_order": False, "shape": (20, 10**12)}
    np.lib.format.write_array_header_1_0(huge := io.BytesIO(), header)
    for content, message in [
        (_npy(np.array([{}])), "holds object"),
        (huge.getvalue(), "not there"),
    ]:
        _replace_member(saved.with_suffix(".npz"), "counts", content)
        with pytest.raises(ValueError, match=message):
            relica.read_ica(saved)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.parametrize("suffix", [".fif", ".npz"])
def test_fuzzed_files_give_an_error_or_the_right_answer(ica, saved, suffix):
    path, rng = saved.with_suffix(suffix), np.random.default_rng(0)
    whole = path.read_bytes()
    for length in (0, 10, *rng.integers(len(whole), size=10), len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            relica.read_ica(saved)
    for trial in range(90):
        content = bytearray(whole)
        start, stop = [(0, 1500), (-1500, 0), (0, len(whole))][trial % 3]
        content[rng.integers(start, stop)] ^= rng.integers(1, 256)
        path.write_bytes(content)
        try:
            back = relica.read_ica(saved)
        except ValueError as error:
            assert path.name in str(error)
        else:
            assert_frame_equal(back.members_, ica.members_)
            assert_frame_equal(back.annotations, ica.annotations)
            assert_array_equal(back.get_components(), ica.get_components())


def test_bids_table(ica, tmp_path):
    ica.exclude, path = [1], tmp_path / "sub-1_components.tsv"
    ica.labels_ |= {"=cmd()": [0], 'x\t=1\n@2"': [0], "eog/0/Fp1": [1]}
    ica.export_bids(path)
    table = pd.read_csv(path, sep="\t", na_values="n/a")
    assert list(table)[:8] == [
        *("component", "type", "description", "status", "status_description"),
        *("annotate_method", "annotate_author", "ic_type"),
    ]
    np.testing.assert_allclose(table["qic"], ica.annotations["qic"])
    assert (
        table["status"][:2].tolist() == ["good", "bad"]
        and table["ic_type"][1] == "eye blink"
    )
    assert "=cmd()" in table["status_description"][0]
    assert not any(
        cell.startswith(("=", "+", "@"))
        for line in path.read_text().splitlines()
        for cell in line.split("\t")
    )
    assert set(table) <= set(json.loads(path.with_suffix(".json").read_text()))
    with pytest.raises(FileExistsError):
        ica.export_bids(path)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_save_keeps_permissions(ica, saved):
    saved.chmod(0o640)
    saved.with_suffix(".npz").unlink()
    ica.save(saved, overwrite=True)
    assert {path.stat().st_mode & 0o777 for path in saved.parent.iterdir()} == {0o640}


def test_format_1_gains_map_stability_from_its_runs(tmp_path):
    ica = relica.read_ica(STORED / "format-1-ica.fif")
    rows = ica.members_.query("cluster == 5")
    maps = [ica.get_run(run)[1][:, row] for run, row in rows[["run", "row"]].to_numpy()]
    expected = np.abs(np.corrcoef(ica.get_components()[:, 5], maps)[0, 1:]).mean()
    assert ica.annotations["map_stability"][5] == pytest.approx(expected, abs=1e-6)
    ica.add_dipoles().save(tmp_path / "new-ica.fif")
    assert_frame_equal(
        relica.read_ica(tmp_path / "new-ica.fif").annotations, ica.annotations
    )
    alone = relica.read_ica(shutil.copy(STORED / "format-1-ica.fif", tmp_path))
    assert (
        alone.annotations["map_stability"].isna().all() and alone.labels_ == ica.labels_
    )
    assert "Map stability was" not in "".join(
        relica.add_to_report(mne.Report(), alone).html
    )
