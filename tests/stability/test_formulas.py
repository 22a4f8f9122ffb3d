"""Steps of the clustering, on inputs that need them."""

import numpy as np
import pytest

from mne_relica.base import unit_rows
from mne_relica.stability import find_clusters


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
