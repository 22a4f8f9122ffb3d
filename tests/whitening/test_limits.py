"""Boundaries and amplitude limits, each on an input that needs it."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_relica.recordings import good_stretches
from mne_relica.whitening import prepare


@pytest.mark.parametrize("mark", ["EDGE boundary", "boundary", "BAD boundary"])
def test_each_kind_of_boundary_cuts_a_recording_alone(mark):
    raw = mne.io.RawArray(np.ones((2, 1000)), mne.create_info(2, 100.0, "eeg"))
    raw.set_annotations(mne.Annotations([3, 6], 0, [mark, "stimulus"]))
    assert good_stretches(raw) == [(0, 300), (300, 1000)]


def test_flat_drops_the_trials_that_mne_drops(epochs):
    epochs.get_data(copy=False)[[2, 5], 3] *= 1e-4
    kept = epochs.copy().drop_bad(flat={"eeg": 1e-7})
    recording = prepare(epochs, flat={"eeg": 1e-7}).recording
    assert len(kept) == 28
    assert_array_equal(list(recording), kept.get_data())
