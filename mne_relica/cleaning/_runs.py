"""Clean one run of a recording, from its file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from mne.preprocessing import ICA

from ..base import Notes
from ..preprocess import set_reference, tidy
from ..recordings import Choices, Detected, read_run
from ._applying import apply_to_baselined


def clean_run(
    path: Path,
    choices: Choices,
    detected: Detected,
    ica: ICA,
    average: list[str] | None,
    highpass: float,
) -> tuple[Any, list[str]]:
    """Return the run, and its good channels that the ICA could not clean.

    ``average`` has the channels of the reference that all runs share.
    """
    choices, notes = replace(choices, highpass=highpass), Notes()
    if average:
        choices = replace(choices, reference=None)
    inst = tidy([read_run(path, choices, notes)], choices, notes, detected)[0]
    bads = inst.info["bads"]
    inst.info["bads"] = [n for n in bads if n not in [*ica.ch_names, *(average or ())]]
    if average:
        set_reference(inst, average, notes)
    if ica.exclude:
        apply_to_baselined(ica, inst, ica.exclude)
    kinds = set(ica.info.get_channel_types()) - {"eog", "ecg"}
    pairs = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    known = {*ica.ch_names, *bads}
    left_out = [name for name, kind in pairs if kind in kinds and name not in known]
    inst.info["bads"] = [*bads, *left_out]
    return inst, left_out
