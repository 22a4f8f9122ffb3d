"""Activity templates."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_relica as relica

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
    with pytest.raises(ValueError, match="two conditions"):
        relica.activity_templates(ica, epochs)
    with pytest.raises(ValueError, match="too few trials"):
        relica.activity_templates(ica, _two_conditions(0, 6)[1])
    with pytest.raises(ValueError, match="other data"):
        relica.activity_templates(ica, _two_conditions(0)[1])
    with pytest.raises(TypeError, match="must be Epochs"):
        relica.activity_templates(ica, as_raw(epochs))
