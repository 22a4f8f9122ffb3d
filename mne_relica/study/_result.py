"""Store a new ICA, and give it the decisions that were made on the one before."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._ica import ReliableICA, require_grades
from ..base import Note, counted, list_names, note_of
from ..cleaning import clear_matches, same_components
from ..group import spectra_text
from ..io import BY_HAND, describe_columns, read_marks
from ..recordings import pipeline_table
from ._commit import free_name
from ._decisions import COLUMNS, Cells, Decisions
from ._mark import suggestions
from ._progress import Progress
from ._record import Origin, Step
from ._status import state_of
from ._stored import Stored


@dataclass(frozen=True)
class Graded:
    """A recording whose grades are not on disk yet."""

    name: str
    stored: Stored
    source: Origin
    step: Step
    ica: ReliableICA
    inst: Any
    pipeline: Path | None  # the ICA of mne-bids-pipeline
    suggests: bool = False  # whether to mark now, while the data is in memory

    def add_labels(self, progress: Progress) -> None:
        """Label the components. A failure is no reason to lose the grades."""
        try:
            self.ica.add_labels(self.inst)
        except Exception as error:
            cause = progress.word(note_of(error))
            note = Note("labels", f"The components got no labels: {cause}")
            self.step.findings["notes"].append(note.stored())
            progress.tell([note], "Warning")
        notes = require_grades(self.ica).notes
        progress.tell([note for note in notes if note.kind == "labels"], "Note")

    def commit(self, progress: Progress) -> None:
        """Write the ICA, its record and its table."""
        stored, ica, files = self.stored, self.ica, self.stored.files
        self.step.findings["spectra"] = spectra_text(ica, self.inst)
        checksums = stored.record.checksums
        with stored.locked(progress):
            record = stored.record
            with suppress(OSError, ValueError):
                # Someone may have saved the file with an exclude of their own.
                old = stored.read_ica(runs=False)
                if old.exclude and same_components(old, ica):
                    ica.exclude = list(old.exclude)
            ica.save(stored.draft(files.ica))
            columns = describe_columns(require_grades(ica), COLUMNS)
            stored.draft(files.columns).write_text(columns, "utf-8")
            suggested = None
            # A rule's marks go with their reasons.
            if self.suggests or "suggest" in record.steps:
                checksum = record.checksum(stored.draft(files.ica))
                suggested = suggestions(ica, self.inst, checksum)
            self._carry_over(
                suggested.findings["reasons"] if suggested else {}, progress
            )
            if suggested:
                record.steps["suggest"] = suggested
            record.name, record.source, record.replaced_by = self.name, self.source, ""
            record.checksums = checksums | record.checksums
            stored.commit(progress, grade=self.step)
            with stored.deciding(ica, progress) as log:
                marks = log.marks()
        for step in ("clean", "export"):
            if state_of(stored, step, marks).status == "stale":
                progress.warn(
                    f"  The files of mne-relica {step} are stale for {self.name}. Run "
                    "that command again."
                )

    def _old_decisions(
        self, progress: Progress
    ) -> tuple[Decisions, ReliableICA | None]:
        """Log the edits in the old table, and return the old ICA if it can be read."""
        stored, old = self.stored, None
        path, table = stored.files.table, stored.table()
        log = Decisions.read(stored.files.decisions)
        if "grade" in stored.record.steps and not (table or log.entries):
            progress.warn(f"  {path.name} was lost, with any marks in it.")
        with suppress(OSError, ValueError):
            old = stored.read_ica(runs=False)
        is_known = log.as_shown_by(table) is not None
        # A table that names no revision, and has lost its ICA, may fit the new one.
        owner = old or (self.ica if table and not is_known else None)
        if owner is not None:
            log.show(owner, stored.suggested)
        try:
            if table:
                log.take(table, path.name, owner)
        except ValueError:
            kept = self._keep(old)
            progress.warn(f"  The old marks cannot be read, and are kept as {kept}.")
            path.unlink()
        if old is not None:
            log.adopt(old)
        if owner is not None and not is_known and stored.table():
            stored.save_log(log, progress)
            stored.write(path, log.marks().text())
        return log, old

    def _carry_over(self, suggested: dict[str, str], progress: Progress) -> None:
        """Log what is decided on the new ICA. The old one stays until the commit."""
        (log, old), ica = self._old_decisions(progress), self.ica
        before = Decisions(list(log.entries))
        log.show(ica, suggested)
        is_same = before.ica == log.ica or (
            old is not None and same_components(old, ica)
        )
        if self.pipeline is not None and not (is_same or log.decided()):
            log.decide(_from_pipeline(self.pipeline, ica.n_components_))
        if before.entries and before.ica != log.ica:
            self._follow(before, log, old, is_same, progress)
        if is_same and before.decided():
            progress.say("  The ICA is the same as before, so its marks are kept.")
        self.stored.save_log(log, progress)

    def _follow(
        self,
        before: Decisions,
        log: Decisions,
        old: ReliableICA | None,
        is_same: bool,
        progress: Progress,
    ) -> None:
        """Move decisions to the components that match, and say which had no match."""
        rows, theirs, ours = before.rows(), before.decided(), log.decided()
        pairs = {number: number for number in range(len(rows))}
        if not is_same:
            pairs = {} if old is None else clear_matches(old, self.ica, self.inst)
        cells: Cells = {}
        for was, now in pairs.items():
            row = dict(theirs.get(was, {}))
            if not is_same:  # nobody has reviewed this ICA, but each status was seen
                row.pop("pipeline_status", None)
                if seen := row.pop("reviewed", None):
                    row = {"status": seen, "annotate_method": BY_HAND} | row
            cells[now] = (
                row if self.pipeline else dict.fromkeys(ours.get(now, ())) | row
            )
        links = {"from": before.ica, "pairs": {str(k): v for k, v in pairs.items()}}
        log.decide(cells, **links)
        bad = [number for number, row in enumerate(rows) if row["status"] == "bad"]
        if is_same or not (bad or theirs):
            return
        text = "  This is another ICA than before."
        if self.stored.table():
            text += f" The marked table is kept as {self._keep(old)}."
        if "suggest" in self.stored.record.steps:
            text += " The suggestions are made anew."
        by_person = [n for n in bad if {"status", "reviewed"} & set(theirs.get(n, ()))]
        if moved := [f"{n} to {pairs[n]}" for n in by_person if n in pairs]:
            names = list_names(moved, 99)
            text += f" Marks have moved to clearly matching components: {names}."
        decided = [n for n, row in theirs.items() if "status" in row or n in by_person]
        if lost := sorted(n for n in decided if n not in pairs):
            count = counted(len(lost), "decision has", "decisions have")
            text += (
                f" {count} no clear match ({list_names(lost, 99)}), so review this "
                "recording again."
            )
        progress.say(text, logging.WARNING)

    def _keep(self, old: ReliableICA | None) -> str:
        """Keep copies of the old table and its ICA, and name the first."""
        files = self.stored.files
        self.stored.write(table := free_name(files.table), files.table.read_bytes())
        if old is not None:
            number = table.stem.rpartition("_")[2]
            copy = files.ica.with_name(f"{self.stored.base.name}_{number}-ica.fif")
            self.stored.write(copy, files.ica.read_bytes())
        return table.name


def _from_pipeline(ica: Path, n_components: int) -> Cells:
    theirs, cells = read_marks(pipeline_table(ica), n_components), {}
    for number, text in theirs.column("status_description").items():
        status = theirs.table["status"][number]
        cells[number] = {"pipeline_status": status}
        if text or status == "bad":
            cells[number] |= {"status": status, "status_description": text}
            cells[number]["annotate_method"] = "mne-bids-pipeline"
    return cells
