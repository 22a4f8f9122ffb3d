"""Split halves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import rankdata

import mne_relica as relica
from mne_relica.analyses.order._distances import compare
from mne_relica.analyses.order._halves import _alternate
from mne_relica.base import unit_rows

from ...helpers import (
    plain_ica,
    simulate,
    true_components,
    with_data,
)
from ..helpers import shows


@pytest.mark.parametrize("n_components", [5, None])
def test_split_half_keeps_every_true_source(sim, n_components):
    found = relica.split_half(sim.epochs, n_components=n_components, rng=0, n_jobs=1)
    assert found.table["reliable"][
        true_components(found.ica, sim.epochs, sim.sources)
    ].all()
    assert n_components or (
        found.table["reliable"].sum() < 12 and shows(found, "of 19")
    )


def test_split_half_of_a_given_ica(epochs, ica):
    found = relica.split_half(epochs, ica=ica, rng=0, n_jobs=1)
    assert found.table["reliable"][ica.annotations["stable"]].all()
    with pytest.warns(RuntimeWarning, match="other data"):
        relica.split_half(simulate(rng=5).epochs, ica=ica)
    with pytest.raises(ValueError, match="too few"):
        relica.split_half(epochs[:3])


def test_halves_and_distances_follow_the_thesis():
    assert _alternate(np.array([*"abbaabba"])).tolist() == [0, 0, 1, 1, 0, 0, 1, 1]
    rng = np.random.default_rng(0)
    white = np.linalg.qr(rng.normal(size=(50, 6)))[0].T
    first, second = (
        x / np.linalg.norm(x, axis=1, keepdims=True) for x in rng.normal(size=(2, 6, 6))
    )
    found = compare(first, second, mixing := rng.normal(size=(9, 6)))
    a, b = (mixing @ np.linalg.inv(first))[:, 1], (mixing @ np.linalg.inv(second))[:, 4]
    u = first[1] @ white * np.linalg.norm(a) * np.sign(a @ b)
    v = second[4] @ white * np.linalg.norm(b)
    assert found.distances[1, 1, 4] == pytest.approx(
        (u - v) @ (u - v) / min(u @ u, v @ v)
    )
    assert found.similar.sum() in (6, 7)


def test_noise_can_pass_but_its_correlation_is_low(sim, epochs):
    noise = np.random.default_rng(0).normal(0, 1e-5, epochs.get_data().shape)
    table = relica.split_half(with_data(epochs, noise), rng=0, n_jobs=1).table
    assert table["reliable"].any() and table["min_correlation"].max() < 0.7
    found = relica.split_half(epochs, n_components=5, rng=0, n_jobs=1)
    assert found.table["min_correlation"].min() > 0.95


def test_the_halves_must_also_agree_with_each_other(epochs):
    """Each half turns two sources by 25 degrees, one to each side."""
    ica, angles = plain_ica(epochs, 5), iter(np.deg2rad([25, -25]))

    def method(data, rng):
        turn, angle = np.eye(5), next(angles)
        turn[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        return turn @ np.linalg.lstsq(data.T, halves.pop(0).T, rcond=None)[0].T

    sources = ica.get_sources(epochs).get_data()
    halves = [np.hstack(sources[n::2]) for n in (0, 1)]
    table = relica.split_half(epochs, ica=ica, method=method, n_jobs=1).table
    expected = [np.cos(np.deg2rad(50))] * 2 + [1] * 3
    np.testing.assert_allclose(table["min_correlation"], expected, atol=0.01)


def test_the_verdict_needs_all_three_pairs(epochs, monkeypatch):
    found = []

    def last_fails(*arguments):
        found.append(compare(*arguments))
        similar = np.full((5, 5), len(found) < 3)
        return replace(found[-1], similar=similar)

    monkeypatch.setattr("mne_relica.analyses.order._halves.compare", last_fails)
    table = relica.split_half(epochs, n_components=5, rng=0, n_jobs=1).table
    assert len(found) == 3 and not table["reliable"].any()


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_region_is_an_l_that_stops_at_the_90th_percentile(seed):
    rng = np.random.default_rng(seed)
    first, second = unit_rows(rng.normal(size=(2, 10, 10)))
    found = compare(first, second, rng.normal(size=(12, 10)))
    low, high = np.sort([rankdata(d).reshape(10, 10) for d in found.distances], axis=0)
    width = next(w for w in range(100) if ((low <= w) & (high <= 90)).sum() >= 10)
    assert (found.similar == ((low <= width) & (high <= 90))).all()
