"""A record: what each step was given, and which files it wrote."""

import hashlib
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..base import jsonable, read_json, to_json
from ..io import FORMAT_VERSION, check_version

RELEASE = version("mne-relica")


def checksum(path: Path) -> str:
    """Fingerprint a file's content."""
    state = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            state.update(block)
    return state.hexdigest()


def digest_of(value: object) -> str:
    """Fingerprint what JSON can hold."""
    return hashlib.sha256(to_json(value).encode()).hexdigest()


def differing(now: dict[str, Any], then: dict[str, Any]) -> list[str]:
    """Return the keys whose values are not the same."""
    return [key for key in now | then if jsonable(now.get(key)) != then.get(key)]


def sealed(content: dict[str, Any]) -> dict[str, Any]:
    """Add the format version, and a checksum that shows any damage."""
    return content | {"format_version": FORMAT_VERSION, "checksum": digest_of(content)}


def unsealed(content: Any, path: Path) -> dict[str, Any] | None:
    """Undo `sealed`, or return None for anything else. A newer format is refused."""
    if not isinstance(content, dict):
        return None
    content = dict(content)
    version, stated = content.pop("format_version", None), content.pop("checksum", None)
    if isinstance(version, int) and version > FORMAT_VERSION:
        check_version(version, path)
    try:
        return content if stated == digest_of(content) else None
    except RecursionError:
        return None


@dataclass
class Step:
    """The last time that a step succeeded."""

    options: dict[str, Any]
    inputs: dict[str, Any]  # by the words in which a message names them
    findings: dict[str, Any] = field(default_factory=dict)
    # A checksum for each file beside the record. Earlier formats stored none.
    outputs: dict[str, str | None] = field(default_factory=dict)
    release: str = RELEASE


@dataclass
class Origin:
    """Where a recording lies."""

    runs: list[str] = field(default_factory=list)  # from the root
    roots: list[str] = field(default_factory=list)  # from the output folder; in full
    in_bids: bool = False
    pipeline: str | None = None  # mne-bids-pipeline's ICA, from the root
    given: str = ""  # the path of a loose file, as the user wrote it
    flags: str = ""  # of the command that grades it in the same way


@dataclass
class Record:
    """All that is known of one recording, or of the group, but for the decisions."""

    name: str
    source: Origin = field(default_factory=Origin)
    steps: dict[str, Step] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)  # since a step's last success
    replaced_by: str = ""  # the recording that now has its runs, joined otherwise
    checksums: dict[str, list[str]] = field(default_factory=dict)  # see `checksum`

    @classmethod
    def read(cls, path: Path) -> "Record | None":
        """Return the record in a file, if it is whole and of the present kind."""
        if (content := unsealed(read_json(path).get("RELICA"), path)) is None:
            return None
        steps = {name: Step(**step) for name, step in content["steps"].items()}
        content |= {"source": Origin(**content["source"]), "steps": steps}
        return cls(**content)

    @property
    def outputs(self) -> dict[str, str | None]:
        """The files of all steps."""
        return {k: v for step in self.steps.values() for k, v in step.outputs.items()}

    def checksum(self, path: Path, key: str = "") -> str:
        """Fingerprint a file, without reading it if its size and time are as before.

        An input has a ``key``. Any program may have put its time of modification back,
        so for an input the time of its last change counts too.
        """
        status = path.stat()
        stamp = f"{status.st_size} {status.st_mtime_ns}"
        if key:
            stamp += f" {status.st_ctime_ns}"
        key = f"input {key}" if key else path.name
        if self.checksums.get(key, [""])[0] != stamp:
            self.checksums[key] = [stamp, checksum(path)]
        return self.checksums[key][1]

    def text(self) -> str:
        """Return the content of the file, which is also the ICA's BIDS sidecar."""
        content: dict[str, Any] = {"RELICA": sealed(jsonable(asdict(self)))}
        if self.source.in_bids:
            content["Sources"] = [f"bids:raw:{run}" for run in self.source.runs]
        return to_json(content)
