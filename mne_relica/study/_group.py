"""The table and the report of a BIDS study."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..base import span
from ..io import replacing
from ..recordings import entities
from ..report import Member, group_report, stack_tables
from ._options import Options
from ._progress import Progress
from ._receipt import Receipt, read_json, to_json

_FILES = ("group_components.tsv", "group_components.json", "group_report.html")
_ENTITIES = ("subject", "session", "task", "run")


def write_group(
    out: Path,
    title: str,
    group: Sequence[tuple[Member, Receipt]],
    failures: Mapping[str, str],
    options: Options,
    progress: Progress,
) -> None:
    """Write the group's files; with no one graded, only the report."""
    members = [member for member, _ in group]
    steps = _preparation([receipt for _, receipt in group], options)
    lines = [f"{name}: {cause}" for name, cause in failures.items()]
    report = group_report(title, members, lines, steps, progress.word)
    with replacing([out / name for name in _FILES]) as (table, sidecar, page):
        if members:
            rows = _table(members)
            rows.to_csv(table, sep="\t", na_rep="n/a", index=False, lineterminator="\n")
            sidecar.write_text(to_json(_describe(rows, members, out)), "utf-8")
        report.save(page, open_browser=False)
    progress.say(f"Recordings in the group: {len(members)}. Failures: {len(lines)}.")
    progress.say(f"Report: {out / page.name}")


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


def _preparation(receipts: Sequence[Receipt], options: Options) -> list[str]:
    steps = ["channels and spans marked as bad were left out"]
    if any(len(receipt.runs) > 1 for receipt in receipts):
        steps.insert(0, "the runs of a person, session and task were joined")
    if any(cutoffs := [receipt.highpass for receipt in receipts]):
        steps.append(f"the data was high-pass filtered at {span(cutoffs)} Hz")
    if options.mains:
        mains = " and ".join(f"{frequency:g}" for frequency in options.mains)
        steps.append(f"{mains} Hz was removed with its harmonics")
    if (options.decim or 1) > 1:
        steps.append(f"one sample in {options.decim} was used")
    return steps
