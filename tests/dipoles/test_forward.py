"""Dipoles in a three-layer head that is not a sphere."""

from importlib.resources import files

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

import mne_relica as relica

from ..helpers import forward_fields, quick, simulate, true_components

CENTRE, AXES = np.array([0, 0.015, 0.04]), np.array([0.078, 0.104, 0.095])


def _bem(folder):
    """Return an egg: three shells of 162 vertices, flattened below."""
    ico = mne.read_bem_surfaces(str(files("mne") / "data" / "icos.fif.gz"))[2]
    shape = ico["rr"] * AXES
    shape[:, 2] *= np.where(shape[:, 2] < 0, 0.7, 1)
    (folder / "egg" / "bem").mkdir(parents=True)
    for name, size in (("inner_skull", 0.86), ("outer_skull", 0.93), ("outer_skin", 1)):
        path = folder / "egg" / "bem" / f"{name}.surf"
        mne.write_surface(path, 1000 * (CENTRE + size * shape), ico["tris"])
    return mne.make_bem_solution(mne.make_bem_model("egg", None, subjects_dir=folder))


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    bem, info = (
        _bem(tmp_path_factory.mktemp("mri")),
        simulate(n_channels=64, n_trials=1).epochs.info,
    )
    for channel in info["chs"]:
        offset = channel["loc"][:3] - CENTRE
        channel["loc"][:3] = CENTRE + offset / np.linalg.norm(offset / AXES)
    space = mne.setup_volume_source_space(pos=7.0, bem=bem)
    forward = mne.make_forward_solution(info, None, space, bem)
    rng = np.random.default_rng(0)
    way = rng.normal(size=(20, 3))
    way[:, 2] = np.abs(way[:, 2])
    way *= rng.uniform(0.35, 0.7, (20, 1)) / np.linalg.norm(way, axis=1, keepdims=True)
    positions, moments = CENTRE + way * AXES, 1e-8 * rng.normal(size=(20, 1, 3))
    maps = (moments @ forward_fields(info, bem, positions))[:, 0].T
    return {
        "bem": bem,
        "info": info,
        "forward": forward,
        "maps": maps,
        "positions": positions,
        "moments": moments[:, 0],
    }


def _error(table, positions):
    return np.linalg.norm(table[[*"xyz"]] - positions, axis=1)


def test_positions_are_finer_than_the_grid_and_better_than_the_spheres(head):
    maps = head["maps"] - head["maps"][5]  # any reference
    fit = relica.fit_dipoles(maps, head["info"], forward=head["forward"])
    sphere = relica.fit_dipoles(maps, head["info"])
    assert _error(fit, head["positions"]).max() < 0.001
    assert np.median(_error(sphere, head["positions"])) > 0.003
    assert fit["dipolarity"].min() > 0.9999
    assert_allclose(fit[["qx", "qy", "qz"]], head["moments"], atol=5e-10)


def test_noisy_maps_are_fitted_as_mne_fits_them(head):
    maps = head["maps"][:, :3]
    maps = maps + 0.15 * maps.std(axis=0) * np.random.default_rng(0).normal(
        size=maps.shape
    )
    evoked = mne.EvokedArray(maps, head["info"].copy()).set_eeg_reference(
        projection=True
    )
    theirs = mne.fit_dipole(
        evoked,
        mne.make_ad_hoc_cov(evoked.info),
        head["bem"],
        mne.transforms.Transform("head", "mri"),
        verbose="error",
    )[0]
    ours = relica.fit_dipoles(maps, head["info"], forward=head["forward"])
    assert _error(ours, theirs.pos).max() < 0.001
    assert_allclose(ours["dipolarity"], theirs.gof / 100, atol=0.001)


def test_order_orientation_and_projectors_change_nothing(head):
    vector = np.random.default_rng(0).normal(size=64)
    data = {
        "nrow": 1,
        "ncol": 64,
        "row_names": None,
        "col_names": head["info"]["ch_names"],
        "data": vector[None] / np.linalg.norm(vector),
    }
    evoked = mne.EvokedArray(head["maps"], head["info"].copy())
    evoked.add_proj([mne.Projection(data=data, desc="x")]).apply_proj()
    evoked.reorder_channels(evoked.ch_names[::-1])
    turned = head["forward"].copy()
    turned["src"][0]["nn"][:] = [0.6, 0, 0.8]
    turned = mne.convert_forward_solution(turned, surf_ori=True)
    fit = relica.fit_dipoles(evoked.data, evoked.info, forward=turned)
    assert _error(fit, head["positions"]).max() < 0.001
    assert_allclose(fit[["qx", "qy", "qz"]], head["moments"], atol=5e-10)


def test_no_dipole_leaves_the_grid(head):
    maps = np.c_[np.eye(64)[:, ::4], np.random.default_rng(0).normal(size=(64, 20))]
    fit = relica.fit_dipoles(maps, head["info"], forward=head["forward"])
    planes = ConvexHull(head["forward"]["source_rr"]).equations
    assert (fit[[*"xyz"]].to_numpy() @ planes[:, :3].T + planes[:, 3]).max() < 0.0064
    assert fit["dipolarity"][16:].max() < 0.5


def test_a_fit_names_its_model(sim, head, tmp_path):
    maps = head["maps"][:, :5] / head["maps"][:, :5].std(axis=0) * 5e-6
    epochs = mne.EpochsArray(maps @ sim.sources, head["info"])
    ica = quick(epochs, forward=head["forward"])
    found = ica.annotations.iloc[true_components(ica, epochs, sim.sources)]
    assert (found["reliability_class"] == 1).all()
    assert _error(found, head["positions"][:5]).max() < 0.003
    assert ica.members_["dipolarity"].min() > 0.98
    ica.save(tmp_path / "x-ica.fif")
    assert (
        relica.read_ica(tmp_path / "x-ica.fif").settings_["head"]["model"] == "forward"
    )
    assert "forward model on a grid of 7 mm" in "".join(
        relica.add_to_report(mne.Report(), ica).html
    )
    later = quick(epochs, dipoles=False).add_dipoles(forward=head["forward"])
    assert later.annotations.equals(ica.annotations)


def test_unfit_models_are_refused_before_any_run(head, no_runs):
    forward, epochs = head["forward"], simulate(n_channels=64).epochs
    surface, fixed = forward.copy(), forward.copy()
    surface["src"][0]["type"] = "surf"
    fixed["source_ori"] = mne.io.constants.FIFF.FIFFV_MNE_FIXED_ORI
    for options, message in [
        ({"forward": surface}, "volume grid"),
        ({"forward": fixed}, "fixed orientations"),
        (
            {"forward": mne.pick_channels_forward(forward, exclude=["Cz"])},
            "lacks channels Cz",
        ),
        (
            {"forward": forward, "sphere": mne.make_sphere_model((0, 0, 0), None)},
            "not both",
        ),
        ({"forward": head["bem"]}, "mne.Forward"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            quick(epochs, n_components=5, **options)


def test_a_forward_of_other_positions_is_named(head):
    info = head["info"].copy()
    for channel in info["chs"]:
        channel["loc"][2] += 0.02
    with pytest.warns(RuntimeWarning, match="lie 20 mm from"):
        relica.fit_dipoles(head["maps"], info, forward=head["forward"])
