"""The stages of the search, on maps whose angles are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from mne_relica.base import unit_rows
from mne_relica.group._corrmap import THRESHOLDS, corrmap, kmeans_points, kmeans_seeds
from mne_relica.group._features import Features
from mne_relica.group._search import find_clusters

NONE = np.zeros(0, dtype=int)


def _maps(*degrees):
    angles = np.deg2rad(degrees)
    return np.c_[np.cos(angles), np.sin(angles)]


def _plain(maps, session):
    return Features(maps, session, session)


def cluster_maps(maps, session, typical):
    return find_clusters(_plain(maps, session), typical)


def _members(found):
    return sorted(sorted(members.tolist()) for members, _ in found)


def test_the_mean_map_minds_no_sign():
    mean = _plain(_maps(10, 210), np.arange(2)).centres([np.arange(2)])
    assert_allclose(mean.maps, _maps(20))


def test_the_second_pass_reaches_what_the_seed_does_not():
    """At 0.8, or 37 degrees, the seed reaches 30, and their mean reaches 50."""
    members, _ = corrmap(_plain(_maps(0, 30, 30, 50), np.arange(4)), 0, np.array([0.8]))
    assert sorted(members) == [0, 1, 2, 3]


def test_the_threshold_is_that_at_which_the_passes_agree():
    """Down to 0.91 both passes give the first three; then only the second adds 32."""
    maps = _maps(0, 5, 10, 32)
    members, threshold = corrmap(
        _plain(maps, np.arange(4)), 0, np.array([0.95, 0.92, 0.87])
    )
    assert (sorted(members), threshold) == ([0, 1, 2], 0.92)


def test_a_session_gives_its_best_map_only():
    members, _ = corrmap(
        _plain(_maps(0, 9, 3, 80), np.array([0, 1, 1, 2])), 0, THRESHOLDS
    )
    assert sorted(members) == [0, 2]


@pytest.mark.parametrize("seed", range(5))
def test_kmeans_finds_the_member_nearest_each_centre(seed):
    """The shared sources come last, so no start holds them."""
    rng = np.random.default_rng(seed)
    centres = rng.normal(size=(3, 30))
    features = rng.normal(size=(8, 6, 30))
    features[:, 3:] = centres + 0.3 * features[:, 3:]
    features[5, 3:] = centres
    found = kmeans_seeds(features.reshape(48, 30), np.repeat(np.arange(8), 6), 3)
    assert sorted(found) == [33, 34, 35]


def test_the_features_hold_all_three_kinds_and_no_sign():
    rng = np.random.default_rng(0)
    maps, spectra, positions = (rng.normal(size=(30, n)) for n in (19, 45, 3))
    features = kmeans_points(unit_rows(maps), spectra, positions)
    signs = rng.choice([-1, 1], (30, 1))
    assert_allclose(
        kmeans_points(signs * unit_rows(maps), spectra, positions), features
    )
    scores = PCA(10).fit_transform(spectra - spectra.mean(axis=1, keepdims=True))
    assert_allclose(np.abs(features[:, 10:20]), np.abs(scores) / scores[:, 0].std())
    assert features.shape == (30, 23)


def test_only_a_typical_component_starts_a_weak_cluster():
    maps, session = _maps(0, 50), np.arange(2)
    assert cluster_maps(maps, session, NONE) == []
    assert _members(cluster_maps(maps, session, np.array([0]))) == [[0, 1]]


def test_a_weak_cluster_takes_nothing_from_a_clear_one():
    found = cluster_maps(_maps(0, 50, 51), np.arange(3), np.array([0]))
    assert _members(found) == [[1, 2]]


def test_a_component_goes_to_the_cluster_that_it_is_most_like():
    """The last session lacks the first source."""
    maps, session = _maps(0, 30, 1, 31, 2, 29, 30), np.array([0, 0, 1, 1, 2, 2, 3])
    assert _members(cluster_maps(maps, session, np.array([0]))) == [
        [0, 2, 4],
        [1, 3, 5, 6],
    ]


@pytest.mark.parametrize("seed", range(10))
def test_every_planted_source_is_one_cluster(seed):
    rng = np.random.default_rng(seed)
    sources = unit_rows(rng.normal(size=(10, 32)))
    session, source = np.nonzero(rng.random((7, 10)) < 0.6)
    maps = unit_rows(sources[source] + rng.normal(0, 0.055, (len(source), 32)))
    planted = [np.flatnonzero(source == n).tolist() for n in range(10)]
    found = cluster_maps(
        maps * rng.choice([-1, 1], (len(maps), 1)), session, np.arange(2)
    )
    assert _members(found) == sorted(rows for rows in planted if len(rows) > 1)
