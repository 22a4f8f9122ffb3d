"""The report of a whole study."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import mne
import numpy as np
import pandas as pd

from .. import viz
from ..base import Note, counted, list_names, macros
from ..grades import CLASS_NAMES
from ..quality import VERDICTS
from ._advice import to_study
from ._html import add_section, bullets, html_table, image
from ._members import FEWEST_COMPARED, Member, measures, standouts
from ._methods import methods
from ._prose import TERMS
from ._subjects import stack_tables

_BARS_PER_FIGURE = 100
_SHOWN = {
    "n_removed": ("Components", "{:.0f}", 1),
    "time_lost": ("Time lost (%)", "{:.1f}", 100),
    "channels_lost": ("Channels lost (%)", "{:.0f}", 100),
    "time_with_peaks": ("Time with peaks (%)", "{:.1f}", 100),
    "blinks_left": ("Blinks left (%)", "{:.0f}", 100),
    "muscle_left": ("Time with muscle (%)", "{:.0f}", 100),
    "hum_left": ("Hum (%)", "{:.0f}", 100),
    "alpha_change": ("Alpha (dB)", "{:.1f}", 1),
    "bandwidth": ("Bandwidth (Hz)", "{:.0f}", 1),
}


def group_report(
    title: str,
    members: Sequence[Member],
    failures: Sequence[str],
    alike: Sequence[tuple[Sequence[Member], Sequence[str]]],
    word: Callable[[Note], str],
    clusters: str = "",
    quality: pd.DataFrame | None = None,
    differences: Sequence[str] = (),
) -> mne.Report:
    """Return the report; ``word`` puts a note in its reader's terms.

    ``alike`` has the members that share their settings, with the steps that prepared
    their data. ``clusters`` is the HTML of the sources across people.
    """
    marked = standouts(members)
    links = {member.name: macros("group").link(member) for member in members}
    items = {
        "Verdicts": "" if quality is None else verdict_section(quality, links),
        "What differs between recordings": bullets(differences),
        "Summary": bullets(_summary(members, len(marked), len(failures))),
        "Failures": bullets(failures),
    }
    if marked:
        items["Who stands out"] = macros("group").standouts(marked, links)
    if members:
        items["Recordings"] = html_table(_rows(members, marked))
        items["Sources across people"] = clusters
        items["Before and after cleaning"] = _cleaning(members)
        items |= _figures(members, marked)
        items["Classes and labels"] = _labels(members)
        items["Warnings and remarks"] = _notes(members, word)
        paragraphs = [(some, study_methods(some, steps)) for some, steps in alike]
        items["Methods"] = macros("group").methods(paragraphs)
    return add_section(mne.Report(title=title), "Study", items)


def verdict_section(
    quality: pd.DataFrame, links: Mapping[str, str] | None = None
) -> str:
    """Return the verdict on each cleaned file, the worst first, and the measures."""
    if quality.empty:
        return ""
    order = quality["verdict"].map(VERDICTS.index).argsort(kind="stable")
    rows = quality.iloc[order].reindex(columns=[*quality.columns.union(list(_SHOWN))])
    files = {"File": [file.rpartition("/")[2] for file in rows["file"]]}
    words = files | {
        "Verdict": rows["verdict"].tolist(),
        "Reasons": rows["reasons"].tolist(),
    }
    if links is not None:
        words = {"Recording": [links[name] for name in rows["name"]]} | words
    numbers = files | {
        title: ["" if pd.isna(x) else form.format(scale * x) for x in rows[name]]
        for name, (title, form, scale) in _SHOWN.items()
    }
    counts = {verdict: (rows["verdict"] == verdict).sum() for verdict in VERDICTS}
    stale = rows["name"][rows["status"] != "current"].unique() if links else []
    tables = (html_table(pd.DataFrame(x, dtype=object)) for x in (words, numbers))
    return macros("group").verdicts(counts, *tables, list(stale))


def study_methods(members: Sequence[Member], steps: Sequence[str]) -> str:
    """Return the paragraph of some recordings that were graded alike."""
    removals = [member.removal for member in members if member.removal]
    return methods(
        [member.grades for member in members],
        n_people=len({member.person for member in members}),
        steps=steps,
        removed=[len(removal.components) for removal in removals],
        cleanings=[removal.options for removal in removals],
        n_by_rule=sum(removal.by_rule for removal in removals),
        n_reviewed=sum(removal.reviewed for removal in removals),
    )


def _summary(members: Sequence[Member], n_marked: int, n_failures: int) -> list[str]:
    people = counted(len({member.person for member in members}), "person", "people")
    points = [
        f"Graded {counted(len(members), 'recording')} of {people}. Failures: "
        f"{n_failures}."
    ]
    if len(members) >= FEWEST_COMPARED:
        points.append(f"Recordings that stand out: {n_marked}.")
    elif members:
        points.append(
            f"It takes {FEWEST_COMPARED} recordings to tell who stands out, so they "
            "were not compared."
        )
    if rough := [x.name for x in members if x.grades.settings.approximate]:
        who = "all recordings" if len(rough) == len(members) else list_names(rough, 99)
        points.append(
            f"The grades of {who} are approximate, so a class near its threshold "
            "may be "
            "wrong. For a paper, grade without --approximate."
        )
    classes = np.concatenate([[], *(member.grades.classes for member in members)])
    for key, name in CLASS_NAMES.items():
        if count := (classes == key).sum():
            name = f"class {key}, {name}" if key else name
            points.append(f"{count} of {len(classes)} components are {name}.")
    return [*points, *TERMS]


def _rows(members: Sequence[Member], marked: dict[str, list[str]]) -> pd.DataFrame:
    present = {key for member in members for key in member.grades.classes}
    rows = []
    for member in members:
        table, counts = member.grades.annotations, member.grades.counts()
        row: dict[str, object] = {"Components": len(table)}
        for key in (1, 2, 0, 3):
            if key not in present:
                continue
            row[f"Class {key}" if key else "Stable, no dipole"] = str(
                counts.get(key, "")
            )
        values = measures(member)
        row["Median QIc"] = values["median QIc"]
        row["Median dipolarity"] = values["median dipolarity"]
        row["Median map stability"] = table["map_stability"].dropna().median()
        if "label" in table:
            best = to_study(member.grades, member.marked).components
            row["Class 1 and brain"] = str(
                len(best) if member.grades.has_dipoles else ""
            )
        rows.append(row)
    frame = pd.DataFrame(rows)
    frame["Notes"] = [len(member.notes) for member in members]
    if marked:
        frame["Stands out"] = [
            "yes" if member.name in marked else "" for member in members
        ]
    frame.insert(
        0, "Recording", pd.Series(map(macros("group").link, members), dtype=object)
    )
    return frame


def _cleaning(members: Sequence[Member]) -> str:
    rows, counts = [], []
    for member in members:
        if member.removal is not None:
            removed = member.grades.table.iloc[member.removal.components]
            counts.append(len(removed))
            rows.append(
                {
                    "Recording": macros("group").link(member),
                    "Removed": list_names(removed.index, len(removed)) or "none",
                    "Of these, not stable": list_names(
                        removed.index[~removed["stable"]], len(removed)
                    ),
                    "How": "targeted"
                    if member.removal.options["targeted"]
                    else "whole",
                    "Reviewed": member.removal.reviewed,
                }
            )
    if not rows:
        return ""
    table = html_table(pd.DataFrame(rows, dtype=object))
    return macros("group").cleaning(table, counts, np.median(counts), len(members))


def _figures(members: Sequence[Member], marked: dict[str, list[str]]) -> dict[str, str]:
    bars = ""
    for first in range(0, len(members), _BARS_PER_FIGURE):
        part = {m.name: m.grades for m in members[first : first + _BARS_PER_FIGURE]}
        bars += image(partial(viz.plot_group_classes, part, marked), "Classes")
    items = {"Classes per recording": bars}
    if len(members) == 1:  # its own report has the other figures
        return items
    if placed := {m.name: m.grades for m in members if m.grades.has_dipoles}:
        name = "QIc against dipolarity"
        items[name] = image(partial(viz.plot_group_reliability, placed), name)
    if len(positions := np.concatenate([member.positions for member in members])):
        name = "Dipoles of class 1"
        drawn = image(partial(viz.plot_group_dipoles, positions), name)
        items[name] = macros("group").dipoles(drawn, len(positions))
    return items


def _labels(members: Sequence[Member]) -> str:
    labelled = [member for member in members if member.grades.kinds]
    if not labelled:
        return ""
    labels = stack_tables({m.name: m.grades.annotations for m in labelled})["label"]
    classes = [viz.class_label(key) for m in labelled for key in m.grades.classes]
    counts = pd.crosstab(pd.Series(classes), labels.astype(object))
    return html_table(counts.rename_axis(index="Class", columns=None))


def _notes(members: Sequence[Member], word: Callable[[Note], str]) -> str:
    """List each note once, with the recordings that have it."""
    members_by_note: dict[tuple[str, str], list[Member]] = {}
    for member in members:
        for note in dict.fromkeys(member.notes):
            members_by_note.setdefault((note.kind, word(note)), []).append(member)
    return (
        macros("group").notes(members_by_note, len(members)) if members_by_note else ""
    )
