"""The sham studies, and the resampling of people."""

from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_relica as relica
from mne_relica.base import unit_rows
from mne_relica.group._describe import quiet_head
from mne_relica.group._features import Features
from mne_relica.group._sureness import _shams, stability

from ..helpers import simulate


def test_a_sham_dipole_moves_but_keeps_its_depth_and_tilt():
    sim = simulate(n_dipolar=8, n_non_dipolar=0, n_channels=64, n_trials=1)
    head, people = quiet_head(sim.epochs.info), np.arange(8)

    def describe(maps):
        fits = relica.fit_dipoles(maps.T, sim.epochs.info)
        places = fits[[*"xyz"]].to_numpy() - head.centre
        ways = unit_rows(places) * unit_rows(fits[["qx", "qy", "qz"]].to_numpy())
        return places, np.linalg.norm(places, axis=1), np.abs(ways.sum(axis=1))

    features = Features(unit_rows(sim.maps.T), people, people)
    places, depths, tilts = describe(features.maps)
    for sham in islice(_shams(features, head), 3):
        found = describe(sham.maps)
        assert np.median(np.linalg.norm(found[0] - places, axis=1)) > 0.03
        assert_allclose(found[1], depths, atol=1e-4)
        assert_allclose(found[2], tilts, atol=0.01)


def test_stability_is_the_overlap_among_the_people_who_were_drawn():
    """The search always finds each person's first component, and never the second."""
    person = np.arange(12).repeat(2)
    features, first = Features(np.eye(24), person, person), np.arange(0, 24, 2)
    groups = [first, first + 1, np.arange(24)]
    found = stability(features, groups, lambda rows: [(np.arange(0, len(rows), 2), 1)])
    assert found.tolist() == pytest.approx([1, 0, 0.5])
