"""MEG as it comes: compensated, or never coregistered."""

import mne
import numpy as np
import pytest

import mne_relica as relica

from ..helpers import DATA, meg_info, needs_data, quick, true_components

CENTRE = np.array([0, 0, 0.04])


def _fields(info, centre, n=4):
    """Return MNE's fields of tangential dipoles, and their positions."""
    rng = np.random.default_rng(0)
    way = rng.normal(size=(n, 3))
    way[:, 2] = np.abs(way[:, 2])
    way /= np.linalg.norm(way, axis=1, keepdims=True)
    moment = np.cross(way, rng.normal(size=(n, 3)))
    moment /= np.linalg.norm(moment, axis=1, keepdims=True)
    dipoles = mne.Dipole(
        np.arange(n), centre + 0.055 * way, np.ones(n), moment, np.ones(n)
    )
    sphere = mne.make_sphere_model(centre, None)
    forward = mne.make_forward_dipole(dipoles, sphere, info)[0]
    maps = np.zeros((info["nchan"], n))
    maps[mne.pick_types(info, meg=True, ref_meg=False, exclude=[])] = forward["sol"][
        "data"
    ]
    return 2e-8 * maps, dipoles.pos


def _epochs(sim, maps, info):
    noise = np.random.default_rng(0).normal(0, 2e-15, (30, len(maps), 256))
    with (info := info.copy())._unlock():
        info["highpass"] = 1.0
    return mne.EpochsArray(maps @ sim.sources[:, :4] + noise, info)


def _errors(ica, epochs, sim, positions):
    found = ica.annotations.iloc[true_components(ica, epochs, sim.sources[:, :4])]
    assert (found["reliability_class"] == 1).all()
    return np.linalg.norm(found[[*"xyz"]] - positions, axis=1)


@pytest.fixture(scope="module")
def ctf():
    raw = mne.io.read_raw_fif(DATA / "ctf" / "grade-3_raw.fif", verbose="error")
    return raw.pick(["mag", "ref_meg"]).info


@needs_data
def test_compensation_is_modelled(sim, ctf):
    maps, positions = _fields(ctf, CENTRE)
    epochs, sphere = _epochs(sim, maps, ctf), mne.make_sphere_model(CENTRE, None)
    ica = quick(epochs, n_components=4, sphere=sphere)
    assert _errors(ica, epochs, sim, positions).max() < 0.001
    assert ica.annotations["dipolarity"].min() > 0.995
    later = quick(epochs, n_components=4, dipoles=False)
    later.add_dipoles(epochs.info, sphere=sphere)
    assert _errors(later, epochs, sim, positions).max() < 0.001


@needs_data
def test_compensation_without_its_sensors_is_named(sim, ctf):
    epochs = _epochs(sim, _fields(ctf, CENTRE)[0], ctf).pick("mag", verbose="error")
    with pytest.warns(RuntimeWarning, match="reference sensors"):
        ica = quick(epochs, n_components=4)
    assert ica.annotations["dipolarity"].isna().all()
    with pytest.warns(RuntimeWarning, match="too low"):
        ica.add_dipoles()


@needs_data
def test_a_forward_brings_its_compensation(ctf):
    maps, positions = _fields(ctf, CENTRE, 1)
    axis = np.arange(-2, 3) * 0.007
    points = (
        positions + 0.002 + np.stack(np.meshgrid(axis, axis, axis), -1).reshape(-1, 3)
    )
    space = mne.setup_volume_source_space(pos={"rr": points, "nn": points})
    sphere = mne.make_sphere_model(CENTRE, None)
    forward = mne.make_forward_solution(ctf, None, space, sphere)
    with pytest.warns(RuntimeWarning, match="leave out about"):
        fit = relica.fit_dipoles(maps, ctf, forward=forward)
    assert fit["dipolarity"][0] > 0.999
    assert np.linalg.norm(fit[[*"xyz"]] - positions) < 0.0005
    raw = mne.io.RawArray(maps, ctf.copy()).apply_gradient_compensation(0)
    with pytest.raises(ValueError, match="grade 3, and the data has grade 0"):
        relica.fit_dipoles(raw.get_data(), raw.info, forward=forward)


@pytest.mark.parametrize("transform", [None, mne.transforms.Transform("meg", "head")])
def test_without_coregistration_the_sphere_is_in_the_helmet(sim, transform):
    info = meg_info()
    info = mne.pick_info(info, mne.pick_types(info, meg="mag"))
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    maps, positions = _fields(info, np.array([0, 0, -0.01]))
    info["dev_head_t"] = transform
    epochs = _epochs(sim, maps, info)
    with pytest.warns(RuntimeWarning, match="centred in the helmet"):
        ica = quick(epochs, n_components=4)
    assert _errors(ica, epochs, sim, positions).max() < 0.01
    assert np.linalg.norm(ica.get_mni_positions() - [0, -0.018, 0], axis=1).max() < 0.08
