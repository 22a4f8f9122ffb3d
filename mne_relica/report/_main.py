"""The RELICA section of an MNE report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
import pandas as pd
from markupsafe import Markup

from .. import viz
from .._ica import ReliableICA, require_grades
from ..artefacts import CAUTIONS, reasons_for
from ..base import as_components, list_names, macros
from ..cleaning import BeforeAfter
from ..grades import Grades
from ..whitening import Inst
from ._advice import few_are_stable, next_steps, remedies, to_study
from ._cards import before_and_after, card_id
from ._drawings import Drawings
from ._html import add_section, bullets, check_report, html_table
from ._methods import methods
from ._prose import findings

_TO_MARK = (
    "To clean the data, call relica.suggest_exclude(ica, inst), and look at the "
    "components that it names. Never remove one for its class: class 3 holds brain "
    "signal too."
)
_TO_APPLY = "Check the marked components below, and remove them with ica.apply(inst)."


@dataclass(frozen=True)
class Context:
    """The reader's next step, and what a study adds to the page of an ICA."""

    step: str
    reasons: Mapping[int, str] = field(default_factory=dict)
    doubts: Mapping[int, str] = field(default_factory=dict)
    targeted: bool = False
    written: tuple[str, BeforeAfter] | None = None  # a cleaned file, and its name
    verdict: str = ""  # in words
    verdicts: str = ""  # as HTML, with the measures
    warnings: Sequence[str] = ()
    preparation: Sequence[str] = ()
    methods: str = ""
    group_link: str = ""


def add_to_report(
    report: mne.Report,
    ica: ReliableICA,
    inst: Inst | None = None,
    *,
    title: str = "RELICA",
) -> mne.Report:
    """Add a section on the components' reliability to a report.

    It opens with the maps, the counts and the next step. Then come a summary, any
    warnings, figures, the table, a card per component, and a methods paragraph.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    ica : ReliableICA
        The graded ICA.
    inst : mne.Epochs | mne.io.Raw | list of mne.Epochs | None
        The data, before cleaning. With it the cards show each component's activity. If
        ``ica.exclude`` is not empty, the section also shows the data before and after
        that cleaning, and its spread.
    title : str
        The section's title. An earlier section with this title is replaced, so give
        each ICA in one report its own.

    Returns
    -------
    report : mne.Report
        The same report.
    """
    check_report(report, title)
    step = _TO_APPLY if len(ica.exclude) else _TO_MARK
    context = Context(step, reasons_for(ica.exclude))
    return add_recording(report, ica, inst, title, context, Drawings())


def add_recording(
    report: mne.Report,
    ica: ReliableICA,
    inst: Inst | None,
    title: str,
    context: Context,
    drawings: Drawings,
) -> mne.Report:
    """Do as `add_to_report`, with what a study knows beyond the ICA.

    ``drawings`` is brought up to date, and ``inst`` is needed only for that.
    """
    grades, page, prefix = require_grades(ica), macros("recording"), card_id("", title)
    marked = as_components("ica.exclude", ica.exclude, len(grades.table))
    exclude = sorted({int(number) for number in marked} & set(grades.table.index))
    drawings.renew(ica, inst, exclude, context.targeted)
    figures = [macros("parts").image(png, x) for x, png in drawings.figures.items()]
    groups = {
        key: (
            viz.class_label(key),
            [card for card in drawings.cards if card.key == key],
        )
        for key in (1, 2, 0, 3)
    }
    word = "Removed" if context.verdicts else "Marked for removal"
    marks = {n: f"In doubt. {text}" for n, text in context.doubts.items()}
    marks |= {n: f"{word}. {context.reasons.get(n, '')}" for n in exclude}
    helps = remedies(grades, ica.info) if few_are_stable(grades) else []
    steps = next_steps(grades, exclude)
    items = {
        "Verdict": context.verdicts,
        "Before and after": "",
        "Spread of the cleaning": "",
        "What to do next": page.advice(grades.table["stable"], helps, steps),
        "Summary": bullets(findings(grades, exclude)),
        "Warnings and remarks": bullets(
            [*context.warnings, *(x.text for x in grades.notes)]
        ),
        "Preparation": bullets(context.preparation),
        "Class and label": class_by_label(grades),
        "Figures of the grades": page.folded(
            "Show the figures", macros("parts").figures(figures)
        ),
        "Table": component_table(grades, marks, prefix),
    }
    items |= drawings.removal
    if context.written is not None:
        name, data = context.written
        items["Before and after"] = page.written(name, Markup(before_and_after(data)))
    for name, components in groups.values():
        items[name] = page.cards(components, marks, prefix) if components else ""
    items["Methods"] = context.methods or methods([grades])
    anchors = {x: f"{prefix}part-{n}" for n, x in enumerate(items) if items[x]}
    items |= {x: page.anchored(anchors[x], Markup(items[x])) for x in anchors}
    counted = {key: groups[key] for key in groups if key in grades.counts()}
    best = to_study(grades, exclude)
    overview = page.overview(context, counted, exclude, best, anchors, prefix)
    return add_section(report, title, {"Overview": overview} | items)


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
    return macros("recording").labels(table, grades.kinds.classifier)


def component_table(grades: Grades, marks: Mapping[int, str], prefix: str) -> str:
    """Give each component a row."""
    t = grades.annotations
    names = t["reliability_class"].astype("string").fillna("stable")
    link = macros("recording").card_links
    rows = {
        "IC": pd.Series([link([number], prefix) for number in t.index], dtype=object),
        "Mark": pd.Series(
            [marks.get(n, "").partition(".")[0].lower() for n in t.index]
        ),
        "Class": names + np.where(t["undecided"], "?", ""),
    }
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
    for flag in ("unstable_map", "borderline", "bilateral", "outside_brain", *CAUTIONS):
        rows["Remarks"] += t[flag].map({True: f"{flag.replace('_', ' ')} ", False: ""})
    table = html_table(pd.DataFrame(rows).rename_axis(None))
    return macros("recording").components(table, grades.has_dipoles)
