"""The table and the report of a BIDS study."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from .._ica import read_ica
from ..base import note_of, read_json, span, to_json
from ..group import cluster_section
from ..io import replacing, table_text
from ..recordings import entities
from ..report import Member, Removal, bullets, group_report, stack_tables
from ._cleaned import Cleaned, recipe_of
from ._clusters import NONE_FOUND, TooFewError, cluster_all, write_clusters
from ._derivative import study_name
from ._progress import Progress
from ._receipt import Receipt
from ._stored import Stored, find_results

_FILES = ("group_components.tsv", "group_components.json", "group_report.html")
_ENTITIES = ("subject", "session", "task", "run")


def write_group(
    out: Path, group: Sequence[Stored], failures: Mapping[str, str], progress: Progress
) -> None:
    """Write the group's files; with no one graded, only the report."""
    receipts = [Receipt.read(stored.files.receipt) for stored in group]
    pairs = [
        (own, receipt) for own, receipt in zip(group, receipts, strict=True) if receipt
    ]
    members = [_member(*pair) for pair in pairs]
    steps = _preparation([receipt for _, receipt in pairs])
    lines = [f"{name}: {cause}" for name, cause in failures.items()]
    with replacing([out / name for name in _FILES[:2]]) as (table, sidecar):
        if members:
            table.write_bytes(table_text(rows := _table(members)).encode())
            sidecar.write_text(to_json(_describe(rows, members, out)), "utf-8")
    clusters = _clusters(out, [stored for stored, _ in pairs], members, progress)
    report = group_report(
        study_name(out), members, lines, steps, progress.word, clusters
    )
    with replacing([out / _FILES[2]]) as (page,):
        report.save(page, open_browser=False)
    progress.say(f"Recordings in the group: {len(members)}. Failures: {len(lines)}.")
    progress.say(f"Report: {out / page.name}")


def renew_group(out: Path, progress: Progress) -> None:
    """Write the group's files for what the folder holds now."""
    results, failures = find_results(out, None)
    write_group(out, list(results.values()), failures, progress)


def _clusters(
    out: Path, group: Sequence[Stored], members: Sequence[Member], progress: Progress
) -> str:
    """Write the table of clusters, and return their part of the report."""
    found, html = None, ""
    try:
        found, remarks = cluster_all(group)
        if found.summary.empty:
            remarks.insert(0, NONE_FOUND)
        else:
            links = {member.name: member.link for member in members}
            html = cluster_section(found, links, len({own.person for own in members}))
        n_stable = found.summary["stable"].sum()
        progress.say(
            f"Clusters across people: {len(found.summary)}. Stable: {n_stable}."
        )
    except TooFewError as error:
        remarks = [str(error)]
    except Exception as error:  # no reason to lose the rest of the report
        remarks = [f"The clusters could not be made: {note_of(error).text}"]
        progress.say(f"Warning: {remarks[0]}", logging.WARNING)
    write_clusters(out, found)
    return str(bullets(remarks)) + html


def _member(stored: Stored, receipt: Receipt) -> Member:
    try:
        ica, marks = stored.read()
        runs, recipe = Cleaned.of(stored, receipt), recipe_of(ica, receipt)
        cleaned = all(run.is_made_by(recipe) for run in runs)
    except ValueError:  # a flaw in the table takes nobody out of the group
        ica, cleaned = read_ica(stored.files.ica), False
    return Member.of(
        ica,
        [note for note in receipt.notes if note.kind != "step"],
        name=stored.name,
        person=stored.person,
        datatype=stored.files.ica.parent.name,
        link=stored.files.report.relative_to(stored.out).as_posix(),
        removal=Removal(marks.bad, marks.reviewed) if cleaned else None,
    )


def _table(members: Sequence[Member]) -> pd.DataFrame:
    rows = stack_tables({member.name: member.grades.annotations for member in members})
    about = pd.DataFrame(
        {"recording": member.name}
        | {key: entities(member.name).get(key) for key in _ENTITIES}
        | {"datatype": member.datatype}
        for member in members
    )
    return about.dropna(axis=1, how="all").merge(rows, on="recording")


def _describe(
    rows: pd.DataFrame, members: Sequence[Member], out: Path
) -> dict[str, object]:
    """Describe the columns as the recordings' own tables do."""
    known: dict[str, object] = {
        "recording": {"Description": "The BIDS entities of what got one ICA"},
        "datatype": {"Description": "The BIDS data type"},
        **{name: {"Description": f"The BIDS {name}"} for name in _ENTITIES},
    }
    for member in members:
        if not set(member.grades.annotations) <= set(known):
            name = member.link.removesuffix("report.html") + "components.json"
            known |= read_json(out / name)
    return {column: known[column] for column in rows if column in known}


def _preparation(receipts: Sequence[Receipt]) -> list[str]:
    settings = [receipt.origin.settings for receipt in receipts]
    steps = ["channels and spans marked as bad were left out"]
    if any(len(receipt.runs) > 1 for receipt in receipts):
        steps.insert(0, "the BIDS runs of a person, session and task were joined")
    if any(receipt.pipeline for receipt in receipts):
        steps = ["the data was prepared and decomposed by mne-bids-pipeline"]
    if any(cutoffs := [receipt.highpass for receipt in receipts]):
        steps.append(f"the data was high-pass filtered at {span(cutoffs)} Hz")
    if any(notches := [tuple(own["notch"] or ()) for own in settings]):
        each = (
            " and ".join(f"{x:g}" for x in own) for own in sorted(set(notches)) if own
        )
        some = (
            "" if all(notches) else f" in {sum(map(bool, notches))} of the recordings"
        )
        steps.append(f"{' or '.join(each)} Hz was removed with its harmonics{some}")
    for own in settings[:1]:  # the group shares these
        if reference := own.get("reference"):
            to = "the average" if reference == "average" else " and ".join(reference)
            steps.append(f"the EEG was referenced to {to}")
        if (own["decim"] or 1) > 1:
            steps.append(f"one sample in {own['decim']} was used")
    return steps
