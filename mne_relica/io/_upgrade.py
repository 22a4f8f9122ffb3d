"""Bring what an earlier format stored up to the present one."""

import re
from dataclasses import replace
from typing import Any

import mne

from ..artefacts import CAUTIONS
from ..base import Note
from ..dipoles import head_to_mni, lacks_frame, outside_brain
from ..grades import Grades
from ..stability import Evidence, measure_maps

# Format 1 stored a note's text alone. These are the words that it could have.
_KINDS_IN_FORMAT_1 = {
    "no-head": r".* The components get QIc alone[.;]",
    "unplaced": r"Channels .* have no position, so they are left out",
    "coverage": r"The positions are one-sided|\d+ channels with positions are too few",
    "highpass": r"The data has not been high-pass filtered",
    "baseline": r"The epochs are baseline-corrected",
    "few-samples": r"\d+ samples are too few",
    "few-trials": r"\d+ (trials|blocks) are too few",
    "few-runs": r"\d+ runs are too few",
    "overlap": r"The epochs overlap",
    "huge-channels": r"Channels .* times as large as the others",
    "convergence": r"(\d+ of \d+ runs|The decomposition of all the data) did not conv",
}


def _kind_in_format_1(text: str) -> str:
    """Return the kind of a note that was stored without one."""
    kinds = _KINDS_IN_FORMAT_1.items()
    return next((kind for kind, words in kinds if re.match(words, text, re.S)), "other")


def upgrade_record(record: dict[str, Any]) -> dict[str, Any]:
    """Return the record of any format version as that of the present one."""
    if record["format_version"] < 2:
        n, texts = len(record["table"]["qic"]), record["notes"]
        maps = {"map_stability": None, "map_std": None, "unstable_map": False}
        record = record | {
            "table": record["table"] | {name: [maps[name]] * n for name in maps},
            "note_kinds": list(map(_kind_in_format_1, texts)),
            "note_advice": [""] * len(texts),
            "kinds": None,
        }
    if record["format_version"] < 3:
        notes = map(Note, record["note_kinds"], record["notes"], record["note_advice"])
        outside = {"outside_brain": [False] * len(record["table"]["qic"])}
        record = record | {
            "notes": [note.stored() for note in notes],
            "table": record["table"] | outside,  # with_template fills it
            "kinds": _unswapped(record["kinds"]),
        }
    unflagged = dict.fromkeys(CAUTIONS, [False] * len(record["table"]["qic"]))
    return record | {"table": unflagged | record["table"]}


def _unswapped(kinds: dict[str, Any] | None) -> dict[str, Any] | None:
    """Format 2 has MEGnet's blink and eye movement under each other's names."""
    if kinds is None or kinds["classifier"] != "MEGnet":
        return kinds
    right = {"eye blink": "eye movement", "eye movement": "eye blink"}
    columns = {right.get(name, name): x for name, x in kinds["probabilities"].items()}
    return kinds | {"probabilities": columns}


def with_template(grades: Grades, info: mne.Info) -> Grades:
    """Find which dipoles lie outside the brain, which formats 1 and 2 do not say."""
    head = grades.settings.head
    if head is None or head.to_mni is not None or lacks_frame(info, head):
        return grades
    outside = outside_brain(
        grades.table[["x", "y", "z"]].to_numpy(), head_to_mni(info, head)
    )
    return replace(grades, table=grades.table.assign(outside_brain=outside))


def with_runs(grades: Grades, evidence: Evidence) -> Grades:
    """Join grades and their runs, and fill the columns that format 1 lacked."""
    grades = replace(grades, evidence=evidence)
    if grades.table["map_stability"].notna().any():
        return grades
    table = grades.table.assign(**measure_maps(evidence, evidence.runs.maps()))
    return replace(grades, table=table).classified()
