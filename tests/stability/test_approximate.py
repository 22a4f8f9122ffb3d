"""Approximate runs beside real ones on the same resamples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_relica as relica
from mne_relica.stability._derive import distances, find_gains, take_steps

from ..helpers import (
    as_raw,
    assert_true_classes,
    needs_data,
    plain_ica,
    quick,
    read_real,
)

FAST = {"approximate": True, "dipoles": False}


def _filters(ica):
    return np.array([ica.get_run(run)[0] for run in range(ica.settings_["n_runs"])])


def test_the_result_is_whole_and_has_the_true_classes(epochs, sim, ica, tmp_path):
    derived = quick(epochs, n_runs=20, approximate=True)
    assert_true_classes(derived, epochs, sim)
    assert_array_equal(derived.unmixing_matrix_, ica.unmixing_matrix_)
    stable = ica.annotations["stable"]
    qic = [item.annotations["qic"][stable] for item in (derived, ica)]
    assert_allclose(*qic, atol=0.005)
    derived.save(tmp_path / "x-ica.fif")
    assert relica.read_ica(tmp_path / "x-ica.fif").settings_["approximate"]
    assert not ica.settings_["approximate"]


@pytest.mark.parametrize(
    "options",
    [
        {"fit_params": {"extended": True}},
        {"method": "fastica"},
        {"method": "picard"},
        {"init": "reference"},
    ],
)
def test_each_model_on_blocks_of_raw(epochs, options):
    raw, options = as_raw(epochs), options | {"n_components": 5, "dipoles": False}
    options["block_duration"] = 1.7  # leaves blocks of two lengths
    real, derived = (
        1 - quick(raw, approximate=flag, **options).annotations["qic"]
        for flag in (False, True)
    )
    assert_allclose(derived, real, rtol=0.15)


def test_an_ica_off_the_optimum_is_graded_as_by_real_runs(epochs):
    theirs = plain_ica(epochs, 5, "infomax")
    theirs.unmixing_matrix_[0] += 0.3 * theirs.unmixing_matrix_[1]
    theirs.mixing_matrix_ = np.linalg.inv(theirs.unmixing_matrix_)
    options = {"ica": theirs, "dipoles": False}
    real, derived = (quick(epochs, approximate=x, **options) for x in (False, True))
    assert_array_equal(derived.unmixing_matrix_, theirs.unmixing_matrix_)
    assert real.annotations["match"].min() < 0.99
    for column in ("qic", "match"):
        assert_allclose(
            derived.annotations[column], real.annotations[column], atol=3e-3
        )


@needs_data
def test_verdicts_on_real_eeg_are_those_of_real_runs():
    raw = read_real(2, [3, 4, 7, 8])
    raw.pick(raw.ch_names[::3])
    real, derived = (
        quick(raw, n_runs=40, approximate=flag, dipoles=False).annotations
        for flag in (False, True)
    )
    assert 3 < real["stable"].sum() < 19
    assert (real["stable"] != derived["stable"]).sum() <= 2
    assert (real["qic"] - derived["qic"])[real["qic"] > 0.9].abs().median() < 0.005


def test_gains_follow_real_runs_and_spare_the_other_components():
    rng, rows = np.random.default_rng(0), np.eye(6)
    steps = rng.normal(0, 0.01, (50, 6, 6))
    steps -= steps.swapaxes(1, 2).copy()
    predicted = distances(take_steps(steps, rows, np.ones(6)), rows)
    truth = predicted * [100, 100, 1, 1, 1, 1]
    gains = find_gains(steps, rows, truth[:10], predicted[:10])
    reached = distances(take_steps(steps, rows, gains), rows)
    assert_allclose(reached.mean(axis=0), truth.mean(axis=0), rtol=0.3)


def test_a_solution_far_from_an_optimum_is_reported(epochs):
    with pytest.warns(Warning, match="did not converge"):
        ica = quick(epochs, fit_params={"max_iter": 1}, **FAST)
    assert any("curves the wrong way" in note for note in ica.notes_)
    assert np.isfinite(_filters(ica)).all() and not ica.annotations["stable"].any()


def test_a_run_depends_on_its_number_alone(epochs, tmp_path):
    options = FAST | {"n_components": 6}
    whole = quick(epochs, n_runs=55, **options)
    quick(epochs, checkpoint=tmp_path, **options)
    resumed = quick(epochs, n_runs=55, checkpoint=tmp_path, **options)
    assert_array_equal(_filters(resumed), _filters(whole))
    assert len(np.unique(_filters(whole)[:, 0, 0])) == 55


@pytest.mark.parametrize("first", [False, True])
def test_checkpoints_never_mix(epochs, tmp_path, first):
    options = {"n_components": 5, "checkpoint": tmp_path, "dipoles": False}
    quick(epochs, approximate=first, **options)
    with pytest.raises(ValueError, match="was made with other"):
        quick(epochs, approximate=not first, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "mne"},
        {"fit_params": {"l_rate": 1e-3}},
        {"method": lambda data, rng: np.eye(len(data))},
        {"resample": None},
        {"resample": "points"},
    ],
)
def test_what_cannot_be_derived_is_refused(epochs, no_runs, options):
    with pytest.raises(ValueError, match="approximate=True.*approximate=False"):
        quick(epochs, approximate=True, **options)
