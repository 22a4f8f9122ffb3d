"""The number of components, templates, split halves and learning curves."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_relica as relica
from mne_relica.analyses.halves import _alternate, _compare
from mne_relica.analyses.n_components import _choose

from ..helpers import (
    as_raw,
    needs_data,
    plain_ica,
    quick,
    read_real,
    simulate,
    sources_of,
    true_components,
)


def _shows(result, text):
    """Check the three ways in which every result shows itself."""
    html = "".join(result.add_to_report(mne.Report()).html)
    return text in repr(result) and "<img" in html and "<table" in html


@pytest.mark.filterwarnings("ignore:.*did not converge")  # FastICA, on Gaussian noise
@pytest.mark.parametrize("n", [3, 5, 8])
def test_the_number_of_sources_is_found(n):
    epochs = simulate(n_dipolar=n, n_non_dipolar=0, noise=0.05).epochs
    found = relica.select_n_components(
        epochs, range(2, n + 3), n_runs=15, rng=0, n_jobs=1
    )
    assert found.n_components in (n, n + 1)
    assert n != 3 or _shows(found, "components, with a mean QIc")


def test_the_rule_on_the_papers_table():
    columns = {
        "mean_qic": [0.79, 0.82, 0.84, 0.77, 0.69, 0.65, 0.66, 0.63],
        "broken_runs": [0.01, 0.02, 0.03, 0.4, 0.45, 0.5, 0.6, 0.7],
        "explained_variance": [0.69, 0.79, 0.82, 0.84, 0.87, 0.88, 0.9, 0.91],
    }
    table = pd.DataFrame(columns, range(2, 10))
    assert _choose(table, 0.3, 0.8).n_components == 4
    tied = _choose(table.assign(mean_qic=0.9, broken_runs=0.0), 0.3, 0.8)
    assert tied.n_components == 4 and "nearly tied with 5" in tied.reason


def test_no_candidate_qualifies(epochs):
    with pytest.warns(
        RuntimeWarning, match="2 explain no more than 80% of the variance"
    ):
        found = relica.select_n_components(epochs, [2], n_runs=5, rng=0, n_jobs=1)
    assert found.n_components is None and len(found.table) == 1


def _two_conditions(effect, n_trials=60):
    sim = simulate(n_trials=n_trials)
    data, codes = sim.epochs.get_data(), np.arange(n_trials) % 2 + 1
    bump = effect * np.exp(-(((sim.epochs.times - 0.8) / 0.05) ** 2))
    data[codes == 1] += np.outer(sim.maps[:, 0], bump)
    events = np.c_[1000 * np.arange(n_trials), 0 * codes, codes]
    return sim, mne.EpochsArray(
        data, sim.epochs.info, events, event_id={"<b>$a": 1, "b": 2}
    )


def test_templates_find_a_difference_in_pooled_subjects():
    sim, epochs = _two_conditions(2.5)
    pooled = [epochs[:30], epochs[30:]]
    ica = quick(pooled, n_components=5)
    found, component = (
        relica.activity_templates(ica, pooled),
        sim.match(ica)["component"][0],
    )
    row = found.table.loc[component]
    assert row["latency"] == pytest.approx(0.8, abs=0.04)
    sources = ica.get_sources(epochs)
    expected = sources["<b>$a"].get_data().mean(axis=0) - sources["b"].get_data().mean(
        axis=0
    )
    assert_allclose(found.contrast, expected, atol=1e-3)
    peak = np.abs(found.times - 0.8).argmin()
    assert (
        np.sign(found.sheaf[component, 0, :, peak]) == np.sign(row["contrast"])
    ).all()
    low, high = found.sheaf_interval[:, :, :1], found.sheaf_interval[:, :, 1:]
    assert 0.93 < ((low < found.sheaf) & (found.sheaf < high)).mean() <= 1
    assert_allclose(
        found.best[component, 0],
        found.sheaf[component, 0, ica.clusters_["exemplar_run"][component]],
    )
    assert _shows(found, "<b>$a against b") and "<b>" not in found._repr_html_()


@pytest.mark.parametrize("n_runs", [15, 60])
def test_no_difference_is_significant_at_5_percent(n_runs):
    epochs = _two_conditions(0)[1]
    found = relica.activity_templates(
        quick(epochs, n_components=5, n_runs=n_runs), epochs
    )
    assert 0.03 < found.significant.mean() < 0.07
    assert (found.paired_t_test() < 0.05).mean() > 0.4  # the caveat


def test_templates_refuse_bad_input(epochs, ica):
    with pytest.raises(ValueError, match="two conditions"):
        relica.activity_templates(ica, epochs)
    with pytest.raises(ValueError, match="too few trials"):
        relica.activity_templates(ica, _two_conditions(0, 6)[1])
    with pytest.raises(ValueError, match="other data"):
        relica.activity_templates(ica, _two_conditions(0)[1])
    with pytest.raises(TypeError, match="must be Epochs"):
        relica.activity_templates(ica, as_raw(epochs))


@pytest.mark.parametrize("n_components", [5, None])
def test_split_half_keeps_every_true_source(sim, n_components):
    found = relica.split_half(sim.epochs, n_components=n_components, rng=0, n_jobs=1)
    assert found.table["reliable"][
        true_components(found.ica, sim.epochs, sim.sources)
    ].all()
    assert n_components or (
        found.table["reliable"].sum() < 12 and _shows(found, "of 19")
    )


def test_split_half_of_a_given_ica(epochs, ica):
    found = relica.split_half(epochs, ica=ica, rng=0, n_jobs=1)
    assert found.table["reliable"][ica.annotations["stable"]].all()
    with pytest.raises(ValueError, match="other data"):
        relica.split_half(simulate(rng=5).epochs, ica=ica)
    with pytest.raises(ValueError, match="too few"):
        relica.split_half(epochs[:3])


@needs_data
def test_an_ica_takes_its_own_filtered_data_but_not_another_persons():
    own, other = read_real(1, (3,)), read_real(2, (3,))
    ica = plain_ica(own, 8)
    assert relica.mutual_information_reduction(ica, own.filter(None, 15)) > 0
    with pytest.raises(ValueError, match="other data"):
        relica.mutual_information_reduction(ica, other)


def test_halves_and_distances_follow_the_thesis():
    assert _alternate(np.array([*"abbaabba"])).tolist() == [0, 0, 1, 1, 0, 0, 1, 1]
    rng = np.random.default_rng(0)
    white = np.linalg.qr(rng.normal(size=(50, 6)))[0].T
    first, second = (
        x / np.linalg.norm(x, axis=1, keepdims=True) for x in rng.normal(size=(2, 6, 6))
    )
    found = _compare(first, second, mixing := rng.normal(size=(9, 6)))
    a, b = (mixing @ np.linalg.inv(first))[:, 1], (mixing @ np.linalg.inv(second))[:, 4]
    u = first[1] @ white * np.linalg.norm(a) * np.sign(a @ b)
    v = second[4] @ white * np.linalg.norm(b)
    assert found.distances[1, 1, 4] == pytest.approx(
        (u - v) @ (u - v) / min(u @ u, v @ v)
    )
    assert found.similar.sum() in (6, 7)


def test_both_peaks_of_the_thesis_are_stable_at_40_trials():
    sim = relica.simulation.simulate_peaks(rng=0)
    curve = relica.learning_curve(
        sim.epochs, [4, 40], n_runs=8, decim=4, rng=0, n_jobs=1
    )
    for variation in ("starts", "resampling", "both"):
        ica = curve.icas[40, variation]
        found = sim.match(ica)
        assert found["correlation"].min() > 0.95
        assert ica.annotations["stable"][found["component"]].all()
    counts = curve.table.set_index(["n_trials", "variation"])["n_stable"]
    assert counts[40, "both"] == 2 > counts[4, "both"] and _shows(curve, "at 40 trials")
    with pytest.raises(ValueError, match="only 40"):
        relica.learning_curve(sim.epochs, [41])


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
    assert _shows(found, "mutual information")


def test_a_bad_method_is_refused_before_any_run(epochs, no_runs):
    with pytest.raises(ValueError, match="method must be one of"):
        relica.compare_methods(epochs, ["infomax", "jade"])
