"""`read_recording`: read, identify the channels, reference and filter."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import mne

from ..base import Notes, Verbose, log_level
from ..recordings import (
    Choices,
    Detected,
    Montage,
    Names,
    find_channels,
    identify,
    later_parts,
    locate,
    read_run,
)
from ._filter import apply_filters
from ._reference import set_reference


def read_recording(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    montage: Montage = "auto",
    eog: Names | None = None,
    ecg: Names | None = None,
    misc: Names | None = None,
    bads: Names = (),
    highpass: float | None = None,
    notch: float | Sequence[float] | None = None,
    reference: Names | None = None,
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
    notch : float | list of float | None
        The mains frequency in Hz, to remove with its harmonics.
    reference : "average" | list of str | None
        The EEG's new reference: the average of its good channels, or that of the named
        ones. The default leaves it as recorded.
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
    runs: list[Any], choices: Choices, notes: Notes, known: Detected | None = None
) -> tuple[Any, Detected]:
    """Join and identify the runs, using them up, and reference and filter them."""
    inst, detected = identify(runs, choices, notes, known)
    if choices.reference == "average":
        set_reference(inst, "average", notes)
    elif choices.reference is not None:
        names = find_channels(inst, detected.renamed, choices.reference)
        set_reference(inst, names, notes)
    apply_filters(inst, choices.highpass, choices.mains, notes)
    return inst, detected
