"""Clusters against Icasso's stored results, and against their definitions."""

import numpy as np
import pytest
from numpy.random import default_rng
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from mne_relica.base import unit_rows
from mne_relica.stability import (
    dendrogram,
    embed,
    find_clusters,
    find_knee,
    r_index_curve,
)

from ..helpers import (
    DATA,
    correlation,
    needs_data,
    quick,
    simulate,
    sources_of,
    with_data,
)


@needs_data
def test_the_original_icasso():
    stored = np.load(DATA / "reference/icasso.npz")
    features = unit_rows(stored["filters"])
    clusters = find_clusters(features, features[0], "keep")
    labels = np.unique(stored["labels"], return_inverse=True)[1]
    ours = clusters.labels.ravel()[stored["centrotypes"].astype(int)]
    assert_array_equal(ours[labels], clusters.labels.ravel())
    assert_array_equal(clusters.exemplars[ours] @ [63, 1], stored["centrotypes"])
    m, inside = clusters.sizes, np.diag(clusters.similarity)
    without = clusters.qic - inside + (m * inside - 1) / (m - 1)
    assert_allclose(without[ours], stored["iq_without_diagonal"], atol=1e-9)
    points = features.reshape(-1, 63)
    assert_allclose(
        r_index_curve(points, dendrogram(points), 63), stored["r_index"], atol=1e-9
    )
    assert clusters.r_index == pytest.approx(stored["r_index"][-1])


def _noisy_runs(rng, n_runs, noise, n=8):
    return unit_rows(np.eye(n) + noise * rng.normal(size=(n_runs, n, n)))


@pytest.mark.parametrize("rule", ["rematch", "drop", "keep"])
@pytest.mark.parametrize("seed", range(3))
def test_signs_and_order_within_a_run_change_nothing(rule, seed):
    rng = default_rng(seed)
    runs = _noisy_runs(rng, 12, 0.12)
    mixed = np.array([rng.permutation(run) for run in runs]) * rng.choice(
        [-1, 1], (12, 8, 1)
    )
    first, second = (find_clusters(x, np.eye(8), rule) for x in (runs, mixed))
    assert_array_equal(first.labels, np.tile(np.arange(8), (12, 1)))
    assert_allclose(first.qic, second.qic)
    assert_allclose(first.interval, second.interval)


def test_the_three_rules_for_a_broken_run():
    runs = _noisy_runs(default_rng(0), 10, 0.02)
    runs[4, 1] = unit_rows(runs[4, 0] + 0.3 * runs[4, 1])
    labels = {
        rule: find_clusters(runs, np.eye(8), rule).labels[4, :2].tolist()
        for rule in ("rematch", "drop", "keep")
    }
    assert labels == {"rematch": [0, 1], "drop": [-1, -1], "keep": [0, 0]}


@pytest.mark.parametrize("failures", [0.0, 0.05])
def test_the_interval_covers_the_qic_of_endless_runs(failures):
    rng = default_rng(0)
    runs = _noisy_runs(rng, 1600, 0.04, n=4)
    failed = rng.random(1600) < failures  # runs that mix two sources
    runs[failed, :2] = unit_rows(np.array([[3, 2], [-2, 3]]) @ runs[failed, :2])
    truth = find_clusters(runs, np.eye(4), "rematch").qic
    bounds = np.array(
        [find_clusters(x, np.eye(4), "rematch").interval for x in np.split(runs, 40)]
    )
    assert ((bounds[..., 0] <= truth) & (truth <= bounds[..., 1])).mean() >= 0.9
    assert np.median(np.diff(bounds)) < 0.04


def test_the_knee():
    assert find_knee(np.array([0.5, 0.97, 0.9, 0.45, 0.93])) == 0.9


def test_the_map_keeps_clusters_together():
    layout = embed(_noisy_runs(default_rng(0), 40, 0.02, n=20).reshape(-1, 20))
    nearest = (cdist(layout, layout) + 9 * np.eye(800)).argmin(axis=1)
    assert (nearest % 20 == np.arange(800) % 20).mean() > 0.97


@pytest.mark.parametrize(("shared", "n_components"), [(0, 6), (0.6, None)])
def test_two_equal_sources_form_one_subspace(shared, n_components):
    """No rotation of the pair is better than another, with or without an envelope."""
    sim, rng = simulate(n_dipolar=6, n_non_dipolar=0, n_trials=60), default_rng(0)
    sources = sim.sources.copy()
    envelope = np.exp(shared * rng.normal(size=(60, 1, 256)))
    sources[:, 4:] = envelope * rng.normal(size=(60, 2, 256))
    data = sim.epochs.get_data() + sim.maps @ (sources - sim.sources)
    epochs = with_data(sim.epochs, data)
    ica = quick(epochs, n_components=n_components, n_runs=20)
    r = correlation(sources_of(ica, epochs), np.hstack(sources[:, 4:]))
    pair = np.flatnonzero(np.linalg.norm(r, axis=1) > 0.95)
    assert ica.annotations["subspace"].dropna().to_dict() == {pair[0]: 0, pair[1]: 0}
    assert ica.annotations["stable"].sum() == 4


@pytest.mark.parametrize("n_components", [7, 8, None])
def test_left_over_noise_is_no_subspace(epochs, n_components):
    assert quick(epochs, n_components=n_components).annotations["subspace"].isna().all()
