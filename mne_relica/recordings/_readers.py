"""Choose MNE's reader for a file, and pass on what it warns of."""

import os
import re
import shutil
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne

from ..base import Note, Notes
from . import _formats as formats
from ._edf import read_edf
from ._fif import next_parts, read_fif
from ._neuroscan import read_neuroscan

Reader = Callable[[Path, dict[str, Any], list[Note]], Any]

_HIGHEST_RATE = 1e6  # Hz
_SHORT_READ = (AssertionError, EOFError, RuntimeError, ValueError)
# Warnings about a file's name, about people and dates, or about what we mend.
_HARMLESS = (
    "This filename .* does not conform",
    "The data contains 'boundary' events",
    r"Limited \d+ annotation",
    "At least one epoch has multiple events",
    "Channels contain different (high|low)pass filters",
    "Number of records from the header does not match",
    "Online software filter detected",
    r"\s*Could not parse meas date",
    "Invalid (patient information|measurement date)",
    "Fiducial point nasion not found",
    "No info on DataPoints found",
    r"Did not find any events\.tsv",
    r"participants\.tsv file not found",
    "Unable to map the following column",
    "There are channels without locations",
    "Not setting positions? of",
    "Estimated head radius",
    "Data will be preloaded",
    "Invalid tag with only",
    "Cannot guess the correct type of channel",
    "The supplied FieldTrip structure does not have an elec",
    "Importing FieldTrip data without an info",
)
_BY_ENDING: dict[str, Reader] = {
    ".fif": read_fif,
    ".fif.gz": read_fif,
    ".set": formats.read_eeglab,
    ".vhdr": formats.read_brainvision,
    ".eeg": formats.read_nihon,
    ".lay": formats.read_persyst,
    ".data": formats.read_nicolet,
    ".mat": formats.read_fieldtrip,
    ".sqd": formats.read_kit,
    ".con": formats.read_kit,
    ".raw": formats.plain("egi"),
    ".csv": formats.plain("hitachi"),
    **{f".ns{number}": formats.plain("nsx") for number in range(1, 7)},
}
# Endings that only one format has. Any other may be that of a format that MNE lacks.
_TELLING = (
    ".fif",
    ".fif.gz",
    ".set",
    ".vhdr",
    ".edf",
    ".bdf",
    ".gdf",
    ".cnt",
    ".sqd",
    ".con",
)
_DAMAGED = "Check that the file is not truncated, and that its ending names its format."
_UNKNOWN = (
    "It may have a format that MNE does not know. Load it with that format's own "
    "library, make an mne.io.RawArray in volts, and save it as FIF."
)
# The file that MNE wants, for others of the same recording.
_HEADERS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
    ".head": (".data",),
}


@contextmanager
def overheard(notes: Notes) -> Iterator[list[Note]]:
    """Tell what MNE warns of, and the notes that are put in the list, at the end."""
    heard: list[Note] = []
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("ignore")
        for category in (RuntimeWarning, UserWarning):
            warnings.simplefilter("always", category)
        for message in _HARMLESS:
            warnings.filterwarnings("ignore", message)
        yield heard
    texts = (" ".join(str(warning.message).split()) for warning in caught)
    for text in texts:
        if lacking := re.match(r"Did not find any (\S+) associated", text):
            heard.append(Note("step", f"Found no {lacking[1]} for the recording."))
        else:
            heard.append(Note("reader", f"The reader warns: {text}"))
    for note in heard:
        if note not in notes:
            tell = notes.log if note.kind == "step" else notes.warn
            tell(note.kind, note.finding, note.advice)


def read_data(path: Path, options: Mapping[str, Any], notes: Notes) -> Any:
    """Return the Raw or Epochs in a file or folder, loaded."""
    if not path.exists():
        raise FileNotFoundError(f"There is no such file: {path}")
    path = _header_of(path)
    reader, ending = _choose(path)
    with overheard(notes) as heard, _with_ending(path, ending) as alias:
        try:
            return _load(reader(alias, dict(options), heard), heard)
        except (formats.FormatError, ImportError, MemoryError, PermissionError):
            raise
        except Exception as error:  # MNE's readers fail in many ways on bad bytes
            cause = " ".join(str(error).split()) or type(error).__name__
            if "pip install" in cause:  # MNE's error for a package that a reader needs
                raise ImportError(cause) from error
            advice = _DAMAGED if path.is_dir() or ending in _TELLING else _UNKNOWN
            raise ValueError(
                f"MNE cannot read {path.name} as raw or epoched data ({cause}). "
                f"{advice}"
            ) from error


def _ending(path: Path) -> str:
    return "".join(path.suffixes[-2:] if path.suffix.lower() == ".gz" else path.suffix)


def _header_of(path: Path) -> Path:
    if path.suffix.lower() in (".meg4", ".res4"):
        return path.absolute().parent
    for ending in _HEADERS.get(path.suffix.lower(), ()):
        for other in (path.with_suffix(ending), path.with_suffix(ending.upper())):
            if other.is_file():
                return other
    return path


def files_of(path: Path) -> list[Path]:
    """Return a recording's file or folder, and those that MNE reads with it."""
    header = _header_of(path)
    endings = [
        header_ending
        for header_ending in _HEADERS
        if header.suffix.lower() in _HEADERS[header_ending]
    ]
    others = [
        header.with_suffix(x)
        for header_ending in endings
        for x in (header_ending, header_ending.upper())
    ]
    is_fif = _ending(header).lower().startswith(".fif")
    return [header, *(next_parts(header) if is_fif else others)]


def _choose(path: Path) -> tuple[Reader, str]:
    """Return the reader, and the ending that it wants the file to have."""
    stated = _ending(path)
    ending = stated.lower()
    if path.is_dir():
        if ending == ".ds":
            return formats.read_ctf, ending
        if ending in (".mff", ".mefd"):
            return formats.plain(None), ending
        for pattern, reader in (
            ("*.wl1", formats.plain("nirx")),
            ("*.ncs", formats.read_neuralynx),
            ("config", formats.read_bti),
        ):
            if any(path.glob(pattern)):
                return reader, stated
        raise ValueError(
            f"{path} is a folder, but no recording of CTF, EGI, BTi, NIRx, Neuralynx "
            "or MEF. Name the files in it, or the root of its BIDS data set."
        )
    with path.open("rb") as file:
        start = file.read(256)
    if start.startswith(b"\xffBIOSEMI"):
        return read_edf, ".bdf"
    if re.match(rb"0 {7}.{160}\d\d\D\d\d\D\d\d", start, re.S) or ending == ".edf":
        return read_edf, ".edf"
    if ending == ".cnt":  # ANT's library ends the process on a file of another kind
        is_ant = start.startswith((b"RIFF", b"RF64"))
        return (formats.plain("ant") if is_ant else read_neuroscan), ending
    if ending not in _BY_ENDING and formats.is_bti(path):
        return formats.read_bti, stated
    return _BY_ENDING.get(ending, formats.plain(None)), ending


@contextmanager
def _with_ending(path: Path, ending: str) -> Iterator[Path]:
    """Link to a file under another ending, and to the files beside it."""
    if _ending(path) == ending:
        yield path
        return
    with TemporaryDirectory() as name:
        alias = Path(name, path.name.removesuffix(_ending(path)) + ending)
        link(alias, path)
        for other in path.parent.iterdir():
            for spelling in {other.name, other.stem + other.suffix.lower()}:
                is_needed = other != path and other.stem == path.stem
                link(Path(name, spelling), other, may_copy=is_needed)
        yield alias


def link(alias: Path, path: Path, *, may_copy: bool = True) -> None:
    """Give a file a second name. Windows lets few users make symbolic links."""
    if os.path.lexists(alias) or not path.exists():
        return
    for make in (os.symlink, os.link):
        with suppress(OSError):
            return make(path.resolve(), alias)
    if may_copy:
        copy_whole = shutil.copytree if path.is_dir() else shutil.copyfile
        copy_whole(path, alias)


def _load(inst: Any, notes: list[Note]) -> Any:
    """Load the data, or as much of it as a truncated file holds."""

    def is_lost(sample: int) -> bool:
        try:
            inst.get_data(start=sample, stop=sample + 1)
        except _SHORT_READ:
            return True
        return False

    if not 0 < (sfreq := inst.info["sfreq"]) <= _HIGHEST_RATE:
        raise formats.FormatError(
            f"The header states a sampling rate of {sfreq:g} Hz, which no amplifier "
            "has. Correct it, or restore the file from a copy."
        )
    try:
        return inst.load_data()
    except _SHORT_READ:
        if not isinstance(inst, mne.io.BaseRaw) or is_lost(1):
            raise
    n_left = bisect_left(range(inst.n_times), True, key=is_lost)
    notes[:] = [note for note in notes if note.kind != "truncated"]
    notes.append(formats.truncated(n_left, None, inst.info["sfreq"]))
    return inst.crop(tmax=inst.times[n_left - 1]).load_data()
