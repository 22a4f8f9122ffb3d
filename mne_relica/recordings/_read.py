"""`read_recording`: read, join, name, place, and filter."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from ..base import Notes, Verbose, list_names, log_level
from ._breaks import mark_breaks
from ._choices import Choices, Montage, Names
from ._content import check_unit, type_by_content
from ._fif import later_parts
from ._filter import apply_filters
from ._info import retype
from ._join import join
from ._markers import translate_markers
from ._montage import set_montage
from ._names import loosely, mixed_references, respell, set_kinds, standard_names
from ._readers import read_data
from ._reference import set_reference
from ._sidecars import apply_sidecars, locate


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
        return tidy(runs, choices, notes)


def read_run(path: Path, choices: Choices, notes: Notes) -> Any:
    """Return the Raw or Epochs in one file, with what its sidecars and markers say."""
    inst = read_data(path, choices.reader_options, notes)
    apply_sidecars(inst, path, choices.reader_options, notes)
    if isinstance(inst, mne.io.BaseRaw):
        translate_markers(inst)
    return inst


def tidy(
    runs: list[Any], choices: Choices, notes: Notes, like: mne.Info | None = None
) -> Any:
    """Join the runs, using them up, and name, type, place and filter the channels.

    The channels of ``like``, an ICA's info, keep the names and types that they have
    there, whatever an earlier release went by. The others follow the first run.
    """
    known = (
        dict(zip(like["ch_names"], like.get_channel_types(), strict=True))
        if like
        else {}
    )
    references, mapping = mixed_references(runs[0]), dict[str, str]()
    for run in runs:
        own = standard_names(run) if choices.rename else {}
        if own := {old: new for old, new in own.items() if old not in known}:
            run.rename_channels(own)
            mapping |= own
        respell(run, list(known) or runs[0].ch_names)
    del run  # so that joining can free it
    inst = join(runs, notes)
    if mapping:
        examples = list_names((f"{old} to {new}" for old, new in mapping.items()), 3)
        notes.log("step", f"Renamed {examples}.")

    def resolve(given: Names) -> list[str]:
        names = [given] if isinstance(given, str) else given
        names = list(dict.fromkeys(mapping.get(name, name) for name in names))
        found = loosely(names, inst.ch_names)
        if unknown := [name for name in names if name not in found]:
            raise ValueError(
                f"The recording has no channels {list_names(unknown)}. It has "
                f"{list_names(inst.ch_names)}."
            )
        return [found[name] for name in names]

    kinds = {"eog": choices.eog, "ecg": choices.ecg, "misc": choices.misc}
    set_kinds(inst, {k: resolve(v) for k, v in kinds.items() if v is not None}, notes)
    if choices.misc is None:
        type_by_content(inst, notes)
    for name, kind in zip(inst.ch_names, inst.get_channel_types(), strict=True):
        if kind == "misc" and known.get(name) == "eeg":
            retype(inst, [name], "eeg")
    check_unit(inst, notes)
    bads = list(dict.fromkeys([*inst.info["bads"], *resolve(choices.bads)]))
    inst.info["bads"] = bads
    if bads:
        notes.log("step", f"Left out the bad channels {list_names(bads)}.")
    set_montage(inst, choices.montage, references, notes)
    if isinstance(inst, mne.io.BaseRaw):
        mark_breaks(inst, notes)
    if (reference := choices.reference) is not None:
        set_reference(
            inst, "average" if reference == "average" else resolve(reference), notes
        )
    apply_filters(inst, choices.highpass, choices.mains, notes)
    return inst
