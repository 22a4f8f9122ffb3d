"""Split halves."""

import numpy as np
import pytest

import mne_relica as relica
from mne_relica.analyses.order._distances import compare
from mne_relica.analyses.order._halves import _alternate

from ...helpers import (
    simulate,
    true_components,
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
    with pytest.raises(ValueError, match="other data"):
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
