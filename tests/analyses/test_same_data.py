"""The check that an ICA belongs to the data. Warnings are errors here."""

import mne
import numpy as np
import pytest

import mne_relica as relica
from mne_relica.analyses._same_data import check_same_data

from ..helpers import needs_data, plain_ica, read_real, simulate

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


@needs_data
@pytest.mark.parametrize("picks", ["eeg", CAP.split()])
@pytest.mark.parametrize(("subject", "runs"), [(1, (2, 12)), (2, (7, 12))])
def test_only_another_person_sets_it_off(subject, runs, picks):
    own = read_real(subject, (3,)).pick(picks)
    ica = plain_ica(own, 8)
    same = [read_real(subject, (run,)).pick(picks) for run in runs]
    same += [own.copy().filter(8, 13), own.copy().crop(0, 10)]
    for raw in [*same, mne.make_fixed_length_epochs(same[0], 1)]:
        assert check_same_data(ica, raw).all()
    with pytest.warns(RuntimeWarning, match="other data"):
        assert relica.mutual_information_reduction(ica, read_real(3 - subject, (3,)))


def test_another_simulation_sets_it_off(ica):
    with pytest.warns(RuntimeWarning, match="other data"):
        assert relica.erp_measures(ica, simulate(rng=5).epochs, [10.0]).components


def test_removed_components_give_no_numbers_and_change_no_others(epochs, ica):
    cleaned = ica.apply(epochs.copy(), exclude=[0, 2])
    gone = np.isin(np.arange(19), [0, 2])
    before, after = (relica.erp_measures(ica, x, [10.0]) for x in (epochs, cleaned))
    assert np.isnan(after["itc"].data[gone]).all()
    np.testing.assert_allclose(after["itc"].data[~gone], before["itc"].data[~gone])
    assert not {0, 2} & set(after.select_by_measure("itc", quantile=0)["alpha"])
    assert np.isfinite(after.pca()[0]).all()
    table = relica.activity_templates(ica, cleaned).table
    assert (table.isna().all(axis=1) == gone).all()


def test_an_artefact_that_the_fit_never_saw_does_not_set_it_off(epochs, ica):
    epochs.get_data(copy=False)[3, 0, 100:140] = 1e-2
    assert check_same_data(ica, epochs).all()
