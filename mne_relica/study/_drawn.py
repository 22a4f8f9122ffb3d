"""Keep a recording's drawings in a hidden file, which may be deleted at any time."""

import gzip
import json
import zlib
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ..report import Drawings
from ._record import RELEASE, digest_of
from ._status import recipe
from ._stored import Stored


def _path(stored: Stored) -> Path:
    return stored.folder / f".{stored.base.name}_ica.drawings"


def _origin(stored: Stored) -> str:
    """Fingerprint all that the drawings follow from."""
    grades = stored.record.checksum(stored.files.ica)
    return digest_of([RELEASE, grades, recipe(stored)])


def read_drawings(stored: Stored) -> Drawings:
    """Return the drawings, which are empty unless they are whole and still hold."""
    with suppress(OSError, EOFError, zlib.error, ValueError, TypeError, KeyError):
        content = json.loads(gzip.decompress(_path(stored).read_bytes()))
        if content["origin"] == _origin(stored):
            return Drawings.restore(content["drawings"])
    return Drawings()


def keep_drawings(stored: Stored, drawings: Drawings) -> None:
    """Write the drawings, under the lock."""
    content = json.dumps({"origin": _origin(stored), "drawings": asdict(drawings)})
    stored.write(_path(stored), gzip.compress(content.encode(), 1, mtime=0))
