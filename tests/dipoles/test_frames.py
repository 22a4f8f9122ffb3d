"""Positions that contradict their names, and dipoles in the template's frame."""

from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mne_relica as relica
from mne_relica.dipoles import outside_brain
from mne_relica.recordings import channel_positions
from mne_relica.recordings._axes import contradiction

from ..helpers import quick, sphere_model


def _moved(inst, positions):
    places = dict(zip(inst.ch_names, positions, strict=True))
    return inst.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x * [-1, 1, 1],
        lambda x: x * [1, 1, -1],
        lambda x: Rotation.from_euler("z", 35, degrees=True).apply(x),
        lambda x: x[[18, *range(1, 18), 0]],
    ],
)
def test_misplaced_electrodes_are_noticed(ica, epochs, change):
    _moved(epochs, change(channel_positions(epochs.info)))
    with pytest.warns(RuntimeWarning, match="positions.* their names"):
        ica.add_dipoles(epochs.info)


def test_no_montage_of_mne_contradicts_its_names():
    for name in mne.channels.get_builtin_montages():
        # The prefixed one has aF3 in the place of aF4.
        if not name.startswith(("standard", "artinis")) and "prefixed" not in name:
            montage = mne.channels.make_standard_montage(name)
            info = mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)
            assert not contradiction(info), name


def _forward(info, points):
    space = mne.setup_volume_source_space(pos=12.0, sphere=sphere_model())
    points = points(space[0]["rr"][space[0]["vertno"]])
    space = mne.setup_volume_source_space(
        pos={"rr": points, "nn": 0 * points + [0, 0, 1]}
    )
    return mne.make_forward_solution(info, None, space, sphere_model())


def test_mni_positions_need_electrodes_in_the_forward_only(ica, epochs):
    forward = _forward(epochs.info, lambda x: x)
    expected = ica.add_dipoles(forward=forward).get_mni_positions()
    ica.info.set_montage(None)
    assert_allclose(ica.add_dipoles(forward=forward).get_mni_positions(), expected)


def test_a_forward_of_one_hemisphere_is_named(ica, epochs):
    with pytest.warns(RuntimeWarning, match="leave out about [345].% of the brain"):
        ica.add_dipoles(forward=_forward(epochs.info, lambda x: x[x[:, 0] > 0]))


def test_eyes_lie_outside_the_brain_and_cortex_inside():
    outside = {"eye": [32, 60, -38], "both eyes": [0, 52, -37], "neck": [0, -40, -95]}
    inside = {"hand": [38, -22, 60], "frontal pole": [12, 66, 0], "none": [np.nan] * 3}
    inside |= {"gyrus rectus": [5, 38, -22], "temporal pole": [38, 18, -36]}
    places = np.array([*outside.values(), *inside.values()]) / 1000
    assert outside_brain(places, np.eye(4)).tolist() == [True] * 3 + [False] * 5


def test_the_column_survives_and_older_files_get_it(epochs):
    ica = quick(epochs, n_runs=2, verbose="error")
    expected = outside_brain(ica.get_mni_positions().to_numpy(), np.eye(4))
    assert ica.annotations["outside_brain"].tolist() == expected.tolist()
    old = relica.read_ica(Path(__file__).parents[1] / "data/format-2-ica.fif")
    expected = outside_brain(old.get_mni_positions().to_numpy(), np.eye(4))
    assert old.annotations["outside_brain"].tolist() == expected.tolist()


def test_the_radius_holds_the_resamples_dipoles_around_the_components_own(ica):
    members, table = ica.members_, ica.annotations
    for component, own in members.groupby("cluster"):
        offsets = own[[*"xyz"]] - table.loc[component, [*"xyz"]].astype(float)
        distances = np.sort(np.linalg.norm(offsets, axis=1))
        # Of 20 draws, the 95% quantile that holds one more lies just under the last.
        expected = distances[18] + 0.95 * (distances[19] - distances[18])
        assert table["confidence_radius"][component] == pytest.approx(expected, 1e-4)
