"""A causal high-pass, and its undoing."""

import numpy as np
import pytest
from scipy import signal

from mne_relica.artefacts._blink_detect import causal_cutoff, undo_causal


def test_a_pulse_is_even_again_once_the_phase_is_undone():
    times = np.arange(-10, 10.001, 1 / 200)
    design = signal.butter(4, 1.0, "highpass", fs=200, output="sos")
    filtered = signal.sosfilt(design, np.exp(-((times / 0.1) ** 2)))
    undone = undo_causal(filtered, 200, 1.0)
    assert np.abs(filtered - filtered[::-1]).max() > 0.5
    np.testing.assert_allclose(undone, undone[::-1], atol=1e-3)
    assert causal_cutoff(filtered, 200) == pytest.approx(1, rel=0.2)
