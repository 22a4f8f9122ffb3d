"""Mutual information reduction, and methods side by side."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import FastICA

import mne_relica as relica
from mne_relica.analyses.algorithms._information import _entropy

from ...helpers import (
    correlation,
    plain_ica,
    sources_of,
    with_data,
)
from ..helpers import shows


def test_mir_matches_its_analytic_value():
    n, rate, rng = 200000, 100.0, np.random.default_rng(0)
    sources = rng.uniform(
        -0.5, 0.5, (2, n)
    )  # entropy 0; their sum is a triangle, of 1 / 2
    raw = mne.io.RawArray(
        np.array([[1, 1], [1, -1]]) @ sources, mne.create_info(2, rate, "eeg")
    )
    ica = mne.preprocessing.ICA(
        2, fit_params={"w_init": np.array([[1, 0.3], [0, 1]])}
    ).fit(raw, verbose="error")
    expected = (2 * 0.5 - np.log(2)) / np.log(2) * rate
    assert relica.mutual_information_reduction(ica, raw) == pytest.approx(
        expected, rel=0.04
    )


def test_class_1_recurs_across_methods(epochs):
    methods = ["infomax", "extended-infomax", "fastica"]
    found = relica.compare_methods(
        epochs, methods, n_runs=15, n_components=6, rng=0, n_jobs=1
    )
    assert found.table[["rv5", "n_class_1", "n_recurring"]].eq(4).all().all()
    assert np.ptp(found.table["mir"]) < 0.05 * found.table["mir"].min()
    pair = found.pairs.iloc[0]
    a, b = (
        sources_of(found.icas[pair[f"{k}method"]], epochs)[pair[f"{k}component"]]
        for k in ("", "other_")
    )
    assert pair["correlation"] == pytest.approx(abs(np.corrcoef(a, b)[0, 1]))
    assert shows(found, "mutual information")


def test_a_bad_method_is_refused_before_any_run(epochs, no_runs):
    with pytest.raises(ValueError, match="method must be one of"):
        relica.compare_methods(epochs, ["infomax", "jade"])


@pytest.mark.parametrize("how", ["reduced", "cleaned"])
def test_mir_from_principal_components(how):
    """Two uniform sources, whose principal components are their sum and difference."""
    n, rate, rng = 100000, 100.0, np.random.default_rng(0)
    sources = rng.uniform(-0.5, 0.5, (3, n))
    mixing = np.array([[2, 2, 0], [1, -1, 0], [0, 0, 0.1]])
    raw = mne.io.RawArray(mixing @ sources, mne.create_info(3, rate, "eeg"))
    ica = plain_ica(raw, 2 if how == "reduced" else 3)
    if how == "cleaned":
        ica.apply(raw, exclude=[2])
    expected = (2 * 0.5 - np.log(2)) / np.log(2) * rate
    found = relica.mutual_information_reduction(ica, raw)
    assert found == pytest.approx(expected, rel=0.04)


def test_the_counts_and_their_figure(epochs):
    def blend(data, rng):
        """Mix the two strongest sources, so that they are not found."""
        unmixing = (
            FastICA(whiten="unit-variance", random_state=0).fit(data.T).components_
        )
        maps = np.linalg.inv(unmixing)
        a, b = np.argsort(-np.abs(maps[:2]).max(axis=0))[:2]
        unmixing[[a, b]] = [[1, 1], [1, -1]] @ unmixing[[a, b]]
        return unmixing

    methods = ["infomax", "fastica", blend]
    found = relica.compare_methods(
        epochs, methods, n_runs=15, n_components=5, rng=0, n_jobs=1
    )
    table, own = found.table, sources_of(found.icas["infomax"], epochs)
    kept = correlation(own, sources_of(found.icas["blend"], epochs)).max(axis=1) >= 0.9
    best = found.icas["infomax"].labels_["relica/class-1"]
    assert table["n_recurring"]["infomax"] == kept[best].sum() < len(best)
    mir = relica.mutual_information_reduction(found.icas["blend"], epochs)
    assert table["mir"].idxmin() == "blend" and table["mir"].min() == mir
    assert table["median_qic"]["blend"] == np.median(
        found.icas["blend"].annotations["qic"]
    )
    bars = [
        [bar.get_height() for bar in ax.patches]
        for ax in found.plot(show=False).axes[2:]
    ]
    np.testing.assert_allclose(bars, table[["mir", "rv5"]].astype(float).T)
    assert len(found.plot(axes=plt.subplots(1, 2)[1], show=False).axes) == 2


def test_rv5_counts_above_95_percent(sim, epochs):
    """A tenth of one of the four dipolar maps is made noise."""
    blur = np.random.default_rng(0).normal(0, sim.maps[:, 0].std() / 2.6, (19, 1))
    epochs = with_data(epochs, epochs.get_data() + blur * sim.sources[:, :1])
    found = relica.compare_methods(
        epochs, ["infomax"], n_components=5, n_runs=15, rng=0, n_jobs=1
    )
    assert found.table[["rv5", "n_class_1"]].to_numpy().tolist() == [[3, 4]]


@pytest.mark.parametrize("step", [0, 0.5])
def test_the_entropy_of_heavy_tails_and_of_rounded_values(step):
    values = stats.t(2).rvs(40_000, random_state=0)
    values = np.round(values / step) * step if step else values
    assert _entropy(values) == pytest.approx(stats.t(2).entropy(), abs=0.03)
