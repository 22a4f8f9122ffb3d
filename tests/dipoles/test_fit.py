"""Lead fields and fits against MNE's, and positions that allow no fit."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mne_relica as relica
from mne_relica.base import Notes, unit_rows
from mne_relica.dipoles import fit_pairs, make_head
from mne_relica.dipoles._sphere import _BERG

from ..helpers import (
    assert_true_classes,
    forward_fields,
    meg_info,
    quick,
    simulate,
    sphere_model,
    true_components,
)

CENTRE = np.array([0, 0.01, 0.04])


def _eeg_info(n_channels=64):
    """Return electrodes that lie on the sphere, because MNE does not move them."""
    info = simulate(n_channels=n_channels, n_trials=1).epochs.info
    for channel in info["chs"]:
        channel["loc"][:3] = CENTRE + 0.095 * unit_rows(channel["loc"][:3] - CENTRE)
    return info


def _sources(n, seed=0):
    rng = np.random.default_rng(seed)
    directions = unit_rows(rng.normal(size=(n, 3)))
    directions[:, 2] = np.abs(directions[:, 2])
    return CENTRE + directions * rng.uniform(0.035, 0.07, (n, 1)), 1e-8 * rng.normal(
        size=(n, 1, 3)
    )


def test_the_stored_berg_parameters_are_those_of_the_papers_shells():
    info, (positions, _) = _eeg_info(), _sources(20)
    ours = make_head(info, None, (), Notes()).lead(positions - CENTRE)
    theirs = forward_fields(info, sphere_model(), positions)
    assert np.linalg.norm(ours - theirs) < 2e-3 * np.linalg.norm(theirs)
    assert _BERG[1].sum() == pytest.approx(sphere_model()["lambda"].sum(), rel=1e-2)


@pytest.mark.parametrize("make_info", [_eeg_info, meg_info])
def test_lead_field_and_moment_match_mne(make_info):
    info, (positions, moments) = make_info(), _sources(10)
    theirs = forward_fields(info, sphere_model(), positions)
    ours = make_head(info, sphere_model(), (), Notes()).lead(positions - CENTRE)
    assert_allclose(ours, theirs, atol=1e-5 * np.abs(theirs).max())
    fit = relica.fit_dipoles((moments @ theirs)[:, 0].T, info, sphere=sphere_model())
    assert_allclose(fit[[*"xyz"]], positions, atol=1e-4)
    found = fit[["qx", "qy", "qz"]].to_numpy()[:, None] @ theirs
    assert np.linalg.norm(found - moments @ theirs) < 0.01 * np.linalg.norm(found)


@pytest.mark.parametrize("make_info", [_eeg_info, lambda: meg_info(3)])
def test_fits_of_noisy_maps_match_mne(make_info):
    info, (positions, moments) = make_info(), _sources(6)
    maps = (moments @ forward_fields(info, sphere_model(), positions))[:, 0].T
    cov = mne.make_ad_hoc_cov(info)
    std = np.sqrt(cov.data)[:, None]
    maps += (
        0.2
        * (maps / std).std(axis=0)
        * std
        * np.random.default_rng(0).normal(size=maps.shape)
    )
    evoked = mne.EvokedArray(maps, info.copy())
    if "eeg" in evoked:
        evoked.set_eeg_reference(projection=True)
    theirs = mne.fit_dipole(evoked, cov, sphere_model(), min_dist=0, verbose="error")[0]
    ours = relica.fit_dipoles(maps, info, sphere=sphere_model())
    assert np.linalg.norm(ours[[*"xyz"]] - theirs.pos, axis=1).max() < 1e-3
    assert_allclose(ours["dipolarity"], theirs.gof / 100, atol=0.002)


def test_reference_scale_and_zero_maps(sim):
    info, base = sim.epochs.info, relica.fit_dipoles(sim.maps, sim.epochs.info)
    other = relica.fit_dipoles(-1e6 * (sim.maps - sim.maps[9]), info)
    assert_frame_equal(other.iloc[:, :4], base.iloc[:, :4], atol=1e-6)
    assert relica.fit_dipoles(np.c_[np.zeros(19), np.ones(19)], info).isna().all().all()
    with pytest.raises(ValueError, match=r"shape \(19, n_maps\)"):
        relica.fit_dipoles(sim.maps.T, info)


@pytest.mark.parametrize("n_channels", [32, 64])
def test_only_mirrored_pairs_are_flagged(n_channels):
    info, rng = _eeg_info(n_channels), np.random.default_rng(0)
    head = make_head(info, None, (), Notes())
    right = rng.uniform((0.04, -0.035, 0), (0.055, 0.035, 0.035), (20, 3))
    moments = right[:, None] + rng.normal(0, 0.02, (20, 1, 3))
    single = (moments @ head.lead(right))[:, 0]
    pairs = single + (moments * [-1, 1, 1] @ head.lead(right * [-1, 1, 1]))[:, 0]
    maps = unit_rows(
        head.normalise(np.r_[pairs, single, rng.normal(size=single.shape)])
    )
    noise = np.repeat([0.05, 0.4, 0], 20)[:, None] * unit_rows(
        rng.normal(size=maps.shape)
    )
    maps = (maps + noise).T
    dipolarity = relica.fit_dipoles(maps, info)["dipolarity"].to_numpy()
    found = fit_pairs(head, maps, dipolarity)
    badly = dipolarity[:20] < 0.9
    assert badly.sum() >= 10 and found["bilateral"][:20][badly].all()
    assert not found["bilateral"][20:].any()
    error = found[["pair_x", "pair_y", "pair_z"]][:20] - (right + head.centre)
    assert np.nanmedian(np.linalg.norm(error, axis=1)) < 0.003


def test_the_confidence_region_holds_the_source():
    held = []
    for seed in range(3):
        sim = simulate(n_dipolar=8, n_non_dipolar=0, rng=seed)
        ica = quick(sim.epochs, n_components=8, n_runs=40)
        found = ica.annotations.iloc[true_components(ica, sim.epochs, sim.sources)]
        error = np.linalg.norm(found[[*"xyz"]].to_numpy() - sim.truth[[*"xyz"]], axis=1)
        held += list(error <= found["confidence_radius"])
        assert found["confidence_radius"].median() < 0.005
    assert np.mean(held) > 0.8


def _move(epochs, change):
    for channel in epochs.info["chs"]:
        channel["loc"][:3] = change(channel["loc"][:3])
    return epochs


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda e: e.set_montage(None), "No channel has a position"),
        (lambda e: _move(e, lambda p: 1000 * p), "unit is probably wrong"),
        (lambda e: _move(e, lambda p: p / np.linalg.norm(p)), "unit is probably wrong"),
        (lambda e: _move(e, lambda p: p * [1, 1, 0]), "one plane"),
        (
            lambda e: _move(e, lambda p: 0.09 * unit_rows(p + np.array([0.2, 0, 0]))),
            "one-sided",
        ),
        (lambda e: e.pick(e.ch_names[::3]), "too few"),
    ],
)
def test_useless_positions_are_named(epochs, change, message):
    epochs = change(epochs)
    with pytest.warns(RuntimeWarning, match=message):
        ica = quick(epochs, n_components=5)
    assert ica.annotations["dipolarity"].isna().all() and ica.labels_["relica/stable"]
    with pytest.raises(ValueError, match=message):
        quick(epochs, dipoles=True)


def test_dipoles_can_be_added_later(epochs, ica, tmp_path):
    with pytest.warns(RuntimeWarning, match="add_dipoles"):
        quick(epochs.copy().set_montage(None), n_runs=20).save(tmp_path / "x-ica.fif")
    later = relica.read_ica(tmp_path / "x-ica.fif").add_dipoles(epochs.info)
    assert_frame_equal(later.annotations, ica.annotations)
    assert later.labels_ == ica.labels_ and later.notes_ == []


def test_channels_with_no_position_are_left_out_by_name(sim, epochs):
    epochs.info["chs"][0]["loc"][:3], epochs.info["chs"][9]["loc"][:3] = np.nan, 0
    with pytest.warns(RuntimeWarning, match="Fp1, Cz have no position"):
        assert_true_classes(quick(epochs), epochs, sim)


def _meg_epochs(sim, info, with_eeg=False):
    positions, moments = _sources(4, seed=3)
    maps = (moments @ forward_fields(info, sphere_model(), positions))[:, 0].T
    std = np.sqrt(mne.make_ad_hoc_cov(info).data)[:, None]
    maps /= (maps / std).std(axis=0)
    noise = 0.05 * std * np.random.default_rng(0).normal(size=(30, len(maps), 256))
    epochs = mne.EpochsArray(maps @ sim.sources[:, :4] + noise, info)
    if with_eeg:
        eeg = _eeg_info(19)
        maps = (moments @ forward_fields(eeg, sphere_model(), positions))[:, 0].T
        extra = mne.EpochsArray(maps @ sim.sources[:, :4], eeg)
        epochs.add_channels([extra], force_update_info=True)
    with epochs.info._unlock():
        epochs.info["highpass"] = 1.0
    return epochs, positions


@pytest.mark.parametrize("with_eeg", [False, True])
def test_meg_sources_are_class_1_and_in_place(sim, with_eeg):
    epochs, positions = _meg_epochs(sim, meg_info(3), with_eeg)
    ica = quick(epochs, n_components=4, sphere=sphere_model())
    found = ica.annotations.iloc[true_components(ica, epochs, sim.sources[:, :4])]
    assert (found["reliability_class"] == 1).all()
    assert np.linalg.norm(found[[*"xyz"]] - positions, axis=1).max() < 0.003
    assert len(ica.plot_maps(show=False).axes) == 4


def test_maxwell_filtered_data_has_its_rank(sim):
    from mne_relica.whitening import prepare

    epochs, _ = _meg_epochs(sim, meg_info())
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)
    raw = mne.preprocessing.maxwell_filter(raw, origin=CENTRE, verbose="error")
    rank = raw.info["proc_history"][0]["max_info"]["sss_info"]["nfree"]
    assert prepare(raw).n_components == rank and 60 < rank <= 80
    raw.info["proc_history"].clear()
    raw[:] = raw.get_data().astype(np.float32)
    assert prepare(raw).n_components == rank
