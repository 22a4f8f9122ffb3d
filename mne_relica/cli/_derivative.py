"""The output folder of a study: a BIDS derivative that knows what it was made from."""

import hashlib
import json
import os
from argparse import Namespace
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..base import Note, jsonable
from ..io import replacing
from ..recordings import StudyRecording, source_files
from ._grade import choices, fit_arguments
from ._output import make_folder

_NAME = "mne-relica"
# A checkpoint's runs serve again when only these have changed.
_AFTER_THE_RUNS = ("n_runs", "qic_threshold", "dipolarity_threshold", "labels")


def to_json(value: object) -> str:
    """Return the text of a JSON file."""
    return json.dumps(jsonable(value), indent=2) + "\n"


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _checksum(path: Path) -> str:
    state = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            state.update(block)
    return state.hexdigest()


def dataset_name(root: Path) -> str:
    """Return what a data set calls itself, or else its folder's name."""
    name = str(_read_json(root / "dataset_description.json").get("Name") or "").strip()
    return root.resolve().name if name in ("", "[Unspecified]") else name


def start_derivative(root: Path, options: Namespace) -> None:
    """Make the folder and describe it, unless it is part of other data."""
    source, out = root.resolve(), options.out
    for flag, folder in (("--out", out), ("--checkpoint", options.checkpoint)):
        inside = folder is not None and folder.resolve().is_relative_to(source)
        if inside and source / "derivatives" not in folder.resolve().parents:
            raise ValueError(
                f"{flag} {folder} is in the raw data. Name a folder outside it, or "
                f"{root / 'derivatives' / 'relica'}."
            )
    description = out / "dataset_description.json"
    makers = _read_json(description).get("GeneratedBy", [])
    if not any(isinstance(m, dict) and m.get("Name") == _NAME for m in makers):
        if description.exists():
            raise FileExistsError(f"{out} holds another data set. Name another --out.")
        old = [*out.glob("group_*.*"), *out.glob("sub-*/**/*_ica.fif")]
        if old and not options.overwrite:
            raise FileExistsError(f"{old[0]} exists. Pass --overwrite to replace it.")
    make_folder(out)
    content = _read_json(description) or {
        "Name": f"Graded ICA components of {dataset_name(root)}",
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": _NAME, "Version": version(_NAME)}],
    }
    links = content.get("DatasetLinks", {}) | {"raw": source.as_uri()}
    if content.get("DatasetLinks") != links:
        with replacing([description]) as (draft,):
            draft.write_text(to_json(content | {"DatasetLinks": links}), "utf-8")


@dataclass(frozen=True)
class Origin:
    """All that a recording's result depends on."""

    inputs: dict[str, str]  # a checksum for each file
    settings: dict[str, Any]

    @classmethod
    def of(cls, root: Path, recording: StudyRecording, options: Namespace) -> "Origin":
        """Read a recording's files as they are now."""
        files = source_files(root, recording)
        inputs = {path.relative_to(root).as_posix(): _checksum(path) for path in files}
        settings = asdict(choices(options)) | fit_arguments(options)
        settings |= {"labels": options.labels, "version": version(_NAME)}
        if os.path.isfile(table := os.path.expanduser(options.montage)):
            settings["montage"] = _checksum(Path(table))
        return cls(inputs, jsonable(settings))

    def changes(self, old: "Origin") -> list[str]:
        """Name the files and the settings that differ."""
        now, then = (o.inputs | o.settings for o in (self, old))
        return [Path(key).name for key in now | then if now.get(key) != then.get(key)]

    @property
    def runs_id(self) -> str:
        """A name for the checkpoint, which other data or settings must not share."""
        settings = {k: v for k, v in self.settings.items() if k not in _AFTER_THE_RUNS}
        return hashlib.sha256(to_json([self.inputs, settings]).encode()).hexdigest()[:8]


@dataclass(frozen=True)
class Receipt:
    """The sidecar of a finished ICA, which is the last of its files to be written."""

    origin: Origin
    runs: list[str]  # from the root
    highpass: float
    notes: list[Note]  # of reading
    failures: list[str]  # of runs that were left out

    def text(self) -> str:
        """Return the content of the sidecar."""
        sources = [f"bids:raw:{run}" for run in self.runs]
        return to_json({"Sources": sources, "RELICA": asdict(self)})

    @classmethod
    def read(cls, path: Path) -> "Receipt | None":
        """Return what a sidecar holds, if it is there and whole."""
        try:
            values = _read_json(path)["RELICA"]
            notes = [Note(**note) for note in values["notes"]]
            return cls(
                **values | {"origin": Origin(**values["origin"]), "notes": notes}
            )
        except (KeyError, TypeError):
            return None
