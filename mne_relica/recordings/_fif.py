"""FIF files: raw or epoched, split into parts, or cut short."""

import gzip
import os
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import mne
from mne.io.constants import FIFF

from ..base import Note
from ._formats import truncated

_TAG = struct.Struct(">iiii")  # kind, type, size, position of the next


@dataclass
class _Outline:
    """What the tags of one file say about it."""

    has_epochs: bool = False
    is_later_part: bool = False
    next_part: Path | None = None
    n_open_blocks: int = 0


def _outline(path: Path) -> _Outline:
    found, role = _Outline(), None
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    with suppress(OSError, EOFError, struct.error), opener(path, "rb") as file:
        while True:
            kind, _, size, following = _TAG.unpack(file.read(_TAG.size))
            end = file.tell() + size
            if size < 0 or (end == size + _TAG.size and kind != FIFF.FIFF_FILE_ID):
                break
            if kind in (FIFF.FIFF_BLOCK_START, FIFF.FIFF_BLOCK_END):
                found.n_open_blocks += 1 if kind == FIFF.FIFF_BLOCK_START else -1
                (block,) = struct.unpack(">i", file.read(4))
                found.has_epochs |= block == FIFF.FIFFB_MNE_EPOCHS
                role = None
            elif kind == FIFF.FIFF_REF_ROLE:
                (role,) = struct.unpack(">i", file.read(4))
                found.is_later_part |= role == FIFF.FIFFV_ROLE_PREV_FILE
            elif kind == FIFF.FIFF_REF_FILE_NAME and role == FIFF.FIFFV_ROLE_NEXT_FILE:
                name = PureWindowsPath(file.read(size).decode("latin-1")).name
                found.next_part = path.parent / name
            file.seek(max(following, end))
    return found


def _parts(path: Path) -> list[Path]:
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
        for part in _parts(path)
    }
    return {
        p: firsts[os.path.abspath(p)] for p in paths if os.path.abspath(p) in firsts
    }


def read_fif(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read raw data or epochs, and notice what is missing of them."""
    outline = _outline(path)
    if outline.has_epochs:
        return mne.read_epochs(path, **options)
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
