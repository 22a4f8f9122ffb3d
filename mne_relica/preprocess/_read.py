"""`read_recording`: read, identify the channels, reference and filter."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import mne

from ..base import Notes, Verbose, arg, log_level
from ..recordings import (
    Choices,
    Detected,
    Montage,
    Names,
    Span,
    detecting,
    find_channels,
    identify,
    later_parts,
    locate,
    read_run,
)
from ._bad_channels import DROPS_OUT
from ._bads import find_bads, lost_share, summarise
from ._filter import apply_filters
from ._hum import find_mains
from ._interpolate import mend_spans
from ._reference import check_reference, set_reference

_MUCH_TIME = (0.05, 0.9)  # beyond that the unit is wrong, which has its own warning


def read_recording(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    montage: Montage = "auto",
    eog: Names | None = None,
    ecg: Names | None = None,
    misc: Names | None = None,
    bads: Names = (),
    highpass: float | None = None,
    notch: float | Sequence[float] | str | None = None,
    reference: Names | None = None,
    find_bads: bool = False,
    rename: bool = True,
    reader_options: Mapping[str, Any] | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Read a file as it was recorded, and make it ready for ICA.

    ``mne-relica run`` prepares its data in just this way, so the result is the data
    that the command's ICA belongs to. Each step is logged; see :doc:`/reading`.

    Parameters
    ----------
    path : path-like | mne_bids.BIDSPath | list
        Raw or epoched data in a format that MNE reads. A file in a BIDS folder is
        read with its sidecars. The runs in a list are joined.
    montage : str | path-like | mne.channels.DigMontage | None
        One of MNE's montages or a file of positions. ``"auto"`` keeps the file's own
        positions, or else goes by the channels' names. ``"none"`` sets nothing.
    eog, ecg, misc : list of str | None
        The EOG, ECG and auxiliary channels among those that the file calls EEG. The
        default goes by their names and their samples, and an empty list finds none.
    bads : list of str
        Channels to mark as bad, besides the file's own.
    highpass : float | None
        The cut-off in Hz, or 0 for no filter. The default is 1 Hz if the data has
        under 0.5 Hz, and 0.01 Hz for fNIRS.
    notch : float | list of float | "auto" | None
        The mains frequency in Hz, to remove with its harmonics. ``"auto"`` takes 50 or
        60 Hz if the data has a peak there.
    reference : "average" | list of str | None
        The EEG's new reference: the average of its good channels, or that of the named
        ones. The default leaves it as recorded.
    find_bads : bool
        Whether to mark what :func:`find_bads` finds, before any change of reference.
        Otherwise you are only told of it.
    rename : bool
        Whether spellings such as ``"EEG FP1-REF"`` become standard names.
    reader_options : dict | None
        Arguments for MNE's reader of the format, such as
        ``dict(data_format="int32")`` for Neuroscan.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs
        The data, in memory. Its breaks and gaps are annotations, which
        :func:`fit` honours.
    """
    choices = Choices(
        montage=montage,
        eog=eog,
        ecg=ecg,
        misc=misc,
        bads=bads,
        highpass=highpass,
        notch=notch,
        reference=reference,
        find_bads=find_bads,
        rename=rename,
        reader_options={} if reader_options is None else reader_options,
    )
    paths = [locate(p) for p in (path if isinstance(path, list | tuple) else [path])]
    if not paths:
        raise ValueError("path is empty. Give at least one file.")
    notes, later = Notes(), later_parts(paths)
    with log_level(verbose):
        runs = [read_run(p, choices, notes) for p in paths if p not in later]
        return tidy(runs, choices, notes)[0]


def tidy(
    runs: list[Any],
    choices: Choices,
    notes: Notes,
    known: Detected | None = None,
    *,
    mended: list[Span] | None = None,
    overruled: Mapping[str, str] | None = None,
    is_one_of_many: bool = False,
) -> tuple[Any, Detected]:
    """Join and identify the runs, using them up, and reference and filter them.

    What is ``known`` is not looked for again. Given ``mended``, spans of one channel
    are rebuilt, and added to it. ``overruled`` has the status, good or bad, that a
    person has given to channels.
    """
    inst, detected = identify(
        runs, choices, notes, known, is_one_of_many=is_one_of_many
    )
    if known is None:
        _look_for_bads(inst, choices, detected, notes)
        detected.overruled = dict(overruled or {})
        if choices.finds_mains:
            detected.mains = find_mains(inst)
    else:
        detected.mains, detected.overruled = known.mains, known.overruled
        if known.trials:
            inst.drop(known.trials, reason="find_bads", verbose="error")
    status = dict.fromkeys(inst.info["bads"], "bad") | detected.overruled
    inst.info["bads"] = [x for x in status if status[x] == "bad" and x in inst.ch_names]
    if mended is not None:
        mended += mend_spans(inst)
    if choices.reference == "average":
        set_reference(inst, "average", notes)
    elif choices.reference is not None:
        names = find_channels(inst, detected.renamed, choices.reference)
        check_reference(inst, names, notes)
        set_reference(inst, names, notes)
    apply_filters(inst, choices.highpass, choices.mains + detected.mains, notes)
    return inst, detected


def _look_for_bads(
    inst: Any, choices: Choices, detected: Detected, notes: Notes
) -> None:
    """Mark the bad channels and spans, or say what would have been marked."""
    try:
        bads = find_bads(inst, verbose="error")
    except ValueError as error:
        if choices.find_bads:
            notes.warn("bads", f"Bad channels and spans were not looked for. {error}")
        return
    if bads.reference and choices.reference is None:
        notes.warn(
            "reference", bads.reference, "Pass " + arg("reference", "average") + "."
        )
    if not (summary := summarise(bads)):
        return
    if choices.find_bads:
        with detecting(inst, detected):
            bads.apply(inst)
        detected.trials = bads.trials
        notes.log("step", f"Found and marked {summary}.")
        for name, reason in bads.channels.to_numpy():
            notes.log("step", f"{name} is bad. {reason}")
        return
    # Warn of what `fit` cannot see, since a new reference or a filter will hide it.
    reasons = bads.channels["reason"]
    is_serious = choices.reference is not None and len(reasons)
    is_serious = is_serious or reasons.str.startswith(DROPS_OUT).any()
    is_serious = is_serious or _MUCH_TIME[0] < lost_share(bads) < _MUCH_TIME[1]
    finding = f"These faults are not marked or annotated: {summary}."
    advice = "To leave them out, pass " + arg("find_bads", True) + "."
    tell = notes.warn if is_serious else notes.log
    tell("unmarked", finding, advice)
