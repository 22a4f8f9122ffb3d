"""The components as a BIDS table with its JSON sidecar."""

import json
from collections.abc import Mapping
from io import StringIO
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from mne.preprocessing import ICA

from ..base import warn
from ..grades import CLASS_NAMES, COLUMNS, Grades, describe_labels
from ._atomic import check_targets, replacing
from ._marks import UNDECIDED, Marks, read_marks
from ._tsv import MISSING, table_text

_STANDARD = {
    "component": "Number of the component in MNE",
    "type": "Kind of decomposition",
    "description": "What the row describes",
    "status": "bad if the component is marked for exclusion, else good",
    "status_description": "The reason for the status, or else the reliability class in "
    "words and the ICA's other labels",
    "annotate_method": "What set the status. RELICA means that it is still the default",
    "annotate_author": "The software or the person that set the status",
    "ic_type": "Kind of source, by one of the ICA's labels, or else by the classifier",
}
_IC_TYPES = {
    "brain": "brain",
    "muscle": "muscle artifact",
    "eog": "eye blink",
    "ecg": "heart beat",
    "line_noise": "line noise",
    "ch_noise": "channel noise",
    "other": "other",
}
_METRES = ("x", "y", "z", "confidence_radius", "pair_x", "pair_y", "pair_z")
_UNITS = dict.fromkeys(_METRES, "m") | dict.fromkeys(("qx", "qy", "qz"), "A m")


def _describe(name: str, labels: list[str]) -> str:
    """Put users' text behind ours and on one line, so that it starts no formula."""
    text = name + (f" (labels: {' | '.join(labels)})" if labels else "")
    return "".join(c if c.isprintable() and c != '"' else " " for c in text)


def component_rows(ica: ICA, grades: Grades) -> pd.DataFrame:
    """Return the table: mne-icalabel's columns, and then the grades."""
    rows, annotations = [], grades.annotations
    named = {k: v for k, v in ica.labels_.items() if not str(k).startswith("relica/")}
    classified = annotations.get("label", [MISSING] * len(annotations))
    for component, key in enumerate(grades.classes):
        labels = [str(name) for name, members in named.items() if component in members]
        kinds = [_IC_TYPES.get(name.split("/")[0]) for name in labels]
        row = (
            component,
            "ica",
            "Independent Component",
            "bad" if component in ica.exclude else "good",
            _describe(CLASS_NAMES[key], labels),
            UNDECIDED,
            "mne-relica",
            next(filter(None, kinds), classified[component]),
        )
        rows.append(row)
    return pd.DataFrame(rows, columns=list(_STANDARD)).join(annotations)


def fresh_marks(ica: ICA, grades: Grades) -> Marks:
    """Return the table as it is before anyone has decided anything."""
    rows = component_rows(ica, grades).assign(status="good")
    text = StringIO(table_text(rows))
    return Marks(pd.read_csv(text, sep="\t", dtype=object, keep_default_na=False))


def write_components(
    fname: str | PathLike[str], ica: ICA, grades: Grades, overwrite: bool
) -> None:
    """Write the table and its sidecar."""
    path = Path(fname).expanduser()
    if path.suffix.lower() != ".tsv":
        raise ValueError(f"The file name must end in .tsv, got {path.name!r}.")
    paths = [path, path.with_suffix(".json")]
    check_targets(paths, overwrite)
    with replacing(paths) as drafts:
        drafts[0].write_bytes(table_text(component_rows(ica, grades)).encode())
        drafts[1].write_text(describe_columns(grades), encoding="utf-8")


def describe_columns(grades: Grades, extra: Mapping[str, str] | None = None) -> str:
    """Return the content of the table's sidecar."""
    labels = {} if grades.kinds is None else describe_labels(grades.kinds)
    sidecar: dict[str, Any] = {
        name: {"Description": text}
        | ({"Units": _UNITS[name]} if name in _UNITS else {})
        for name, text in (_STANDARD | COLUMNS | labels | dict(extra or {})).items()
    }
    sidecar["reliability_class"]["Levels"] = {k: CLASS_NAMES[k] for k in (1, 2, 3)}
    sidecar["RELICA"] = grades.settings.as_dict()
    return json.dumps(sidecar, indent=2) + "\n"


def read_exclude(
    fname: str | PathLike[str], ica: ICA, grades: Grades | None
) -> list[int]:
    """Return the components that a table marks as bad."""
    marks = read_marks(path := Path(fname).expanduser(), ica.n_components_)
    if grades is not None and not fits(marks, grades):
        warn(
            f"The column explained_variance in {path.name} is not that of this ICA. If "
            "the table belongs to another ICA, its numbers mean other components."
        )
    return marks.bad


def fits(marks: Marks, grades: Grades) -> bool:
    """Tell whether a table can be that of these components."""
    return not marks.contradicts(name := "explained_variance", grades.table[name])
