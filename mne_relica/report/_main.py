"""The RELICA section of an MNE report."""

from functools import partial

import mne
import numpy as np
import pandas as pd

from .. import viz
from .._ica import ReliableICA, require_grades
from ..grades import Grades
from ..prepare import Inst, ica_maps, source_spectra
from ._html import add_section, bullets, check_report, image, paragraph
from ._methods import REFERENCES, methods_paragraph
from ._prose import findings, remarks
from ._table import html_table

_MAPS_PER_FIGURE = 64


def add_to_report(
    report: mne.Report,
    ica: ReliableICA,
    inst: Inst | None = None,
    *,
    title: str = "RELICA",
) -> mne.Report:
    """Add a section on the components' reliability to a report.

    It has a summary, the overview figures, the table, a card per component, any
    warnings, and a methods paragraph for a paper.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    ica : ReliableICA
        The graded ICA.
    inst : mne.Epochs | mne.io.Raw | list of mne.Epochs | None
        The data. With it the cards show spectra.
    title : str
        The section's title. An earlier section with this title is replaced, so give
        each ICA in one report its own.

    Returns
    -------
    report : mne.Report
        The same report.
    """
    check_report(report, title)
    grades = require_grades(ica)
    cards = _cards(ica, grades, inst)
    items = {"Summary": bullets(findings(grades))}
    items["Warnings and remarks"] = (
        bullets(note.text for note in grades.notes) if grades.notes else ""
    )
    items |= _overview(ica, grades) | {"Table": html_table(_rows(grades))} | cards
    items["Methods"] = paragraph(methods_paragraph(grades)) + bullets(REFERENCES)
    return add_section(report, title, items)


def _overview(ica: ReliableICA, grades: Grades) -> dict[str, str]:
    figures = {
        "QIc against dipolarity": (ica.plot_reliability, grades.has_dipoles),
        "Sorted QIc": (ica.plot_qic, True),
        "Dipoles of class 1": (ica.plot_dipoles, (grades.classes == 1).any()),
        "Similarity map": (ica.plot_similarity_map, grades.evidence is not None),
    }
    items = {
        name: image(partial(plot, show=False), name) if possible else ""
        for name, (plot, possible) in figures.items()
    }
    items["Maps"] = "".join(
        image(
            partial(ica.plot_maps, picks=slice(n, n + _MAPS_PER_FIGURE), show=False),
            "Maps",
        )
        for n in range(0, len(grades.table), _MAPS_PER_FIGURE)
    )
    return items


def _rows(grades: Grades) -> pd.DataFrame:
    t = grades.table
    names = t["reliability_class"].astype("string").fillna("stable")
    rows = {
        "Class": names + np.where(t["undecided"], "?", ""),
        "QIc": t["qic"],
        "95% from": t["qic_low"],
        "to": t["qic_high"],
        "Match": t["match"],
        "Variance": t["explained_variance"].map("{:.1%}".format),
    }
    if grades.has_dipoles:
        rows["Dipolarity"] = t["dipolarity"]
        for name in ("x", "y", "z", "confidence_radius"):
            heading = f"{name.replace('confidence_', '95% ')} (mm)"
            rows[heading] = (1000 * t[name]).round().astype("Int64")
    rows["Remarks"] = ("subspace " + t["subspace"].astype("string") + " ").fillna("")
    for flag in ("borderline", "bilateral"):
        rows["Remarks"] += t[flag].map({True: f"{flag} ", False: ""})
    return pd.DataFrame(rows).rename_axis("Component")


def _cards(ica: ReliableICA, grades: Grades, inst: Inst | None) -> dict[str, str]:
    spectra, maps = None if inst is None else source_spectra(ica, inst), ica_maps(ica)
    items = {}
    for key in (1, 2, 0, 3):
        cards = []
        for pick in np.flatnonzero(grades.classes == key)[:, None]:
            own = None if spectra is None else (spectra[0], spectra[1][pick])
            draw = partial(viz.plot_details, grades, maps, ica.info, pick, own, None)
            name, row = f"ICA{pick[0]:03}", grades.table.iloc[pick[0]]
            text = remarks(row, grades.settings.qic_threshold)
            body = image(draw, name) + paragraph(f"{name}: {text}")
            cards.append(
                f'<div class="relica-card mb-3 ps-3" style="border-left: 4px solid '
                f'{viz.COLOURS[key]}">{body}</div>'
            )
        items[viz.class_label(key)] = "".join(cards)
    return items
