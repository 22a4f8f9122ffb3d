"""The table and the report of a study."""

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..io import replacing
from ..recordings import entities
from ..report import Member, group_report, span, stack_tables
from ._console import say
from ._derivative import Receipt, to_json
from ._wording import word

_FILES = ("group_components.tsv", "group_components.json", "group_report.html")
_ENTITIES = {"sub": "subject", "ses": "session", "task": "task", "run": "run"}


def write_group(
    options: Namespace,
    title: str,
    group: Sequence[tuple[Member, Receipt]],
    failures: Sequence[str],
) -> None:
    """Write the group's files; with no one graded, only the report."""
    members = [member for member, _ in group]
    preparation = _preparation([receipt for _, receipt in group], options)
    report = group_report(title, members, failures, preparation, word)
    paths = [options.out / name for name in _FILES]
    with replacing(paths) as (table, sidecar, page):
        if members:
            rows = _table(members)
            rows.to_csv(table, sep="\t", na_rep="n/a", index=False, lineterminator="\n")
            sidecar.write_text(to_json(_describe(rows, members, options.out)), "utf-8")
        report.save(page, open_browser=False)
    say(f"Recordings in the group: {len(members)}. Failures: {len(failures)}.")
    say(f"Report: {paths[-1]}")


def _table(members: Sequence[Member]) -> pd.DataFrame:
    rows = stack_tables({member.name: member.grades.annotations for member in members})
    about = pd.DataFrame(
        {"recording": member.name}
        | {column: entities(member.name).get(key) for key, column in _ENTITIES.items()}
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
        **{name: {"Description": f"The BIDS {name}"} for name in _ENTITIES.values()},
    }
    for member in members:
        if not set(member.grades.annotations) <= set(known):
            name = member.link.removesuffix("report.html") + "components.json"
            known |= json.loads((out / name).read_text("utf-8"))
    return {column: known[column] for column in rows if column in known}


def _preparation(receipts: Sequence[Receipt], options: Namespace) -> str:
    steps = ["channels and spans marked as bad were left out"]
    if any(len(receipt.runs) > 1 for receipt in receipts):
        steps.insert(0, "the runs of a person, session and task were joined")
    if any(cutoffs := [receipt.highpass for receipt in receipts]):
        steps.append(f"the data was high-pass filtered at {span(cutoffs)} Hz")
    if options.notch:
        mains = " and ".join(f"{frequency:g}" for frequency in options.notch)
        steps.append(f"{mains} Hz was removed with its harmonics")
    if (options.decim or 1) > 1:
        steps.append(f"one sample in {options.decim} was used")
    return f"Beforehand, {'; '.join(steps)}."
