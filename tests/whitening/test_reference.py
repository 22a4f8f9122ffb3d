"""An ICA meets data that has another reference."""

from itertools import permutations

import mne
import pytest
from numpy.testing import assert_allclose

import mne_relica as relica

from ..helpers import as_raw, quick

REFERENCES = ("average", ["Cz"], ["T7", "T8"], ["F3", "O2", "Pz"])


@pytest.fixture(scope="module")
def fitted(sim):
    data = [sim.epochs.copy().set_eeg_reference(x) for x in REFERENCES]
    return [(x, quick(x, n_components=5, n_runs=3, verbose="error")) for x in data]


@pytest.mark.parametrize(("own", "other"), list(permutations(range(4), 2)))
def test_cleaning_commutes_with_the_reference(fitted, own, other):
    (epochs, ica), given = fitted[own], fitted[other][0]
    shape = (as_raw, lambda x: x.copy(), lambda x: x.average())[(own + other) % 3]
    expected = ica.apply(shape(epochs), exclude=[0]).set_eeg_reference(
        REFERENCES[other]
    )
    turned = shape(given).reorder_channels(given.ch_names[::-1])
    found = ica.apply(turned, exclude=[0]).reorder_channels(given.ch_names)
    assert_allclose(found.get_data(), expected.get_data(), atol=1e-14)
    assert_allclose(
        *(ica.get_sources(x).get_data() for x in (epochs, given)), atol=1e-8
    )


def test_grades_and_spread_do_not_depend_on_the_datas_reference(fitted):
    (epochs, ica), given = fitted[1], fitted[0][0]
    before = given.get_data()
    own, other = (quick(x, ica=ica) for x in (epochs, given))
    assert_allclose(other.annotations["qic"], own.annotations["qic"], atol=1e-4)
    assert "referenced to Cz" in other.notes_[0] and other.notes_[1:] == own.notes_
    assert (given.get_data() == before).all()
    first, second = (
        relica.cleaning_spread(own, x, exclude=[0]).runs for x in (epochs, given)
    )
    assert_allclose(first - first.mean(axis=1, keepdims=True), second, atol=1e-14)


def test_a_reference_outside_the_channels_gives_a_warning(fitted):
    average, outside = fitted[0][0].copy(), fitted[1][0].copy().drop_channels("Cz")
    average.drop_channels("Cz").set_eeg_reference()
    for own, other in permutations((average, outside)):
        ica = quick(own, n_components=5, n_runs=2, verbose="error")
        ica.apply(own.copy(), exclude=[0])
        with pytest.warns(RuntimeWarning, match="do not fit the data"):
            ica.apply(other.copy(), exclude=[0])


def test_rounding_is_no_other_reference(fitted, tmp_path):
    epochs, ica = fitted[0]
    as_raw(epochs).export(tmp_path / "a.edf")
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", preload=True)
    assert ica.apply(raw, exclude=[0]) is raw  # and no warning


def test_a_cropped_baseline_stays_corrected(fitted):
    epochs, ica = fitted[0]
    whole = epochs.copy().shift_time(-0.5).apply_baseline((None, 0))
    expected = ica.apply(whole.average(), exclude=[0], on_baseline="reapply").crop(
        0.2, 1
    )
    found = relica.cleaning_spread(ica, whole.crop(0.2, 1), exclude=[0]).evoked
    assert_allclose(found.data, expected.data, atol=1e-14)
