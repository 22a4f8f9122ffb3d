"""The sidecar of a finished ICA: what it was made from, how, and where that lies."""

import hashlib
import os
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mne.channels import DigMontage

from ..base import Note, arg, jsonable, read_json, to_json
from ..io import FORMAT_VERSION, check_version
from ._options import Options

# A checkpoint's runs serve again when only these have changed.
_AFTER_THE_RUNS = ("n_runs", "qic_threshold", "dipolarity_threshold", "labels")
_OPTION_OF = {"rng": "seed", "fit_params": "method"}


def checksum(path: Path) -> str:
    """Fingerprint a file's content."""
    state = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            state.update(block)
    return state.hexdigest()


def _hash(value: object) -> str:
    return hashlib.sha256(to_json(value).encode()).hexdigest()


@dataclass(frozen=True)
class Origin:
    """All that a recording's result depends on."""

    inputs: dict[str, str]  # a checksum for each file, by its path from the root
    settings: dict[str, Any]

    @classmethod
    def of(
        cls, root: Path, files: Iterable[Path], options: Options, ica: Path | None
    ) -> "Origin":
        """Read a recording's files as they are now, and that of any given ICA."""
        inputs = {Path(os.path.relpath(f, root)).as_posix(): checksum(f) for f in files}
        settings = options.reading | options.fitting
        settings |= {"labels": options.labels, "version": version("mne-relica")}
        # What is not given is stored as release 0.1.0 stored it.
        if settings["reference"] is None:
            del settings["reference"]
        if ica is None:
            settings["method"] = settings["method"] or "infomax"
        else:
            settings["ica"] = checksum(ica)
        if isinstance(montage := options.own_montage, Path):
            settings["montage"] = checksum(montage)
        elif isinstance(montage, DigMontage):
            settings["montage"] = _hash(montage.get_positions())
        return cls(inputs, jsonable(settings))

    def changes(self, old: "Origin", ignored: Collection[str] = ()) -> list[str]:
        """Name the files and the options that differ. The release is not one."""

        def differing(now: dict[str, Any], then: dict[str, Any]) -> list[str]:
            return [key for key in now | then if now.get(key) != then.get(key)]

        files = [Path(key).name for key in differing(self.inputs, old.inputs)]
        keys = differing(self.settings, old.settings)
        keys = [key for key in keys if key not in ("version", *ignored)]
        return list(dict.fromkeys(files + [arg(_OPTION_OF.get(k, k)) for k in keys]))

    @property
    def runs_id(self) -> str:
        """A name for the checkpoint, which other data or settings must not share.

        It is formed as release 0.1.0 formed it, so that its checkpoints are found.
        """
        settings = {k: v for k, v in self.settings.items() if k not in _AFTER_THE_RUNS}
        return _hash([self.inputs, settings | {"version": "0.1.0"}])[:8]


@dataclass(frozen=True)
class Receipt:
    """What the sidecar holds. It is the last of a result's files to be written."""

    origin: Origin
    runs: list[str]  # from the root
    highpass: float
    notes: list[Note]  # of reading
    failures: list[str]  # of runs that were left out, each as "name: cause"
    # Format 2 has none of the following.
    name: str = ""
    roots: list[str] = field(default_factory=list)  # from the output folder; in full
    montage: dict[str, Any] | None = None  # the user's own positions
    reference: list[str] | None = None  # the channels of an average reference
    pipeline: str | None = None  # mne-bids-pipeline's ICA, from the root
    spectra: list[str] | None = None  # of the components, each as numbers in dB

    @property
    def release(self) -> str:
        """The version of mne-relica that made the result."""
        return str(self.origin.settings["version"])

    def text(self, *, in_bids: bool) -> str:
        """Return the content of the sidecar."""
        own = asdict(self) | {"notes": [note.stored() for note in self.notes]}
        sources = (
            {"Sources": [f"bids:raw:{run}" for run in self.runs]} if in_bids else {}
        )
        return to_json(sources | {"RELICA": own | {"format_version": FORMAT_VERSION}})

    @classmethod
    def read(cls, path: Path) -> "Receipt | None":
        """Return what a sidecar holds, if it is there and whole."""
        try:
            own = read_json(path)["RELICA"]
            check_version(own.pop("format_version", 2), path)
            notes = [Note.restore(**note) for note in own["notes"]]
            return cls(**own | {"origin": Origin(**own["origin"]), "notes": notes})
        except (AttributeError, KeyError, TypeError):
            return None
