"""Steps of the clustering, on inputs that need them."""

import numpy as np
import pytest

from mne_relica.base import unit_rows
from mne_relica.stability import find_clusters
from mne_relica.stability._cluster import _bounds

from ..helpers import quick


def test_rematching_goes_on_until_no_member_moves():
    """The reference lies between two tight clusters, so one round mixes them."""
    rng, axes = np.random.default_rng(0), np.eye(3)
    features = unit_rows(axes + rng.normal(0, 0.05, (21, 3, 3)))
    reference = unit_rows(np.array([[1.0, 1, 0], [1, -1, 0], [0, 0, 1]]))
    found = find_clusters(features, reference, "rematch")
    assert (found.labels == found.labels[0]).all() and found.qic.min() > 0.9


def test_qic_and_the_exemplar_from_all_pairs():
    rng = np.random.default_rng(1)
    features = unit_rows(np.eye(4) + rng.normal(0, 0.3, (9, 4, 4)))
    found = find_clusters(features, np.eye(4), "rematch")
    points = features.reshape(36, 4)
    similarity = np.abs(points @ points.T)
    for cluster in range(4):
        own = found.labels.ravel() == cluster
        inside = similarity[own][:, own]
        qic = inside.mean() - similarity[own][:, ~own].mean()
        assert found.qic[cluster] == pytest.approx(qic)
        assert found.exemplars[cluster, 0] == inside.sum(axis=1).argmax()


def test_the_interval_is_students_at_95_percent():
    """With 6 runs, t is 2.571. The bounds lie so many errors away, on a log scale."""
    influence = np.array([1, -1, 1, -1, 1, -1]) * 0.002
    factor = np.exp(2.571 * 0.002 * np.sqrt(6 * 6 / 5) / 0.1)
    low, high = _bounds(0.9, influence, 6)
    assert high == pytest.approx(1 - 0.1 / factor, abs=1e-5)
    assert low == pytest.approx(1 - 0.1 * (factor + 2 / 6), abs=1e-5)


def test_maps_are_compared_by_pearsons_r(epochs):
    ica = quick(epochs.set_eeg_reference(["O1"]), n_components=4, similarity="maps")
    maps = np.hstack([ica.get_run(run)[1] for run in range(15)]).T
    r, labels = np.abs(np.corrcoef(maps)), ica.members_["cluster"].to_numpy()
    for cluster, qic in ica.clusters_["qic"].items():
        own = labels == cluster
        assert qic == pytest.approx(
            r[own][:, own].mean() - r[own][:, ~own].mean(), abs=1e-5
        )
