"""Map stability and the maps' spread, against the runs as a user gets them."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ..helpers import correlation, plain_ica, quick, sources_of, true_components


def _members(ica, component):
    rows = ica.members_.query("cluster == @component")
    return np.array(
        [
            ica.get_run(run)[1][:, row]
            for run, row in zip(rows["run"], rows["row"], strict=True)
        ]
    )


def test_map_stability_is_the_mean_correlation(sim, ica):
    expected = [
        correlation(_members(ica, n), ica.get_components().T[[n]]).mean()
        for n in range(19)
    ]
    assert_allclose(ica.annotations["map_stability"], expected, atol=1e-6)
    sizes = np.linalg.norm([ica.get_components_std(), ica.get_components()], axis=1)
    assert_allclose(ica.annotations["map_std"], sizes[0] / sizes[1], rtol=1e-6)
    true = true_components(ica, sim.epochs, sim.sources)
    assert (
        np.min(np.take(expected, true)) > 0.99 and np.delete(expected, true).max() < 0.9
    )


@pytest.mark.filterwarnings("ignore:No average EEG reference")
@pytest.mark.parametrize("noise", [False, True])
def test_the_spread_has_the_scale_of_the_components(epochs, noise):
    cov = mne.Covariance(np.linspace(1e-12, 4e-12, 19), epochs.ch_names, [], [], 1)
    ica = quick(
        epochs, ica=plain_ica(epochs, 5, "infomax", noise_cov=cov if noise else None)
    )
    whiten = ica.pre_whitener_ if noise else np.diag(1 / ica.pre_whitener_[:, 0])
    for n, std in enumerate(sources_of(ica, epochs).std(axis=1)):
        members = _members(ica, n) @ whiten.T / std
        members *= np.sign(members @ ica.get_components()[:, n])[:, None]
        assert_allclose(
            members.mean(axis=0),
            ica.get_components()[:, n],
            atol=0.1 * np.abs(members).max(),
        )
        assert_allclose(
            ica.get_components_std()[:, n], members.std(axis=0, ddof=1), rtol=1e-3
        )


def test_no_sensor_type_decides_by_its_unit(epochs):
    epochs.set_channel_types(dict.fromkeys(epochs.ch_names[10:], "ecog"))
    options = {"n_components": 8, "dipoles": False}
    before = quick(epochs, **options).annotations["map_stability"]
    epochs.get_data(copy=False)[:, 10:] *= 1024
    assert_allclose(
        quick(epochs, **options).annotations["map_stability"], before, atol=1e-3
    )


def test_a_stable_component_with_an_unstable_map_is_flagged(ica):
    assert not ica.annotations["unstable_map"].any()
    table = ica.reclassify(qic_threshold=0).annotations
    assert table["unstable_map"].tolist() == (table["map_stability"] < 0.9).tolist()
    assert table["unstable_map"].sum() == 14
    assert ica.plot_maps(picks=18, show=False).axes[0].get_title().endswith("(!)")
