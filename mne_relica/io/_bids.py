"""The components as a BIDS table with its JSON sidecar."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from mne.preprocessing import ICA

from ..grades import CLASS_NAMES, COLUMNS, Grades, describe_labels
from ._atomic import check_targets, replacing

_STANDARD = {
    "component": "Number of the component in MNE",
    "type": "Kind of decomposition",
    "description": "What the row describes",
    "status": "bad if the component is marked for exclusion, else good",
    "status_description": "The reliability class in words, and the ICA's other labels",
    "annotate_method": "Method that graded the component",
    "annotate_author": "Software that graded the component",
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


def write_components(
    fname: str | PathLike[str], ica: ICA, grades: Grades, overwrite: bool
) -> None:
    """Write the table and its sidecar."""
    path = Path(fname).expanduser()
    if path.suffix.lower() != ".tsv":
        raise ValueError(f"The file name must end in .tsv, got {path.name!r}.")
    paths = [path, path.with_suffix(".json")]
    check_targets(paths, overwrite)
    rows, annotations, columns = [], grades.annotations, _STANDARD | COLUMNS
    classified = ["n/a"] * len(annotations)
    if grades.kinds is not None:
        classified, columns = (
            annotations["label"].tolist(),
            columns | describe_labels(grades.kinds),
        )
    for component, key in enumerate(grades.classes):
        labels = [
            str(name)
            for name, members in ica.labels_.items()
            if component in members and not str(name).startswith("relica/")
        ]
        kinds = [_IC_TYPES.get(name.split("/")[0]) for name in labels]
        row = (
            component,
            "ica",
            "Independent Component",
            "bad" if component in ica.exclude else "good",
            _describe(CLASS_NAMES[key], labels),
            "RELICA",
            "mne-relica",
            next(filter(None, kinds), classified[component]),
        )
        rows.append(row)
    table = pd.DataFrame(rows, columns=list(_STANDARD)).join(annotations)
    sidecar: dict[str, Any] = {
        name: {"Description": text}
        | ({"Units": _UNITS[name]} if name in _UNITS else {})
        for name, text in columns.items()
    }
    sidecar["reliability_class"]["Levels"] = {k: CLASS_NAMES[k] for k in (1, 2, 3)}
    sidecar["RELICA"] = grades.settings.as_dict()
    with replacing(paths) as drafts:
        table.to_csv(
            drafts[0], sep="\t", na_rep="n/a", index=False, lineterminator="\n"
        )
        drafts[1].write_text(json.dumps(sidecar, indent=2) + "\n", encoding="utf-8")
