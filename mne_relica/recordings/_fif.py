"""FIF files: raw or epoched, split into parts, or cut short."""

import gzip
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import mne
from mne.io.constants import FIFF

from ..base import Note
from ._formats import truncated

_TAG = struct.Struct(">iiii")  # kind, type, size, position of the next
_SHORT = 4096  # bytes, enough for the name of a file


@dataclass
class _Outline:
    """What the tags of one file say about it."""

    has_epochs: bool = False
    is_later_part: bool = False
    next_part: Path | None = None
    n_open_blocks: int = 0


def fif_tags(path: Path) -> Iterator[tuple[int, bytes, int]]:
    """Yield each tag's kind, its content if that is short, and where the next is.

    It stops at the first tag that is not whole, and at once in any other format.
    """
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    with suppress(EOFError, gzip.BadGzipFile, zlib.error), opener(path, "rb") as file:
        while len(header := file.read(_TAG.size)) == _TAG.size:
            kind, _, size, following = _TAG.unpack(header)
            end = file.tell() + size
            if size < 0 or (file.tell() == _TAG.size and kind != FIFF.FIFF_FILE_ID):
                return
            if size > _SHORT:
                file.seek(end - 1)  # its last byte shows that it is whole
            wanted = 1 if size > _SHORT else size
            if len(content := file.read(wanted)) < wanted:
                return
            yield kind, content, following
            file.seek(max(following, end))


def _outline(path: Path) -> _Outline:
    outline, role = _Outline(), None
    with suppress(OSError):
        for kind, content, _ in fif_tags(path):
            number = int.from_bytes(content[:4], "big")
            if kind in (FIFF.FIFF_BLOCK_START, FIFF.FIFF_BLOCK_END):
                outline.n_open_blocks += 1 if kind == FIFF.FIFF_BLOCK_START else -1
                outline.has_epochs |= number == FIFF.FIFFB_MNE_EPOCHS
                role = None
            elif kind == FIFF.FIFF_REF_ROLE:
                role = number
                outline.is_later_part |= role == FIFF.FIFFV_ROLE_PREV_FILE
            elif kind == FIFF.FIFF_REF_FILE_NAME and role == FIFF.FIFFV_ROLE_NEXT_FILE:
                name = PureWindowsPath(content.decode("latin-1")).name
                outline.next_part = path.parent / name
    return outline


def next_parts(path: Path) -> list[Path]:
    """Return the parts that follow a file, which MNE reads with it."""
    parts = [path]
    while (part := _outline(parts[-1]).next_part) and part not in parts:
        parts.append(part)
    return parts[1:]


def later_parts(paths: Sequence[Path]) -> dict[Path, Path]:
    """Map each path that continues another of them to that other."""
    firsts = {
        os.path.abspath(part): path
        for path in paths
        if len(paths) > 1 and path.name.lower().endswith((".fif", ".fif.gz"))
        for part in next_parts(path)
    }
    return {
        p: firsts[os.path.abspath(p)] for p in paths if os.path.abspath(p) in firsts
    }


def read_fif(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read raw data or epochs, and notice what is missing of them."""
    outline = _outline(path)
    if outline.has_epochs:
        return mne.read_epochs(path, **{"proj": False} | options)
    lenient = {"allow_maxshield": True, "on_split_missing": "warn"}
    raw = mne.io.read_raw_fif(path, **lenient | options)
    if outline.is_later_part:
        notes.append(
            Note(
                "split",
                "The file is a later part of a split recording, and lacks its start.",
                "Give the first part, which brings the others with it.",
            )
        )
    if _outline(Path(raw.filenames[-1])).n_open_blocks > 0:
        notes.append(truncated(raw.n_times, None, raw.info["sfreq"]))
    return raw
