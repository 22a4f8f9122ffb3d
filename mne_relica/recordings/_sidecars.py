"""What the sidecars of a BIDS folder say about a recording."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from inspect import signature
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
from mne.io.constants import FIFF

from ..base import Notes, arg, import_extra, read_json
from ._axes import contradiction
from ._info import correct_info, has_position
from ._markers import replace_events
from ._readers import files_of, link, overheard
from ._tables import use_channels, use_description, use_events

DATATYPES = ("eeg", "meg", "ieeg")
_SIDECARS = (
    "channels.tsv",
    "events.tsv",
    "events.json",
    "electrodes.tsv",
    "coordsystem.json",
)


def import_bids() -> Any:
    """Import mne-bids, or say how to install it."""
    return import_extra("mne_bids", "bids", "Reading BIDS")


def locate(path: Any) -> Path:
    """Return the file that a path or a ``BIDSPath`` names."""
    if hasattr(path, "datatype"):
        path = path.copy()
        if path.datatype is None and path.root is not None:
            datatypes = [kind for kind in DATATYPES if (path.directory / kind).is_dir()]
            path.update(datatype=datatypes[0] if len(datatypes) == 1 else None)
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
        import_bids()
    except ImportError as error:
        finding = "The BIDS sidecars' bad channels, types and positions are not used."
        notes.warn("sidecars", finding, str(error))
        return
    sidecars = find_sidecars(path)
    about = read_json(sidecars["json"]) if "json" in sidecars else {}
    is_cut = about.get("RecordingType") == "epoched" and isinstance(
        inst, mne.io.BaseRaw
    )
    own_kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    read = partial(_read_bids, inst=inst, options=options, notes=notes)
    described = placed = None
    if not is_cut:  # mne-bids would make Epochs of it, and lose the markers
        try:
            described = placed = read(path)
            _copy_description(described, inst, has_events="events.tsv" in sidecars)
        except Exception as error:  # a flaw in any sidecar stops mne-bids
            described = None
            notes.warn(
                "sidecars",
                f"mne-bids cannot read the sidecars together ({_one_line(error)}), so "
                "each is used as far as it can be read.",
                "Check them with the BIDS validator.",
            )
    if described is None:
        use_description(inst, about, notes)
        use_events(inst, sidecars.get("events.tsv"), notes)
        placed = _read_positions_alone(path, sidecars, read, notes)
    use_channels(
        inst, sidecars.get("channels.tsv"), own_kinds, notes, typed=bool(described)
    )
    if placed is not None:
        _copy_positions(placed, inst, notes)
    notes.log(
        "step", "Took channel types, bad channels and events from any BIDS sidecars."
    )


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def _bids_path(path: Path) -> Any:
    bids_path = import_bids().get_bids_path_from_fname(path, check=False)
    if path.suffix == ".eeg":
        bids_path.update(extension=".vhdr")
    return bids_path if path.suffix else bids_path.update(extension=".pdf")


def find_sidecars(path: Path) -> dict[str, Path]:
    """Return the sidecars that mne-bids would read, by the ends of their names."""
    sidecars, kind = {}, path.parent.name
    for ending in (f"{kind}.json", *_SIDECARS):
        sidecar = path.with_name(f"{path.name.rpartition('_')[0]}_{ending}")
        suffix, _, extension = ending.partition(".")
        # mne-bids refuses a name that is not quite BIDS, whose sidecars share it.
        with suppress(KeyError, OSError, RuntimeError, ValueError):
            match = _bids_path(path).find_matching_sidecar(
                suffix, f".{extension}", on_error="ignore"
            )
            sidecar = Path(match) if match and not sidecar.is_file() else sidecar
        if sidecar.is_file():
            sidecars[ending.removeprefix(f"{kind}.")] = sidecar
    return sidecars


def describe_run(path: Path) -> dict[str, Any]:
    """Return what the JSON sidecar of a BIDS run says."""
    sidecars = find_sidecars(path) if in_bids(path) and find_spec("mne_bids") else {}
    return read_json(sidecars["json"]) if "json" in sidecars else {}


def _read_bids(
    path: Path, *, inst: Any, options: Mapping[str, Any], notes: Notes
) -> Any:
    mne_bids, bids_path, extra = import_bids(), _bids_path(path), dict(options)
    is_raw = isinstance(inst, mne.io.BaseRaw)
    read = mne_bids.read_raw_bids if is_raw else mne_bids.read_epochs_bids
    if bids_path.extension.lower() in (".edf", ".bdf"):
        extra.setdefault("encoding", "latin-1")  # never fails, and the text is unused
    by_name = "on_ch_mismatch" in signature(read).parameters
    with overheard(notes):
        return read(
            bids_path, extra, **{"on_ch_mismatch": "reorder"} if by_name else {}
        )


def _read_positions_alone(
    path: Path, sidecars: Mapping[str, Path], read: Callable[..., Any], notes: Notes
) -> Any:
    """Show mne-bids a folder of links, in which only the electrodes have sidecars."""
    if "electrodes.tsv" not in sidecars:
        return None
    with TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the sidecars that it lacks
        depth = 4 if path.parts[-3].startswith("ses-") else 3
        folder = Path(name, *path.parts[-depth:-1])
        try:
            folder.mkdir(parents=True)
            files = [sidecars["electrodes.tsv"], sidecars["coordsystem.json"]]
            for file in (*files_of(path), *files):
                link(folder / file.name, file)
            with mne.use_log_level("error"):
                return read(folder / path.name, notes=Notes())
        except Exception as error:
            cause = _one_line(error)
    notes.warn("sidecars", f"The positions in electrodes.tsv cannot be used ({cause}).")
    return None


def _copy_description(source: Any, inst: Any, *, has_events: bool) -> None:
    if set(source.ch_names) != set(inst.ch_names):
        inst.rename_channels(dict(zip(inst.ch_names, source.ch_names, strict=True)))
    for channel in inst.info["chs"]:
        theirs = source.info["chs"][source.ch_names.index(channel["ch_name"])]
        channel.update({key: theirs[key] for key in ("kind", "coil_type", "unit")})
    correct_info(inst, **{key: source.info[key] for key in ("bads", "line_freq")})
    if isinstance(inst, mne.io.BaseRaw):
        if has_events and len(source.annotations):
            replace_events(inst, source.annotations)
        inst.set_meas_date(source.info["meas_date"])  # that of scans.tsv


def _copy_positions(source: Any, inst: Any, notes: Notes) -> None:
    """Take the sidecar's positions, unless they have unknown axes and rivals."""
    placed = [
        c
        for c, ok in zip(source.info["chs"], has_position(source.info), strict=True)
        if ok
    ]
    eeg = [channel for channel in placed if channel["kind"] == FIFF.FIFFV_EEG_CH]
    if any(channel["coord_frame"] == FIFF.FIFFV_COORD_UNKNOWN for channel in eeg):
        unknown = "The axes of the positions in electrodes.tsv are not known"
        wrong = contradiction(source.info)
        has_own = has_position(inst.info)[mne.pick_types(inst.info, eeg=True)].any()
        if wrong is None and has_own:
            notes.log("step", f"{unknown}, so the data file's own are kept.")
            return
        if wrong:
            notes.warn(
                "axes", f"{unknown}, and contradict the names, so they are not used."
            )
            return
        if wrong is None:
            notes.warn(
                "axes",
                f"{unknown}. They are taken to be x to the right, y to the nose and z "
                "upwards.",
                "Check that on the maps, or give other positions with "
                + arg("montage")
                + ".",
            )
    for theirs in placed:
        if theirs["ch_name"] in inst.ch_names:
            channel = inst.info["chs"][inst.ch_names.index(theirs["ch_name"])]
            channel.update(loc=theirs["loc"], coord_frame=theirs["coord_frame"])
    correct_info(inst, dig=source.info["dig"] or inst.info["dig"])
