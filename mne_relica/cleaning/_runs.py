"""Clean one run of a recording, as it was read from its file."""

from dataclasses import dataclass, replace
from typing import Any

from mne.preprocessing import ICA

from ..base import Notes, arg, check_number, check_option, list_names, refusal
from ..preprocess import good_eeg, interpolate_channels, set_reference, tidy
from ..recordings import Choices, Detected, Span, data_picks
from ._applying import apply_to_baselined
from ._targeted import remove_targeted


@dataclass(frozen=True)
class CleaningOptions:
    """The options of a cleaning."""

    highpass: float = 0.0
    targeted: bool = False
    interpolate: bool = False

    def __post_init__(self) -> None:
        if not check_number("highpass", self.highpass) >= 0:
            raise refusal(
                "argument", arg("highpass") + " must be 0 or a frequency in Hz."
            )
        check_option("targeted", self.targeted, (True, False))
        check_option("interpolate", self.interpolate, (True, False))


def prepare_run(
    run: Any,
    choices: Choices,
    detected: Detected,
    average: list[str] | None,
    method: CleaningOptions,
) -> tuple[Any, list[Span]]:
    """Do all that precedes the removal, and return the spans that were rebuilt too.

    ``average`` has the channels of the reference.
    """
    choices, notes = replace(choices, highpass=method.highpass), Notes()
    if average:  # which all runs share
        choices = replace(choices, reference=None)
    mended: list[Span] | None = [] if method.interpolate else None
    inst = tidy([run], choices, notes, detected, mended=mended)[0]
    if average:
        bads = inst.info["bads"]
        inst.info["bads"] = [name for name in bads if name not in average]
        set_reference(inst, average, notes)
        inst.info["bads"] = bads
    baseline = getattr(inst, "baseline", None)
    if baseline and inst.tmin <= baseline[0] <= baseline[1] <= inst.tmax:
        inst.apply_baseline(baseline, verbose="error")  # a filter has shifted it
    return inst, mended or []


def clean_run(
    inst: Any, ica: ICA, method: CleaningOptions, *, is_average: bool, notes: Notes
) -> dict[str, list[str]]:
    """Clean a prepared run in place, and name the channels not cleaned or rebuilt."""
    bads = inst.info["bads"]
    names = [inst.ch_names[pick] for pick in data_picks(inst.info)]
    left_out = [name for name in names if name not in ica.ch_names]
    inst.info["bads"] = [name for name in bads + left_out if name not in ica.ch_names]
    if ica.exclude:
        remove = remove_targeted if method.targeted else apply_to_baselined
        remove(ica, inst, ica.exclude)
    rebuilt: list[str] = []
    inst.info["bads"] = [*bads, *left_out]
    if method.interpolate:
        rebuilt, refused = interpolate_channels(inst)
        for reason in dict.fromkeys(refused.values()):
            names = [name for name in refused if refused[name] == reason]
            notes.warn(
                "interpolation",
                f"Not interpolated, since {reason}: {list_names(names)}.",
            )
        if rebuilt:
            notes.log("step", f"Interpolated {list_names(rebuilt, 99)}.")
        if is_average and set(rebuilt) & set(good_eeg(inst.info)):
            set_reference(inst, "average", Notes())
    if left_out := [name for name in left_out if name not in rebuilt]:
        notes.warn(
            "not-cleaned",
            f"Channels {list_names(left_out)} are not in the ICA, so they are not "
            "cleaned, and are marked as bad.",
        )
    return {"not_cleaned": left_out, "interpolated": rebuilt}
