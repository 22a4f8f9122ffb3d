"""The grades as ASCII JSON, behind a marker in ``info["description"]``."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..artefacts import Labels
from ..base import Note, jsonable
from ..grades import DTYPES, Grades, Settings
from ..stability import Group
from ._upgrade import upgrade_record

FORMAT_VERSION = 4
_MARKER = "\n[mne-relica] "


def check_version(version: object, what: object) -> None:
    """Refuse a format that this version does not know."""
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"{what} is damaged: it has no valid format version.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{what} has the newer format version {version}, and this mne-relica reads "
            f"up to {FORMAT_VERSION}. Upgrade it: pip install --upgrade mne-relica"
        )


def user_text(description: str | None) -> str | None:
    """Return a description without the record."""
    if description is None or _MARKER not in description:
        return description
    return description.rpartition(_MARKER)[0] or None


def _checksum(record: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


def encode(grades: Grades, extras: dict[str, Any], description: str | None) -> str:
    """Append the grades, and what FIF would lose of the ICA, to a description."""
    record = jsonable(
        {
            "format_version": FORMAT_VERSION,
            "fingerprint": grades.fingerprint,
            "runs_id": grades.runs_id,
            "settings": grades.settings.as_dict(),
            "notes": [note.stored() for note in grades.notes],
            "groups": [asdict(group) for group in grades.groups],
            "table": {name: grades.table[name].tolist() for name in grades.table},
            "kinds": None if grades.kinds is None else _store_kinds(grades.kinds),
            "ica": extras,
        }
    )
    record["checksum"] = _checksum(record)
    return (description or "") + _MARKER + json.dumps(record, allow_nan=False)


def _store_kinds(kinds: Labels) -> dict[str, Any]:
    return vars(kinds) | {"probabilities": kinds.probabilities.to_dict("list")}


def _read_kinds(stored: dict[str, Any] | None) -> Labels | None:
    if stored is None:
        return None
    return Labels(
        stored["classifier"], stored["version"], pd.DataFrame(stored["probabilities"])
    )


def decode(description: str | None, what: object) -> tuple[Grades, dict[str, Any]]:
    """Undo `encode`."""
    if description is None or _MARKER not in description:
        raise ValueError(
            f"{what} is a plain ICA with no grades; anonymising or refitting erases "
            "them too. Read it with mne.preprocessing.read_ica, and grade it with "
            "relica.fit(inst, ica=ica)."
        )
    damaged = ValueError(
        f"The grades in {what} are damaged. Restore the file, or read it with "
        "mne.preprocessing.read_ica and grade it again."
    )
    try:
        record = json.JSONDecoder().raw_decode(description.rpartition(_MARKER)[2])[0]
        version = record["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise damaged from error
    check_version(version, what)
    if record.pop("checksum", None) != _checksum(record):
        raise damaged
    try:
        record = upgrade_record(record)
        table = pd.DataFrame(
            {name: np.array(record["table"][name], dtype=float) for name in DTYPES}
        )
        groups = [
            Group(tuple(group["components"]), group["quality"], group["stands_out"])
            for group in record["groups"]
        ]
        grades = Grades(
            table.astype(DTYPES).rename_axis("component"),
            Settings.from_dict(record["settings"]),
            tuple(Note.restore(**note) for note in record["notes"]),
            tuple(groups),
            record["fingerprint"],
            record["runs_id"],
            None,
            _read_kinds(record["kinds"]),
        )
        return grades, record["ica"]
    except (ValueError, TypeError, KeyError) as error:
        raise damaged from error
