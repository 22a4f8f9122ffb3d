"""What the sidecars of a BIDS folder say about a recording."""

import os
import re
from collections.abc import Mapping
from inspect import signature
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..base import Notes, import_extra
from ._info import correct_info, has_position, retype
from ._readers import overheard

DATATYPES = ("eeg", "meg", "ieeg")
_KINDS = {kind.upper(): kind for kind in ("eog", "ecg", "emg", "resp", "seeg", "ecog")}
_KINDS |= {"HEOG": "eog", "VEOG": "eog", "TRIG": "stim", "DBS": "dbs", "MISC": "misc"}


def import_bids() -> Any:
    """Import mne-bids, or say how to install it."""
    return import_extra("mne_bids", "bids", "Reading BIDS")


def locate(path: Any) -> Path:
    """Return the file that a path or a ``BIDSPath`` names."""
    if hasattr(path, "datatype"):
        path = path.copy()
        if path.datatype is None and path.root is not None:
            found = [kind for kind in DATATYPES if (path.directory / kind).is_dir()]
            path.update(datatype=found[0] if len(found) == 1 else None)
        return Path(path.update(suffix=path.suffix or path.datatype).fpath)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a file, got {type(path).__name__}.")
    return Path(path).expanduser()


def in_bids(path: Path) -> bool:
    """Tell whether a file has the name and the place of a BIDS recording."""
    kind, above = path.parent.name, path.parent.parent.name
    named = re.fullmatch(rf"sub-.+_{kind}(\.\w+)?", path.name)
    return bool(named) and kind in DATATYPES and above.startswith(("sub-", "ses-"))


def apply_sidecars(
    inst: Any, path: Path, options: Mapping[str, Any], notes: Notes
) -> None:
    """Take types, bad channels, positions and events from a file's BIDS sidecars.

    mne-bids reads the header once more for this. Its own Raw has lost the file's
    markers, and with them the breaks.
    """
    path = Path(os.path.abspath(path))  # keeps git-annex's links
    if in_bids(path.parent):  # a file in BTi's folder
        path = path.parent
    if not in_bids(path):
        return
    try:
        mne_bids = import_bids()
    except ImportError as error:
        finding = "The BIDS sidecars' bad channels, types and positions are not used."
        notes.warn("sidecars", finding, str(error))
        return
    bids_path = None
    try:
        bids_path = mne_bids.get_bids_path_from_fname(path, check=False)
        if path.suffix == ".eeg":
            bids_path.update(extension=".vhdr")
        elif not path.suffix:
            bids_path.update(extension=".pdf")
        with overheard(notes):
            described = _read_bids(mne_bids, bids_path, inst, dict(options))
        _copy_description(described, inst)
    except Exception as error:  # a flaw in any sidecar stops mne-bids
        used = bids_path is not None and _apply_channels(inst, bids_path)
        notes.warn(
            "sidecars",
            f"mne-bids cannot read the sidecars ({' '.join(str(error).split())}), so "
            + ("only channels.tsv is used." if used else "none is used."),
            "Check them with the BIDS validator.",
        )
    else:
        notes.log("step", "Took channel types, bad channels and events from BIDS.")


def _read_bids(mne_bids: Any, bids_path: Any, inst: Any, options: Any) -> Any:
    is_raw = isinstance(inst, mne.io.BaseRaw)
    read = mne_bids.read_raw_bids if is_raw else mne_bids.read_epochs_bids
    if bids_path.extension.lower() in (".edf", ".bdf"):
        options.setdefault("encoding", "latin-1")  # never fails, and the text is unused
    by_name = "on_ch_mismatch" in signature(read).parameters
    return read(bids_path, options, **{"on_ch_mismatch": "reorder"} if by_name else {})


def _copy_description(source: Any, inst: Any) -> None:
    if set(source.ch_names) != set(inst.ch_names):
        inst.rename_channels(dict(zip(inst.ch_names, source.ch_names, strict=True)))
    order = [source.ch_names.index(name) for name in inst.ch_names]
    is_placed = has_position(source.info)
    for channel, n in zip(inst.info["chs"], order, strict=True):
        keys = (
            "kind",
            "coil_type",
            "unit",
            *["loc", "coord_frame"] * int(is_placed[n]),
        )
        channel.update({key: source.info["chs"][n][key] for key in keys})
    fields = {key: source.info[key] for key in ("bads", "line_freq")}
    correct_info(inst, **fields, dig=source.info["dig"] or inst.info["dig"])
    if isinstance(inst, mne.io.BaseRaw):

        def key(annotation: Any) -> tuple[int, int, str]:
            times = annotation["onset"], annotation["duration"]
            start, length = (round(time * inst.info["sfreq"], 0) for time in times)
            return start, length, annotation["description"].rpartition("/")[2]

        own = set(map(key, inst.annotations))
        is_new = [n for n, a in enumerate(source.annotations) if key(a) not in own]
        if is_new:
            new = source.annotations[is_new]
            inst.annotations.append(new.onset, new.duration, new.description)


def _apply_channels(inst: Any, bids_path: Any) -> bool:
    """Take by name what channels.tsv says, and tell whether that could be done."""
    try:
        file = bids_path.find_matching_sidecar("channels", ".tsv")
        table = pd.read_csv(file, sep="\t", dtype=str, encoding_errors="replace")
        table = table[table["name"].isin(inst.ch_names)].fillna("")
    except (KeyError, OSError, RuntimeError, ValueError):
        return False
    for row in table.to_dict("records"):
        if kind := _KINDS.get(row.get("type", "").upper()):
            retype(inst, [row["name"]], kind)
        if row.get("status", "").lower() == "bad":
            inst.info["bads"] = [*inst.info["bads"], row["name"]]
    return len(table) > 0
