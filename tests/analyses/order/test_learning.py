"""The learning curve."""

import pytest

import mne_relica as relica

from ..helpers import shows


@pytest.mark.slowtest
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
    varied = [
        (
            curve.icas[40, name].settings_["resample"],
            curve.icas[40, name].settings_["init"],
        )
        for name in ("starts", "resampling", "both")
    ]
    assert varied == [(None, "random"), ("trials", "fixed"), ("trials", "random")]
    assert curve.icas[4, "both"].settings_["n_trials"] == 4
    counts = curve.table.set_index(["n_trials", "variation"])["n_stable"]
    assert counts[40, "both"] == 2 > counts[4, "both"] and shows(curve, "at 40 trials")
    with pytest.raises(ValueError, match="only 40"):
        relica.learning_curve(sim.epochs, [41])
