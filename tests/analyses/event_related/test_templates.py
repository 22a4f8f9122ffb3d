"""Activity templates."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_relica as relica
from mne_relica._ica import require_grades

from ...helpers import (
    as_raw,
    quick,
    simulate,
)
from ..helpers import shows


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
    assert shows(found, "<b>$a against b") and "<b>" not in found._repr_html_()


@pytest.mark.parametrize("n_runs", [15, 60])
def test_no_difference_is_significant_at_5_percent(n_runs):
    epochs = _two_conditions(0)[1]
    found = relica.activity_templates(
        quick(epochs, n_components=5, n_runs=n_runs), epochs
    )
    assert 0.03 < found.significant.mean() < 0.07
    assert (found.paired_t_test() < 0.05).mean() > 0.4  # the caveat


def test_templates_refuse_bad_input(epochs, ica):
    with pytest.raises(ValueError, match="each once"):
        relica.activity_templates(ica, epochs, conditions=["1", "1"])
    with pytest.raises(ValueError, match="too few trials"):
        relica.activity_templates(ica, _two_conditions(0, 6)[1])
    with pytest.raises(TypeError, match="must be Epochs"):
        relica.activity_templates(ica, as_raw(epochs))


@pytest.fixture(scope="module")
def rejected():
    """Epochs with three trials that the fit rejects, and their ICA."""
    epochs = _two_conditions(1, 40)[1]
    epochs.get_data(copy=False)[[1, 2, 30], 0, 100] = 1e-2
    return epochs, quick(
        [epochs[:20], epochs[20:]], n_components=5, reject={"eeg": 5e-3}
    )


def test_rejected_trials_are_left_out(rejected):
    epochs, ica = rejected
    found = relica.activity_templates(ica, epochs)
    again = relica.activity_templates(ica, epochs.copy().drop([1, 2, 30]))
    assert_allclose(found.sheaf, again.sheaf)
    assert_allclose(found.contrast, again.contrast)
    with pytest.warns(RuntimeWarning, match="graded on 37 trials and these are 20"):
        relica.activity_templates(ica, epochs["b"])


def test_a_template_is_the_mean_of_the_trials_that_its_run_drew(epochs, ica):
    found, runs = (
        relica.activity_templates(ica, epochs, picks=[0]),
        require_grades(ica).evidence.runs,
    )
    data = epochs.get_data() - epochs.get_data().mean(axis=(0, 2), keepdims=True)
    for run in (0, 7):
        means = runs.filters(run) @ np.repeat(data, runs.counts[run], axis=0).mean(
            axis=0
        )
        errors = np.abs(np.r_[means, -means] - found.sheaf[0, 0, run]).max(axis=1)
        assert errors.min() < 1e-6


def test_p_values_equal_scipys(rejected):
    epochs, ica = rejected[0].copy().drop([1, 2, 30]), rejected[1]
    found, sources = relica.activity_templates(ica, epochs), ica.get_sources(epochs)
    groups = [sources[name].get_data() for name in found.conditions]
    welch = stats.ttest_ind(*groups, equal_var=False)
    assert_allclose(found.p_values, welch.pvalue, rtol=1e-6)
    assert (found.significant == (found.p_values < 0.05)).all()
    paired = stats.ttest_rel(found.sheaf[:, 0], found.sheaf[:, 1], axis=1)
    assert_allclose(found.paired_t_test(), paired.pvalue, rtol=1e-6)
    line = found.plot(picks=2, show=False).axes[3].lines[0]
    assert_allclose(line.get_ydata(), np.maximum(found.p_values[2], 1e-6))
    assert len(found.plot(picks=2, axes=plt.subplots(1, 3)[1], show=False).axes) == 3


def test_one_condition_is_held_against_zero(epochs, ica):
    found = relica.activity_templates(ica, epochs)
    test = stats.ttest_1samp(ica.get_sources(epochs).get_data(), 0)
    assert_allclose(found.p_values, test.pvalue, rtol=1e-5)
    assert found.best.shape == (19, 1, 256) and shows(found, "against zero")
    assert relica.activity_templates(ica, epochs[:12]).sheaf.shape == found.sheaf.shape
    with pytest.raises(ValueError, match="two conditions"):
        found.paired_t_test()


def test_rare_and_nested_conditions(epochs, ica):
    epochs.events[:, 2] = np.repeat([1, 2, 3], [8, 20, 2])
    epochs.event_id = {"square": 1, "square/rt": 2, "square/late": 3}
    with pytest.warns(RuntimeWarning, match="square/late have under 5"):
        assert relica.activity_templates(ica, epochs).conditions == [
            "square",
            "square/rt",
        ]
    pooled = relica.activity_templates(ica, epochs, conditions="square")
    assert_allclose(
        pooled.contrast, ica.get_sources(epochs).get_data().mean(axis=0), atol=1e-6
    )
