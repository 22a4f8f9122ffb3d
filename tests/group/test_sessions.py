"""Clusters across simulated recordings."""

import mne
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.spatial.transform import Rotation

import mne_relica as relica
from mne_relica.base import Notes
from mne_relica.dipoles import make_head

from ..analyses.helpers import shows
from ..helpers import as_raw, correlation, plain_ica, quick, simulate, with_data

N_SOURCES = 8


def _record(number, base):
    """Shift the cap, lose two sources, and vary rate, channels and kind of data."""
    rng = np.random.default_rng(number)
    sim = simulate(
        n_dipolar=N_SOURCES,
        n_non_dipolar=0,
        n_channels=32,
        sfreq=(100, 128)[number % 2],
        rng=number,
    )
    info = sim.epochs.info.copy()
    head = make_head(info, None, (), Notes())
    turn = Rotation.from_rotvec(rng.normal(0, 0.035, 3))  # about 5 mm on the scalp
    places = base.truth[[*"xyz"]].to_numpy() - head.centre
    moments = relica.fit_dipoles(base.maps, info)[["qx", "qy", "qz"]].to_numpy(
        copy=True
    )
    maps = (turn.apply(moments)[:, None] @ head.lead(turn.apply(places)))[:, 0].T
    present = np.sort(rng.permutation(N_SOURCES)[2:])
    data = maps[:, present] @ sim.sources[:, present]
    epochs = mne.EpochsArray(data + rng.normal(0, 3e-7, data.shape), info)
    epochs.reorder_channels(rng.permutation(epochs.ch_names).tolist())
    epochs.info["bads"] = [info["ch_names"][number]] * (number % 3 == 0)
    inst = as_raw(epochs) if number % 2 else epochs
    ica = (
        quick(epochs, n_components=7) if number < 3 else plain_ica(inst, 6 + number % 2)
    )
    r = correlation(
        np.hstack(sim.sources[:, present]),
        np.hstack(ica.get_sources(epochs).get_data()),
    )
    return ica, inst, dict(zip(r.argmax(axis=1), present, strict=True))


@pytest.fixture(scope="module")
def recordings():
    base = simulate(n_dipolar=N_SOURCES, n_non_dipolar=0, n_channels=32, rng=99)
    return list(zip(*(_record(number, base) for number in range(12)), strict=True))


@pytest.fixture(scope="module")
def found(recordings):
    return relica.cluster_sessions(recordings[0][:11], recordings[1][:11])


def _sources(found, truth):
    return found.table.assign(
        source=[
            truth[row.session].get(row.component, -1)
            for row in found.table.itertuples()
        ]
    )


def test_each_shared_source_gives_one_pure_cluster(recordings, found):
    table = _sources(found, recordings[2])
    assert table.groupby("cluster")["source"].nunique().eq(1).all()
    assert sorted(table.groupby("cluster")["source"].first()) == list(range(N_SOURCES))
    assert len(table) == 11 * 6
    assert not table.duplicated(["cluster", "session"]).any()
    assert not table.duplicated(["session", "component"]).any()
    assert (table["reliability_class"].notna() == (table["session"] < 3)).all()
    assert_frame_equal(
        relica.cluster_sessions(recordings[0][:11], recordings[1][:11]).table,
        found.table,
    )


def test_icc_and_occ(recordings, found):
    icas, names = recordings[0][:11], found.info["ch_names"]
    maps = np.vstack(
        [ica.get_components()[[ica.ch_names.index(n) for n in names]].T for ica in icas]
    )
    first = np.cumsum([0] + [ica.n_components_ for ica in icas])
    members = found.table[found.table["cluster"] == 2]
    rows = first[members["session"]] + members["component"].to_numpy()
    r = np.abs(np.corrcoef(maps))[rows]
    assert found.summary["icc"][2] == pytest.approx(
        r[:, rows][np.triu_indices(len(rows), 1)].mean()
    )
    assert found.summary["occ"][2] == pytest.approx(np.delete(r, rows, axis=1).mean())


def test_clusters_are_found_in_a_new_recording(recordings, found):
    source_of = _sources(found, recordings[2]).groupby("cluster")["source"].first()
    again = found.find(recordings[0][11])["component"].dropna()
    assert {
        component: source_of[cluster] for cluster, component in again.items()
    } == recordings[2][11]


def test_classes_limit_the_search(recordings):
    icas, insts = recordings[0][:3], recordings[1][:3]
    found = relica.cluster_sessions(icas, insts, classes=[1])
    assert len(found.table) and (found.table["reliability_class"] == 1).all()
    assert (
        f"Session {found.table['session'][0]}"
        in found.plot(0, show=False).axes[4].get_title()
    )
    with pytest.warns(RuntimeWarning, match="No component recurs"):
        empty = relica.cluster_sessions(icas, insts, classes=[3])
    assert "0 clusters" in "".join(empty.add_to_report(mne.Report()).html)


def test_bad_input(recordings, epochs):
    icas, insts, _ = recordings
    other = epochs.rename_channels(lambda name: f"X{name}")
    for arguments, message in [
        ((icas[:1], insts[:1]), "at least two"),
        ((icas[:3], insts[:2]), "same length"),
        (([icas[0], plain_ica(other, 5)], [insts[0], other]), "0 common channels"),
    ]:
        with pytest.raises(ValueError, match=message):
            relica.cluster_sessions(*arguments)
    with pytest.raises(ValueError, match="ICA 3 is not"):
        relica.cluster_sessions(icas, insts, classes=[1])


def test_sources_that_are_not_dipolar_are_found():
    epochs = simulate(n_non_dipolar=2, n_channels=32, n_trials=90).epochs
    parts = [epochs[start::3] for start in range(3)]
    icas = [plain_ica(part, 6) for part in parts]
    for threshold in (0.85, 1.0):  # at 1, no component enters the k-means
        found = relica.cluster_sessions(icas, parts, dipolarity_threshold=threshold)
        assert found.summary["n_sessions"].tolist() == [3] * 6
    assert (found.table["dipolarity"] < 0.85).sum() == 6 and shows(found, "6 clusters")


def test_the_order_of_the_recordings_plays_no_part(recordings, found):
    order = np.random.default_rng(0).permutation(11)
    other = relica.cluster_sessions(*([x[n] for n in order] for x in recordings[:2]))
    table = other.table.assign(session=order[other.table["session"]])
    assert_frame_equal(
        table.sort_values(["cluster", "session"], ignore_index=True), found.table
    )
    assert_frame_equal(other.summary, found.summary)


def test_the_kmeans_seeds_a_cluster_that_no_other_stage_finds(sim, epochs):
    """One source's maps correlate at 0.7, which only a typical component may try."""
    maps = sim.maps - sim.maps.mean(axis=0)
    other = np.random.default_rng(0).normal(size=19)
    other -= other.mean()
    other -= maps @ np.linalg.lstsq(maps, other, rcond=None)[0]
    other *= np.linalg.norm(maps[:, 0]) / np.linalg.norm(other)
    moved = with_data(epochs, epochs.get_data() + other[:, None] * sim.sources[:, :1])
    icas = [plain_ica(inst, 5) for inst in (epochs, moved)]
    found, unseeded = (
        relica.cluster_sessions(
            icas, [epochs, moved], dipolarity_threshold=value
        ).summary
        for value in (0.0, 1.0)
    )
    assert len(unseeded) == 4 and len(found) == 5
    assert found["icc"][4] == pytest.approx(np.sqrt(0.5), abs=0.02)


def test_sources_that_recur_are_stable(found):
    assert (
        found.summary["stable"].all()
        and found.summary["spread"].between(1e-3, 0.02).all()
    )


def test_without_positions_no_cluster_is_called_stable(epochs):
    parts = [epochs[start::2].set_montage(None) for start in range(2)]
    with pytest.warns(RuntimeWarning, match="no dipole fit"):
        found = relica.cluster_sessions([plain_ica(x, 5) for x in parts], parts)
    assert found.summary["p_chance"].isna().all() and not found.summary["stable"].any()
    assert shows(found, "5 clusters") and "Without positions" in found._repr_html_()


def test_dicts_are_paired_by_their_keys(recordings):
    icas, insts = ({f"day ${n}": x[n] for n in range(3)} for x in recordings[:2])
    found = relica.cluster_sessions(icas, dict(reversed(insts.items())))
    listed = relica.cluster_sessions(recordings[0][:3], recordings[1][:3])
    assert found.table["name"].tolist() == [
        f"day ${n}" for n in listed.table["session"]
    ]
    assert "day $" in found.plot(show=False).axes[4].get_title()
    with pytest.raises(ValueError, match="only one has 'other'"):
        relica.cluster_sessions(icas, insts | {"other": None})
