"""Filter a recording for ICA."""

from typing import Any

import mne

from ._overlap import OVERLAP, overlaps

_MIN_HIGHPASS, _HIGHPASS = 0.5, 1.0  # Hz


def high_pass(inst: Any, highpass: float | None) -> list[str]:
    if highpass is None:
        if inst.info["highpass"] >= _MIN_HIGHPASS:
            return [f"Kept the data's high-pass of {inst.info['highpass']:g} Hz."]
        highpass = _HIGHPASS
    if not 0 <= highpass < inst.info["sfreq"] / 2:
        raise ValueError(
            f"--highpass must be from 0 to half the sampling rate, got {highpass}."
        )
    if highpass == 0:
        return []
    if isinstance(inst, mne.BaseEpochs):
        hidden = [" ".join(OVERLAP)] * overlaps(
            inst
        )  # from fit, once they are filtered
        inst.filter(highpass, None, method="iir")  # a FIR is longer than most epochs
        return [
            f"High-pass filtered each epoch at {highpass:g} Hz; filtering the raw data "
            "is better.",
            *hidden,
        ]
    inst.filter(
        highpass,
        None,
        skip_by_annotation=("edge", "boundary", "bad_acq_skip", "bad_nan"),
    )
    return [f"High-pass filtered at {highpass:g} Hz."]
