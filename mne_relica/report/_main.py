"""The RELICA section of an MNE report."""

from functools import partial

import mne
import numpy as np
from mne.io import BaseRaw

from .. import viz
from .._ica import ReliableICA, require_grades
from ..base import macros
from ..cleaning import clean_by_runs
from ..grades import Grades
from ..prepare import Inst, as_list, ica_maps, source_spectra
from ..stability import map_spread
from ._advice import few_are_stable, next_steps, remedies
from ._components import class_by_label, component_table
from ._html import add_section, bullets, check_report, image
from ._methods import methods
from ._prose import cleaning_finding, findings, remarks

_MAPS_PER_FIGURE = 64


def add_to_report(
    report: mne.Report,
    ica: ReliableICA,
    inst: Inst | None = None,
    *,
    title: str = "RELICA",
) -> mne.Report:
    """Add a section on the components' reliability to a report.

    It opens with what to do next. Then come a summary, any warnings, the overview
    figures, the table, a card per component, and a methods paragraph for a paper.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    ica : ReliableICA
        The graded ICA.
    inst : mne.Epochs | mne.io.Raw | list of mne.Epochs | None
        The data, before cleaning. With it the cards show spectra. If it is epochs and
        ``ica.exclude`` is not empty, the section shows the spread of that cleaning.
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
    helps = remedies(grades, ica.info) if few_are_stable(grades) else []
    advice = helps, next_steps(grades, ica.exclude)
    items = {
        "What to do next": macros("recording").advice(grades.table["stable"], *advice),
        "Summary": bullets(findings(grades)),
        "Warnings and remarks": bullets(note.text for note in grades.notes),
        "Class and label": class_by_label(grades),
        "Spread of the cleaning": _cleaning(ica, grades, inst),
    }
    items |= _overview(ica, grades) | {"Table": component_table(grades)} | cards
    return add_section(report, title, items | {"Methods": methods([grades])})


def _cleaning(ica: ReliableICA, grades: Grades, inst: Inst | None) -> str:
    exclude = sorted(set(ica.exclude) & set(grades.table.index))
    if not exclude or grades.evidence is None:
        return ""
    items = [] if inst is None or isinstance(inst, BaseRaw) else as_list(inst)
    if len({tuple(item.times) for item in items}) != 1:
        return macros("recording").cleaning()
    cleanings = clean_by_runs(ica, grades.evidence, items, exclude)
    draw = partial(viz.plot_cleaning, cleanings, cleanings.least_sure(3), None)
    finding = cleaning_finding(cleanings, exclude)
    return macros("recording").cleaning(finding, image(draw, "Cleaned averages"))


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


def _cards(ica: ReliableICA, grades: Grades, inst: Inst | None) -> dict[str, str]:
    spectra, maps = None if inst is None else source_spectra(ica, inst), ica_maps(ica)
    std = (
        None
        if grades.evidence is None
        else map_spread(grades.evidence, ica, physical=True)
    )
    items, table = {}, grades.annotations
    for key in (1, 2, 0, 3):
        cards = []
        for pick in np.flatnonzero(grades.classes == key)[:, None]:
            own = None if spectra is None else (spectra[0], spectra[1][pick])
            draw = partial(
                viz.plot_details, grades, maps, ica.info, pick, std, own, None
            )
            name, row = f"ICA{pick[0]:03}", table.iloc[pick[0]]
            text = remarks(row, grades.settings.qic_threshold)
            cards.append((name, image(draw, name), text))
        html = macros("recording").cards(cards, viz.COLOURS[key], folded=key == 3)
        items[viz.class_label(key)] = html if cards else ""
    return items
