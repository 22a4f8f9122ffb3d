"""The group's files: all components in one table, the clusters, and a report."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import list_names, note_of, read_json, to_json
from ..group import (
    MEMBER_COLUMNS,
    NONE_FOUND,
    Candidate,
    SessionClusters,
    TooFewError,
    cluster_all,
    cluster_section,
    spectra_text,
)
from ..io import Marks, check_targets, table_text
from ..quality import QUALITY_COLUMNS
from ..recordings import entities
from ..report import GROUP_COLUMNS, bullets, group_report, group_table
from ._commit import Ledger
from ._data import locate
from ._folder import (
    failures_of,
    find_all,
    graded,
    group_ledger,
    hide_from_validator,
    is_derivative,
    study_name,
)
from ._methods import as_member, by_settings, preparation
from ._progress import Progress
from ._quality import differences, quality_rows, quality_table
from ._record import Step, digest_of
from ._status import State, judge, state_of
from ._stored import Stored

_ENTITIES = ("subject", "session", "task", "run")


@dataclass(frozen=True)
class _Entry:
    """A member of the group, with its marks if they can be read."""

    stored: Stored
    marks: Marks | None
    cleaning: str  # its status

    def read(self) -> Any:
        ica = self.stored.read_ica(runs=False)
        ica.exclude = self.marks.bad if self.marks else []
        return ica


class Membership:
    """The members of an output folder, as they are now."""

    def __init__(self, out: Path, source: Path | None) -> None:
        everyone = find_all(out, source)
        self.out, self.failures = out, failures_of(out, everyone)
        self.entries: list[_Entry] = []
        self.unread: dict[str, str] = {}
        for stored in graded(everyone):
            try:
                marks = stored.read(runs=False)[1]
                cleaning = state_of(stored, "clean", marks).status
                self.entries.append(_Entry(stored, marks, cleaning))
            except (OSError, ValueError) as error:
                self.unread[stored.name] = note_of(error).text
                with suppress(OSError, ValueError):  # a flawed table takes nobody out
                    stored.read_ica(runs=False)
                    self.entries.append(_Entry(stored, None, "stale"))
        rows = [
            x for e in self.entries for x in quality_rows(e.stored, e.marks, e.cleaning)
        ]
        self.quality = quality_table(rows)

    @cached_property
    def differences(self) -> list[str]:
        """What could confound a comparison."""
        return differences([entry.stored for entry in self.entries], self.quality)

    def inputs(self, step: str) -> dict[str, str]:
        """Return what the ``table``, the ``clusters`` or the ``report`` depends on."""
        inputs: dict[str, Any] = {}
        for entry in self.entries:
            stored, marks = entry.stored, entry.marks
            facts: list[Any] = [stored.record.checksum(stored.files.ica)]
            facts.append(marks and marks.bad)
            if step == "report":
                cleaning = entry.cleaning == "current" and vars(stored.cleaning)
                facts += [cleaning, cleaning and marks and marks.reviewed]
            inputs[stored.name] = facts
        if step != "clusters":
            inputs["the verdicts"] = table_text(self.quality)
        if step == "report":
            inputs["the failures"] = self.failures | self.unread
            inputs["the groups"] = self.differences
        return {name: digest_of(facts)[:16] for name, facts in inputs.items()}

    def states(self, ledger: Ledger) -> dict[str, State]:
        """Judge the group's steps."""
        steps = ("table", "clusters", "report")
        return {step: judge(ledger, step, self.inputs(step)) for step in steps}

    def table(self) -> pd.DataFrame:
        """Return a row for each component of each recording."""
        if not self.entries:
            return pd.DataFrame(columns=["recording", "component"])
        rows = group_table({entry.stored.name: entry.read() for entry in self.entries})
        rows.loc[rows["recording"].isin(list(self.unread)), "status"] = None
        return rows


def renew_group(
    out: Path, source: Path | None, progress: Progress, *, draw: bool, overwrite: bool
) -> None:
    """Write the group's files that are due, and say who is not in them."""
    ledger, group = group_ledger(out), Membership(out, source)
    if not (group.entries or group.failures):
        return

    def due(steps: Sequence[str]) -> list[str]:
        states = group.states(ledger)
        return [x for x in steps if overwrite or states[x].status != "current"]

    wanted = ["table", "clusters", "report"] if draw else ["table"]
    if is_derivative(out):
        hide_from_validator(out, progress)
    elif not ledger.path.exists() and not read_json(out / "group_components.json"):
        endings = ("components.tsv", "clusters.tsv", "report.html")
        check_targets([out / f"group_{ending}" for ending in endings], overwrite)
    if due(wanted) or ledger.is_interrupted:
        with ledger.locked(progress):
            group = Membership(out, source)  # another job may have finished meanwhile
            steps = due(wanted)
            if "table" in steps:
                _write_table(ledger, group, progress)
            if {"clusters", "report"} & set(steps):
                _write_report(ledger, group, progress)
    for name, cause in group.unread.items():
        if name not in progress.failures:
            progress.warn(f"The group's files lack {name}, or its marks: {cause}")
    counts = len(group.entries), len(group.failures)
    progress.say("Recordings in the group: {}. Failures: {}.".format(*counts))
    if len(sets := by_settings([entry.stored for entry in group.entries])) > 1:
        names = " / ".join(list_names(x.name for x in alike) for alike in sets)
        progress.warn(f"The recordings were graded with different settings: {names}.")
    if len(group.quality):
        verdicts = group.quality["verdict"].tolist()
        each = (f"{verdicts.count(x)} {x}" for x in ("good", "check", "poor"))
        progress.say(f"Verdicts on the cleaned files: {', '.join(each)}.")
    for line in group.differences:
        progress.say(line, logging.WARNING)
    if draw:
        progress.say(f"Report: {out / 'group_report.html'}")
    elif due(["report"]):
        progress.say(
            "To draw the reports and find the clusters, run mne-relica report."
        )


def _write_table(ledger: Ledger, group: Membership, progress: Progress) -> None:
    described = GROUP_COLUMNS | {name: f"The BIDS {name}" for name in _ENTITIES}
    columns: dict[str, Any] = {"datatype": {"Description": "The BIDS data type"}}
    about = []
    for stored in (entry.stored for entry in group.entries):
        columns |= read_json(stored.files.columns)
        row: dict[str, Any] = {"recording": stored.name}
        if stored.record.source.in_bids:
            row |= {key: entities(stored.name).get(key) for key in _ENTITIES}
            row["datatype"] = stored.folder.name
        about.append(row)
    columns |= {name: {"Description": text} for name, text in described.items()}
    if about:
        labels = pd.DataFrame(about).dropna(axis=1, how="all")
        rows = labels.merge(group.table(), on="recording")
        _draft_table(ledger, "group_components", rows, columns)
    if len(group.quality):
        columns = {
            name: {"Description": text} for name, text in QUALITY_COLUMNS.items()
        }
        _draft_table(ledger, "group_quality", group.quality, columns)
    ledger.commit(progress, table=Step({}, group.inputs("table")))


def _draft_table(
    ledger: Ledger, stem: str, rows: pd.DataFrame, columns: dict[str, Any]
) -> None:
    ledger.draft(Path(f"{stem}.tsv")).write_bytes(table_text(rows).encode())
    sidecar = to_json({name: columns[name] for name in rows if name in columns})
    ledger.draft(Path(f"{stem}.json")).write_text(sidecar, "utf-8")


def candidates(results: Sequence[Stored]) -> Iterator[Candidate]:
    """Offer recordings for clustering."""

    def read(stored: Stored) -> Any:
        return stored.read(runs=False)[0]

    def spectra(stored: Stored) -> list[str] | None:
        """Format 2 lacks them, so they come from the data."""
        known = stored.grading.findings.get("spectra")
        return known or spectra_text(read(stored), locate(stored).read())

    for x in results:
        yield Candidate(x.name, x.person, partial(read, x), partial(spectra, x))


def write_clusters(
    ledger: Ledger,
    group: Membership,
    clusters: SessionClusters | None,
    progress: Progress,
) -> None:
    """Write the table of members, under the lock. With no result, an old one goes."""
    if clusters is not None:
        columns = {name: {"Description": x} for name, x in MEMBER_COLUMNS.items()}
        _draft_table(ledger, "group_clusters", clusters.table, columns)
    elif "clusters" not in ledger.record.steps:  # format 3 did not list its files
        for ending in ("tsv", "json"):
            (group.out / f"group_clusters.{ending}").unlink(missing_ok=True)
    ledger.commit(progress, clusters=Step({}, group.inputs("clusters")))


def _write_report(ledger: Ledger, group: Membership, progress: Progress) -> None:
    results = [entry.stored for entry in group.entries]
    members = {
        x.stored.name: as_member(x.stored, x.read(), x.marks, x.cleaning)
        for x in group.entries
    }
    clusters, html, inputs = None, "", group.inputs("report")
    try:
        clusters, remarks = cluster_all(candidates(results))
        if clusters.summary.empty:
            remarks.insert(0, NONE_FOUND)
        else:
            links = {name: member.link for name, member in members.items()}
            html = cluster_section(clusters, links, len({x.person for x in results}))
        counts = len(clusters.summary), len(clusters.summary.query("stable and brain"))
        progress.say(
            "Clusters across people: {}. Stable and of the brain: {}.".format(*counts)
        )
    except TooFewError as error:
        remarks = [str(error)]
    except Exception as error:  # no reason to lose the rest of the report
        remarks = [f"The clusters could not be made: {note_of(error).text}"]
        inputs["the clusters"] = remarks[0]  # so that the next command tries again
        progress.say(f"Warning: {remarks[0]}", logging.WARNING)
    write_clusters(ledger, group, clusters, progress)
    report = group_report(
        study_name(group.out),
        list(members.values()),
        [f"{name}: {why}" for name, why in (group.failures | group.unread).items()],
        [
            ([members[stored.name] for stored in alike], preparation(alike))
            for alike in by_settings(results)
        ],
        progress.word,
        str(bullets(remarks)) + html,
        group.quality,
        group.differences,
    )
    report.save(ledger.draft(Path("group_report.html")), open_browser=False)
    ledger.commit(progress, report=Step({}, inputs))
