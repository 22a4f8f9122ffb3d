"""Clusters across simulated people, whose sources are known."""

import re
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mne_relica as relica
from mne_relica.group import _people, _profile
from mne_relica.study._record import Record

from ..analyses.helpers import shows
from ..helpers import as_raw, forward_fields, meg_info, sphere_model
from .helpers import QUICK, add, command, read_table, set_status
from .people import grade_people, simulate_people

N_PEOPLE, N_SHARED = 9, 3


@pytest.fixture(scope="module")
def people():
    return list(simulate_people(N_PEOPLE, N_SHARED, 1, jitter=0.003))


@pytest.fixture(scope="module")
def graded(people, tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    study, truth = grade_people(people, folder)
    return study.cluster(), truth, folder


@pytest.fixture
def out(graded, tmp_path):
    return shutil.copytree(graded[2] / "out", tmp_path / "out")


def _members(table, names=None):
    table = table.assign(name=table["name"].map(names or str))
    groups = table.groupby("cluster")[["name", "component"]]
    return [set(map(tuple, rows.to_numpy())) for _, rows in groups]


def test_shared_sources_are_found_and_private_ones_left_out(graded):
    """The people differ in cap, channel names, reference, rate and bad channels."""
    found, truth, _ = graded
    expected = [set(own.index) for n, own in truth.groupby("source") if n >= 0]
    assert sorted(map(sorted, _members(found.table))) == sorted(map(sorted, expected))
    assert found.summary["stable"].all() and shows(found, "3 stable")
    assert found.summary["n_people"].tolist() == sorted(map(len, expected))[::-1]


def test_the_sign_gives_all_members_one_polarity(graded):
    table = graded[0].table.join(graded[1], on=["name", "component"])
    assert table["polarity"].nunique() == 2
    assert (
        (table["sign"] * table["polarity"]).groupby(table["cluster"]).std().eq(0).all()
    )


def test_positions_are_in_the_template(graded):
    found, study = graded[0], relica.read_study(graded[2] / "out")
    members = found.table.query("cluster == 0")
    places = np.vstack(
        [
            study.read_ica(m.name).get_mni_positions(m.component)
            for m in members.itertuples()
        ]
    )
    assert_allclose(found.summary.loc[0, [*"xyz"]].astype(float), places.mean(axis=0))
    assert found.summary["spread"][0] == pytest.approx(places.var(axis=0).sum() ** 0.5)
    written = pd.read_csv(graded[2] / "out/group_clusters.tsv", sep="\t")
    assert_frame_equal(written, found.table, check_dtype=False)


def test_the_names_play_no_part(graded, out):
    study, names = relica.read_study(out), {}
    for n, name in enumerate(study.names):
        names[new := f"sub-{(5 * n + 2) % N_PEOPLE}_x"] = name
        for file in out.glob(f"{name}_*"):
            file.rename(file.with_name(file.name.replace(name, new)))
        (record := Record.read(path := out / f"{new}_ica.json")).name = new
        path.write_text(record.text())
    renamed = relica.read_study(out).cluster()
    assert _members(renamed.table, names) == _members(graded[0].table)
    assert_frame_equal(renamed.summary, graded[0].summary)


def test_the_maps_signs_play_no_part(graded, out, monkeypatch):
    turn, ica_maps = np.array([1, -1, -1, 1, -1, 1]), _profile.ica_maps
    monkeypatch.setattr(_profile, "ica_maps", lambda ica: turn * ica_maps(ica))
    found = relica.read_study(out).cluster()
    assert_frame_equal(found.summary, graded[0].summary)
    expected = graded[0].table["sign"] * turn[found.table["component"]]
    assert found.table["sign"].tolist() == expected.tolist()


def test_a_person_with_several_sessions_counts_once(people, tmp_path):
    names = ["sub-a_ses-1", "sub-a_ses-2", "sub-a_ses-3", "sub-b", "sub-c", "sub-d"]
    study, truth = grade_people([people[0]] * 3 + people[1:4], tmp_path, names)
    found = study.cluster()
    table = found.table.join(truth, on=["name", "component"])
    # The first person's private sources recur, but in nobody else.
    assert sorted(table.groupby("cluster")["source"].max()) == list(range(N_SHARED))
    assert (found.summary["n_sessions"] - found.summary["n_people"]).isin([0, 2]).all()
    means = table.groupby(["cluster", table["name"].str[:5]])["x"].mean()
    assert_allclose(found.summary["x"], means.groupby("cluster").mean())
    with pytest.raises(ValueError, match="at least two people .* has 1"):
        study.cluster(subjects="a")


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.slowtest
def test_people_who_share_nothing_have_no_stable_cluster(seed, tmp_path):
    study = grade_people(simulate_people(9, 0, seed, caps=(32,)), tmp_path)[0]
    assert not study.cluster(verbose="error").summary["stable"].any()
    icas = {name: study.read_ica(name) for name in study.names}
    found = relica.cluster_sessions(icas, {n: study.read_data(n) for n in icas})
    assert len(found.summary) > 5 and not found.summary["stable"].any()
    assert (found.summary["stability"] > 0.75).any()  # only chance tells against those
    assert set(found.table["session"]) == set(found.table["name"]) == set(icas)


def test_a_large_study_is_judged_on_some_and_takes_in_all(graded, out, monkeypatch):
    monkeypatch.setattr(_people, "PANEL", 7)
    found = relica.read_study(out).cluster()
    assert _members(found.table) == _members(graded[0].table)


def test_marks_count_and_neither_data_nor_runs_are_read(graded, out):
    first = graded[0].table.iloc[0]
    set_status(out / f"{first['name']}_components.tsv", status={first.component: "bad"})
    for file in out.glob("*.npz"):
        file.write_bytes(b"damaged")
    study = relica.read_study(out, source=out)
    assert len(study.cluster().table) == len(graded[0].table) - 1
    expected = graded[0].table.copy()
    expected.loc[0, "kind"] = "marked as bad"
    assert_frame_equal(study.cluster(artefacts=True).table, expected)
    assert len(read_table(out / "group_clusters.tsv")) == len(graded[0].table) - 1


def test_results_without_spectra_or_with_a_flaw(graded, out):
    for path in out.glob("*_ica.json"):
        del (record := Record.read(path)).steps["grade"].findings["spectra"]
        path.write_text(record.text())
    assert_frame_equal(relica.read_study(out).cluster().table, graded[0].table)
    (out / "sub-000_eeg_ica.fif").write_bytes(b"damaged")
    with pytest.warns(RuntimeWarning) as caught:
        found = relica.read_study(out, source=out).cluster()
    assert "sub-000_eeg is left out" in str(caught[0].message)
    assert "8 recordings cannot be read" in str(caught[1].message)
    assert found.summary["stable"].sum() == N_SHARED


def test_bad_arguments(out):
    study = relica.read_study(out)
    for options, text in [
        ({"classes": [4]}, "classes"),
        ({"ch_type": "ecog"}, "ch_type"),
        ({"ch_type": "mag"}, "has 0"),
    ]:
        with pytest.raises(ValueError, match=text):
            study.cluster(**options)


@pytest.mark.slowtest
def test_meg_with_heads_in_different_places(tmp_path, sim):
    places = np.array([[0.04, 0, 0.08], [-0.04, 0.02, 0.08], [0, -0.04, 0.07]])
    for n in range(5):
        info = meg_info(2)
        info = mne.pick_info(info, mne.pick_types(info, meg="mag"))
        info["dev_head_t"]["trans"][:3, 3] += 0.004 * (n - 2) * np.array([1, -1, 1])
        maps = forward_fields(info, sphere_model(), places)[[0, 1, 2], [1, 1, 0]]
        data = 1e-8 * maps.T @ np.roll(sim.sources[:, :3], n, axis=1)
        epochs = mne.EpochsArray(data, info)
        as_raw(epochs).save(tmp_path / f"p{n}_meg.fif")
    files = sorted(tmp_path.glob("*.fif"))
    options = {"n_runs": 4, "n_components": 3, "report": False, "verbose": "error"}
    summary = relica.grade_study(files, tmp_path / "out", **options).cluster().summary
    assert summary["n_people"].tolist() == [5] * 3 and summary["stable"].all()
    assert summary["icc"].min() > 0.99 and summary["spread"].max() < 0.001


@pytest.mark.slowtest
def test_the_group_report(tmp_path, monkeypatch, capsys):
    root, out = tmp_path / "raw", tmp_path / "out"
    for n, (raw, _, _) in enumerate(simulate_people(4, 5, 0, jitter=0.001, caps=(19,))):
        add(root, raw, str(n))
    assert (
        command("run", root, "--out", out, *QUICK, "--subjects", "0", report=True) == 0
    )
    assert "at least two people" in (out / "group_report.html").read_text()
    assert command("run", root, "--out", out, *QUICK, report=True) == 0
    table, html = (
        read_table(out / "group_clusters.tsv"),
        (out / "group_report.html").read_text(),
    )
    links = re.findall(r'href="(sub-[^"#]+)#([^"]+)"', html)
    assert len(links) == len(table) > 10 and "of 4 people, stable" in html
    for (page, anchor), row in zip(links, table.itertuples(), strict=True):
        assert row.name in page and anchor.endswith(f"-{row.component}")
        assert f'id="{anchor}"' in (out / page).read_text()
    monkeypatch.setattr(_people, "settle", None)
    (out / "group_report.html").unlink()
    assert command("report", out) == 0
    assert "could not be made" in "".join(capsys.readouterr())
    assert len(relica.read_study(out).names) == 4
    assert not (out / "group_clusters.tsv").exists()
