"""Channels that a position does not describe, and the way to MNI."""

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mne_relica as relica
from mne_relica.recordings import standard_montage

from ..helpers import quick, true_components


@pytest.mark.parametrize("size", [1e-7, 1e-5, 2e-4])
def test_a_component_outside_the_fit_has_no_dipole(sim, epochs, size, tmp_path):
    noise = np.random.default_rng(0).laplace(0, size, (30, 2, 256))
    extra = mne.EpochsArray(noise, mne.create_info(["in1", "in2"], 128.0, "eeg"))
    epochs.add_channels([extra], force_update_info=True)
    with pytest.warns(RuntimeWarning, match="in1, in2"):
        ica = quick(epochs)
    outside = true_components(ica, epochs, noise)
    assert ica.annotations["dipolarity"][outside].isna().all()
    assert ica.labels_["relica/stable"] == sorted(outside)
    assert ica.labels_["relica/class-1"] == sorted(
        true_components(ica, epochs, sim.sources)[:4]
    )
    ica.save(tmp_path / "x-ica.fif")
    back = relica.read_ica(tmp_path / "x-ica.fif").add_dipoles(verbose="error")
    assert back.labels_ == ica.labels_ and back.notes_ == ica.notes_


def test_fit_dipoles_skips_a_map_on_an_unplaced_channel(sim, epochs):
    epochs.info["chs"][3]["loc"][:3] = np.nan
    maps = sim.maps[:, [0, 0]].copy()
    maps[3, 1] = 1e-3
    with pytest.warns(RuntimeWarning, match="no position"):
        found = relica.fit_dipoles(maps, epochs.info)["dipolarity"]
    assert found[0] > 0.99 and np.isnan(found[1])


def test_bipolar_channels_get_qic_alone(epochs):
    names = epochs.ch_names
    marked = mne.set_bipolar_reference(
        epochs, names[:-1], names[1:], [f"b{n}" for n in range(18)]
    )
    named = epochs.copy().rename_channels(
        dict(zip(names, map("{}-{}".format, names, np.roll(names, 1)), strict=True))
    )
    for inst in (marked, named):
        with pytest.warns(RuntimeWarning, match="are bipolar"):
            assert quick(inst, n_components=5).annotations["dipolarity"].isna().all()


@pytest.mark.parametrize("reference", ["Cz", "A1"])
def test_a_common_reference_in_the_names_is_not_bipolar(sim, epochs, reference):
    epochs.rename_channels(lambda name: f"{name}-{reference}")
    assert relica.fit_dipoles(sim.maps, epochs.info)["dipolarity"][:4].min() > 0.99


@pytest.mark.parametrize(
    ("rename", "degrees", "error"), [(str, 15, 1e-3), ("E{}".format, 0, 8e-3)]
)
def test_mni_positions_follow_the_electrodes(epochs, ica, rename, degrees, error):
    in_mni = standard_montage().get_positions()["ch_pos"]
    places = [channel["loc"][:3] for channel in epochs.info["chs"]]
    design = np.c_[places, np.ones(19)]
    to_mni = np.linalg.lstsq(design, [in_mni[n] for n in epochs.ch_names], rcond=None)[
        0
    ]
    first = ica.labels_["relica/class-1"]
    true = np.c_[ica.annotations[[*"xyz"]], np.ones(19)][first] @ to_mni
    turn = Rotation.from_euler("x", degrees, degrees=True)
    moved = 0.9 * turn.apply(np.subtract(places, [0, 0.015, 0.045]))
    epochs.rename_channels(rename)
    montage = dict(zip(epochs.ch_names, moved, strict=True))
    epochs.set_montage(mne.channels.make_dig_montage(montage, coord_frame="head"))
    found = quick(epochs).get_mni_positions(first)
    assert np.linalg.norm(found - true, axis=1).max() < error


def test_add_dipoles_takes_the_positions_and_drops_only_outdated_notes(epochs):
    with pytest.warns(Warning):
        ica = quick(
            epochs.copy().set_montage(None), n_components=5, fit_params={"max_iter": 1}
        )
    epochs.info["subject_info"], epochs.info["experimenter"] = {"last_name": "X"}, "Y"
    epochs.info.set_meas_date(1e9)
    epochs.reorder_channels(epochs.ch_names[::-1])
    info = ica.add_dipoles(epochs.info).info
    assert not any(info[key] for key in ("subject_info", "experimenter", "meas_date"))
    assert (
        info["dig"] == epochs.info["dig"]
        and info["dig"][0] is not epochs.info["dig"][0]
    )
    np.testing.assert_array_equal(info["chs"][0]["loc"], epochs.info["chs"][-1]["loc"])
    assert len(ica.notes_) == 2 and "The decomposition of all" in ica.notes_[1]
