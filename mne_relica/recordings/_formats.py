"""What MNE's readers need to be told, or leave untold, format by format."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy.io import whosmat

from ..base import Note, arg, list_names, refusal
from ._content import is_too_large
from ._info import data_picks, names_of, retype
from ._markers import annotate
from ._names import electrodes

_BTI_DATA = re.compile(r"h?[ce],rf.*|\d+")
_CLOCK_JITTER = 0.1  # s
_GAP_MS = 1.0  # a smaller step of Neuralynx's clock is its jitter
_VOLTS = {"mv": 1e-3, "uv": 1e-6, "µv": 1e-6}
_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


class FormatError(ValueError):
    """A file cannot be read, and the message already says why."""


def option(**value: Any) -> str:
    """Name an option of MNE's reader in a message."""
    return arg("reader_options", value)


def truncated(n_left: int, n_all: int | None, sfreq: float) -> Note:
    """Say that a file ends early."""
    whole = "" if n_all is None else f" of the {n_all / sfreq:.1f} s in its header"
    return Note(
        "truncated",
        f"The file is truncated: it holds {n_left / sfreq:.1f} s{whole}.",
        "Copy it again, if a whole one exists.",
    )


def plain(name: str | None) -> Callable[[Path, dict[str, Any], list[Note]], Any]:
    """Return one of MNE's readers, or its choice by the ending."""
    function = "read_raw" if name is None else f"read_raw_{name}"
    return lambda path, options, _: getattr(mne.io, function)(str(path), **options)


def read_eeglab(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read continuous or epoched data."""
    try:
        return mne.io.read_raw_eeglab(path, **options)
    except TypeError as error:
        if "trials" not in str(error):
            raise
        return mne.read_epochs_eeglab(path, **options)


def read_kit(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read continuous data, or else epochs, for which MNE wants events."""
    try:
        return mne.io.read_raw_kit(path, **options)
    except TypeError as error:
        if "epochs" not in str(error):
            raise
        raise FormatError(
            "The KIT file holds epochs or averages, which MNE reads only with their "
            "events. Read it with mne.read_epochs_kit, and save it as FIF."
        ) from error


def read_brainvision(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read, and compare lengths: MNE takes that of the data file on trust."""
    text = path.read_text("latin-1")
    header = dict(re.findall(r"^(\w+)=(.*?)\s*$", text, re.M))
    n_channels = header.get("NumberOfChannels", "")
    if n_channels.isdecimal() and int(n_channels) > len(text):
        raise FormatError(
            f"The header states {n_channels} channels, and is too short to name them. "
            "Restore it from a copy."
        )
    raw = mne.io.read_raw_brainvision(path, **options)
    stated = header.get("DataPoints", "")
    n_all = int(stated) if stated.isdecimal() else None
    frame = _BYTES.get(header.get("BinaryFormat", ""), 0) * raw.info["nchan"]
    is_cut = frame and Path(raw.filenames[0]).stat().st_size % frame
    if (markers := path.parent / header.get("MarkerFile", "")).is_file():
        places = re.findall(rb"^Mk\d+=[^,]*,[^,]*,(\d+)", markers.read_bytes(), re.M)
        is_cut = is_cut or max(map(int, places), default=0) > raw.n_times + 1
    if is_cut or raw.n_times < (n_all or 0):
        if header.get("DataOrientation") == "VECTORIZED" and raw.n_times != n_all:
            raise FormatError(
                "The data file is truncated, and it stores one channel after another, "
                "so the last channels are lost. Copy it again."
            )
        notes.append(truncated(raw.n_times, n_all, raw.info["sfreq"]))
    return _with_eeg(raw, notes)


def read_nihon(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read, and take back FZ, CZ and PZ: to MNE a Z means an auxiliary input."""
    raw = mne.io.read_raw_nihon(path, **options)
    retype(raw, [n for n in names_of(raw, "misc") if n.lower() in electrodes()], "eeg")
    return raw


def read_nicolet(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read a file that does not say what its channels are."""
    if "ch_type" not in options:
        notes.append(
            Note(
                "step",
                "Took the Nicolet channels for scalp EEG.",
                "For depth electrodes, pass " + option(ch_type="seeg") + ".",
            )
        )
    return mne.io.read_raw_nicolet(path, **{"ch_type": "eeg"} | options)


def read_fieldtrip(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read a structure of any name, with one trial or many."""
    options = {"info": None} | options
    try:
        names = [name for name, _, kind in whosmat(path) if kind == "struct"]
    except NotImplementedError:  # MATLAB's format 7.3
        names = []
    if names and "data" not in names and "data_name" not in options:
        if len(names) > 1:
            finding = f"The file holds the structures {list_names(names)}."
            advice = "Choose one, as in " + option(data_name=names[0]) + "."
            raise refusal("format", finding, advice, FormatError)
        options["data_name"] = names[0]
    try:
        inst = mne.io.read_raw_fieldtrip(path, **options)
    except RuntimeError:  # several trials
        inst = mne.read_epochs_fieldtrip(path, **options)
    _to_volts(_with_eeg(inst, notes), path, options.get("data_name", "data"), notes)
    if len(mne.pick_types(inst.info, meg=True)):
        finding = "MNE takes no exact types and coils of MEG sensors from FieldTrip."
        notes.append(Note("reader", finding, "Rely on QIc alone."))
    return inst


def _to_volts(inst: Any, path: Path, name: str, notes: list[Note]) -> None:
    """Go by the header's units, or else by the size: MNE takes all for volts."""
    from pymatreader import read_mat  # MNE has just used it

    header = read_mat(path, variable_names=[name])[name].get("hdr")
    header = header if isinstance(header, dict) else {}
    stated = (
        np.atleast_1d(header.get(key, [])).tolist() for key in ("label", "chanunit")
    )
    units = {label: str(unit).lower() for label, unit in zip(*stated, strict=False)}
    guess = "uv" if is_too_large(inst) else "v"
    electric = dict.fromkeys(("eeg", "eog", "ecg", "emg", "seeg", "ecog"), True)
    for pick in mne.pick_types(inst.info, **electric, exclude=()):
        unit = units.get(inst.ch_names[pick], "")
        # The header describes the file that FieldTrip read, and may be out of date.
        unit = unit if unit == "mv" or (unit in _VOLTS and guess != "v") else guess
        if unit != "v":
            inst.apply_function(
                partial(np.multiply, _VOLTS[unit]), [pick], verbose="error"
            )
            note = Note(
                "step",
                f"Converted {'milli' if unit == 'mv' else 'micro'}volts to volts.",
            )
            if note not in notes:
                notes.append(note)


def read_neuralynx(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read a folder, also across gaps, which MNE cannot tell a newer neo to allow."""
    try:
        return mne.io.read_raw_neuralynx(path, **options)
    except ValueError as error:
        if "gap" not in str(error):
            raise
    from neo.rawio import NeuralynxRawIO

    patterns = options.get("exclude_fname_patterns") or ()
    left_out = [file.name for pattern in patterns for file in path.glob(pattern)]
    reader = NeuralynxRawIO(
        str(path), exclude_filenames=left_out, gap_tolerance_ms=_GAP_MS
    )
    reader.parse_header()
    parts = [
        reader.rescale_signal_raw_to_float(
            reader.get_analogsignal_chunk(0, n), "float64"
        ).T
        for n in range(reader.segment_count(0))
    ]
    names = reader.header["signal_channels"]["name"].tolist()
    info = mne.create_info(names, reader.get_signal_sampling_rate(), "seeg")
    raw = mne.io.RawArray(1e-6 * np.hstack(parts), info)
    annotate(raw, np.cumsum([part.shape[1] for part in parts])[:-1])
    finding = (
        f"Joined the data across {len(parts) - 1} gaps in its clock, each marked as a "
        "break."
    )
    notes.append(Note("step", finding))
    return raw


def _with_eeg(inst: Any, notes: list[Note]) -> Any:
    """Undo it if MNE, finding no positions, has called every channel MISC."""
    if not len(data_picks(inst.info, with_bads=True)):
        retype(inst, names_of(inst, "misc"), "eeg")
        notes.append(Note("step", "Took the channels for EEG."))
    return inst


def read_ctf(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read, and mark the trials' ends unless the data runs on across them."""
    raw = mne.io.read_raw_ctf(path, **options).load_data()
    length = round(raw.buffer_size_sec * raw.info["sfreq"])  # of a trial
    starts, picks = np.arange(length, raw.n_times - 1, length), data_picks(raw.info)
    if len(starts) and len(picks):
        around = np.array([raw.get_data(picks, n - 1, n + 2) for n in starts])
        across, within = np.median(np.abs(np.diff(around)), axis=(0, 1))
        if across > 2 * within:
            annotate(raw, starts)
    return raw


def read_persyst(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read, and mark where the clock of the samples skips."""
    raw = mne.io.read_raw_persyst(path, **options)
    section = re.search(r"\[SampleTimes\]([^[]*)", path.read_text("latin-1"), re.I)
    if rows := re.findall(r"(\d+)\s*=\s*([\d.]+)", section[1] if section else ""):
        samples, clock = np.array(rows, dtype=float).T
        skips = np.abs(np.diff(clock - samples / raw.info["sfreq"])) > _CLOCK_JITTER
        annotate(raw, samples[1:][skips & (samples[1:] < raw.n_times)])
    return raw


def is_bti(path: Path) -> bool:
    """Tell BTi's data, which has no ending, by its name and the file beside it."""
    named = _BTI_DATA.fullmatch(path.name) or path.suffix in ("", ".pdf")
    return bool(named) and path.with_name("config").is_file()


def read_bti(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read a data file, or the only one in a folder, with the files beside it."""
    if path.is_dir():
        data_files = sorted(
            p.name for p in path.iterdir() if _BTI_DATA.fullmatch(p.name)
        )
        if len(data_files) != 1:
            raise FormatError(
                f"The BTi folder has {len(data_files)} data files "
                f"({list_names(data_files)}). "
                "Name the one to read."
            )
        path = path / data_files[0]
    path = path.absolute()
    shape = path.with_name("hs_file")
    beside = {
        "config_fname": path.with_name("config"),
        "head_shape_fname": shape if shape.is_file() else None,
    }
    return mne.io.read_raw_bti(path, **beside | options)
