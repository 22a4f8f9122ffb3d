"""Named arrays in a zip file, read without pickle and without trust in its sizes."""

import math
import struct
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from ..base import Array, require_memory
from ._record import FORMAT_VERSION, check_version

Spec = tuple[str, tuple[int | None, ...]]  # kinds of dtype; None is any length

_MAX_RATIO = 1100  # deflate cannot do better
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
)


def write_arrays(path: Path, arrays: Mapping[str, Array]) -> None:
    """Write arrays, and the format version."""
    with path.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, **arrays)  # type: ignore[arg-type]


def stored_version(path: Path, fix: str) -> int:
    """Return a file's format version, refusing one that is not known."""
    version = _read_all(path, {"format_version": ("iu", ())}, fix)[
        "format_version"
    ].item()
    check_version(version, path)
    return int(version)


def read_arrays(path: Path, specs: Mapping[str, Spec], fix: str) -> dict[str, Array]:
    """Read the named arrays, checking each header before any memory is taken."""
    stored_version(path, fix)
    return _read_all(path, specs, fix)


def _read_all(path: Path, specs: Mapping[str, Spec], fix: str) -> dict[str, Array]:
    size = path.stat().st_size
    try:
        with zipfile.ZipFile(path) as archive:
            return {name: _read(archive, name, specs[name], size) for name in specs}
    except _DAMAGE as error:
        raise ValueError(f"{path} is truncated or damaged ({error}). {fix}") from error


def _read(archive: zipfile.ZipFile, name: str, spec: Spec, file_size: int) -> Array:
    entry = archive.getinfo(f"{name}.npy")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} has an unknown compression")
    ratio = 1 if entry.compress_type == zipfile.ZIP_STORED else _MAX_RATIO
    with archive.open(entry) as file:
        if npy.read_magic(file) != (1, 0):
            raise ValueError(f"{name} has an unknown header")
        shape, fortran, dtype = npy.read_array_header_1_0(file)
        kinds, wanted = spec
        if dtype.kind not in kinds:
            raise ValueError(f"{name} holds {dtype}")
        if len(shape) != len(wanted) or any(
            n < 0 or m not in (None, n) for n, m in zip(shape, wanted, strict=False)
        ):
            raise ValueError(f"{name} declares the shape {shape}")
        n_bytes = math.prod(shape) * dtype.itemsize
        if not n_bytes == entry.file_size - file.tell() <= ratio * file_size:
            raise ValueError(f"{name} declares {n_bytes} bytes, which are not there")
        require_memory(2 * n_bytes, f"Reading {name}", "Use a larger machine.")
        values = np.frombuffer(file.read(n_bytes + 1), dtype)  # the end checks the CRC
    return values.reshape(shape, order="F" if fortran else "C").copy(order="K")
