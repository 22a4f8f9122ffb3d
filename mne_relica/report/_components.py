"""The grades as tables of the report."""

import numpy as np
import pandas as pd

from .. import viz
from ..base import list_names, macros
from ..grades import Grades
from ._table import html_table


def class_by_label(grades: Grades) -> str:
    """List the components of each class and label."""
    if grades.kinds is None:
        return ""
    labels, kinds = grades.annotations["label"], grades.kinds.probabilities.columns
    rows = {
        viz.class_label(key): {
            kind: list_names(
                np.flatnonzero((grades.classes == key) & (labels == kind)), len(labels)
            )
            for kind in kinds
            if (labels == kind).any()
        }
        for key in grades.counts()
    }
    table = html_table(pd.DataFrame(rows).T.rename_axis("Class"))
    about = grades.kinds.classifier, kinds[0], grades.has_dipoles
    return macros("recording").labels(table, *about)


def component_table(grades: Grades) -> str:
    """Give each component a row."""
    t = grades.annotations
    names = t["reliability_class"].astype("string").fillna("stable")
    rows = {"Class": names + np.where(t["undecided"], "?", "")}
    if grades.kinds is not None:
        rows["Label"] = t["label"] + t["label_probability"].map(" {:.0%}".format)
    rows |= {
        "QIc": t["qic"],
        "95% from": t["qic_low"],
        "to": t["qic_high"],
        "Match": t["match"],
        "Map stability": t["map_stability"],
        "Map SD": t["map_std"].map("{:.0%}".format, na_action="ignore"),
        "Variance": t["explained_variance"].map("{:.1%}".format),
    }
    if grades.has_dipoles:
        rows["Dipolarity"] = t["dipolarity"]
        for name in ("x", "y", "z", "confidence_radius"):
            heading = f"{name.replace('confidence_radius', 'Radius')} (mm)"
            rows[heading] = (1000 * t[name]).round().astype("Int64")
    rows["Remarks"] = ("subspace " + t["subspace"].astype("string") + " ").fillna("")
    for flag in ("unstable_map", "borderline", "bilateral", "outside_brain"):
        rows["Remarks"] += t[flag].map({True: f"{flag.replace('_', ' ')} ", False: ""})
    table = html_table(pd.DataFrame(rows).rename_axis("IC"))
    return macros("recording").components(table, grades.has_dipoles)
