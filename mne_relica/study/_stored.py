"""One recording in an output folder: its record, its ICA and its marks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mne.preprocessing import ICA

from .._ica import ReliableICA, attach_grades, require_grades
from ..artefacts import Exclusion
from ..base import Note, note_of, refusal
from ..cleaning import CleaningOptions
from ..grades import Grades
from ..io import UNDECIDED, Marks, read_ica
from ..quality import with_doubts
from ._commit import Ledger, free_name
from ._decisions import Decisions, reasons_of
from ._progress import Progress
from ._record import Record, Step, checksum
from ._upgrade import upgraded


class Files(NamedTuple):
    """The paths that every graded recording has, but for its record."""

    runs: Path
    ica: Path
    table: Path
    columns: Path
    report: Path
    decisions: Path

    @classmethod
    def of(cls, folder: Path, stem: str) -> "Files":
        """Name the files."""
        endings = "ica.npz ica.fif components.tsv components.json report.html"
        names = (f"{stem}_{x}" for x in [*endings.split(), "decisions.json"])
        return cls(*(folder / name for name in names))


@lru_cache(16)
def _read_grades(path: Path, _content: str) -> tuple[ICA, Grades]:
    """Read a file once for as long as it is the same. One step asks for it often."""
    return read_ica(path, runs=False)


class Stored(Ledger):
    """A recording whose results stay on disk. ``source`` is where its data moved."""

    def __init__(self, out: Path, base: Path, source: Path | None = None) -> None:
        self.out, self.base, self.source = out, base, source
        self.files = Files.of(base.parent, base.name)
        super().__init__(base.with_name(f"{base.name}_ica.json"))

    def load(self) -> Record:
        """Read the record, or make one from what an earlier release left."""
        record = Record.read(self.path)
        self._is_upgraded = record is None
        return record or upgraded(self.out, self.base)

    def again(self) -> "Stored":
        """Return the recording as it is now, since other commands may change it."""
        return Stored(self.out, self.base, self.source)

    @property
    def name(self) -> str:
        """Its BIDS entities, or the stem of its file."""
        return self.record.name

    @property
    def person(self) -> str:
        """The BIDS subject. A loose file that names none is a person of its own."""
        named = re.match("sub-([^_]+)", self.name)
        return named[1] if named else self.name

    @property
    def grading(self) -> Step:
        """How it was graded."""
        if "grade" not in self.record.steps:
            raise ValueError(f"It is not graded. {self.record.errors.get('grade', '')}")
        return self.record.steps["grade"]

    @property
    def cleaning(self) -> CleaningOptions:
        """How it was last cleaned, or else the defaults."""
        step = self.record.steps.get("clean")
        return CleaningOptions(**step.options if step else {})

    @property
    def mains(self) -> tuple[float, ...]:
        """The frequencies that were removed, with their harmonics."""
        if (notch := self.grading.options.get("notch")) == ["auto"]:
            notch = self.grading.findings["detected"]["mains"]
        return tuple(notch or ())

    @property
    def notes(self) -> list[Note]:
        """What was done and noticed on reading."""
        return [Note.restore(**note) for note in self.grading.findings.get("notes", ())]

    @property
    def suggested(self) -> dict[str, str]:
        """The reasons to remove components, by their numbers."""
        step = self.record.steps.get("suggest")
        return step.findings["reasons"] if step else {}

    @property
    def all_doubts(self) -> dict[int, str]:
        """Why the rules have kept components that may be artefacts."""
        step = self.record.steps.get("suggest")
        doubts = step.findings.get("doubts", {}) if step else {}
        return {int(number): text for number, text in doubts.items()}

    def doubts(self, marks: Marks) -> dict[int, str]:
        """Return the doubts on which no person has decided."""
        is_open = marks.column("annotate_method").isin(["", UNDECIDED])
        doubts = {} if marks.reviewed else self.all_doubts
        return {number: text for number, text in doubts.items() if is_open.get(number)}

    @property
    def overruled(self) -> dict[str, str]:
        """The status that a person has given to channels and spans."""
        return Decisions.read(self.files.decisions).overruled()

    def overruled_of(self, kind: str) -> dict[str, str]:
        """Return that of each ``channel`` or ``span``, without this word."""
        pairs = ((*key.split(" ", 1), status) for key, status in self.overruled.items())
        return {name: status for its_kind, name, status in pairs if its_kind == kind}

    def verdicts(self, marks: Marks | None) -> dict[str, dict[str, Any]]:
        """Return the verdict on each cleaned file, by its name."""
        step = self.record.steps.get("clean")
        doubts = self.doubts(marks) if marks else ()
        stored = step.findings.get("quality", {}) if step else {}
        return {name: with_doubts(quality, doubts) for name, quality in stored.items()}

    def read_ica(self, *, runs: bool = True) -> ReliableICA:
        """Return the ICA as its file has it."""
        expected = self.grading.findings.get("ica")
        path = self.files.ica
        is_kept = not runs and path.is_file()
        parts = (
            _read_grades(path, checksum(path)) if is_kept else read_ica(path, runs=runs)
        )
        ica = attach_grades(*parts)
        if expected not in (None, require_grades(ica).fingerprint):
            raise ValueError(
                f"{self.files.ica.name} is not the ICA that was graded: it has been "
                "replaced, or a command has not finished. Run mne-relica run again."
            )
        return ica

    def table(self) -> bytes:
        """Return the content of the table. One that is missing or blank has none."""
        content = self.files.table.read_bytes() if self.files.table.exists() else b""
        return content if content.strip() else b""

    def decisions(self, ica: ReliableICA, table: bytes | None = None) -> Decisions:
        """Return the log, with any edits that are only in the table so far."""
        log, name = Decisions.read(self.files.decisions), self.files.table.name
        table = self.table() if table is None else table
        if not table and not log.entries:
            raise FileNotFoundError(
                f"{name} is missing or empty, and its marks are stored nowhere else. "
                "Restore it, or run mne-relica run again for a table without marks."
            )
        log.show(ica, self.suggested)
        if table:
            log.take(table, name, ica)
        log.adopt(ica)
        return log

    def read(self, *, runs: bool = True) -> tuple[ReliableICA, Marks]:
        """Return the ICA with the decisions in ``exclude``, and their table."""
        ica = self.read_ica(runs=runs)
        marks = self.decisions(ica).marks()
        ica.exclude = Exclusion(marks.bad, reasons_of(marks))
        return ica, marks

    def save_log(self, log: Decisions, progress: Progress) -> None:
        """Store the decisions, under the lock."""
        path = self.files.decisions
        if (before := Decisions.read(path)).entries != log.entries:
            if path.exists() and not before.entries:
                self.write(kept := free_name(path), path.read_bytes())
                progress.warn(
                    f"  {path.name} is damaged, and is kept as {kept.name}. The marks "
                    "are taken from the table."
                )
            self.write(path, log.text())
        for remark in log.remarks:
            progress.warn(f"  {remark}")
        log.remarks.clear()

    @contextmanager
    def deciding(self, ica: ReliableICA, progress: Progress) -> Iterator[Decisions]:
        """Yield the log under the lock, and then store it and renew the table."""
        path, table = self.files.table, self.table()
        log = self.decisions(ica, table)
        yield log
        self.save_log(log, progress)
        if log.revision.encode() not in table:
            content = log.marks().text()
            if self.table() != table:
                finding = f"Another program has just changed {path.name}."
                raise refusal("table", finding, "Nothing is lost. Try again.")
            self.write(path, content)

    def settle(self, progress: Progress) -> None:
        """Finish an interrupted step, and take in the table's edits, if need be."""
        if not (self.is_interrupted or self._is_upgraded):
            log = self.decisions(self.read_ica(runs=False))
            is_stored = log.entries == Decisions.read(self.files.decisions).entries
            if is_stored and log.revision.encode() in self.table():
                return
        with self.locked(progress):
            had_table = bool(self.table())
            with self.deciding(self.read_ica(runs=False), progress):
                self._store_upgraded(progress)
        if not had_table:
            name = self.files.table.name
            progress.warn(f"  {name} was lost, and is written again with its marks.")

    def _store_upgraded(self, progress: Progress) -> None:
        if self._is_upgraded and self.record.source.runs:
            for step in self.record.steps.values():
                for name, known in step.outputs.items():
                    if known is None and self.is_whole(name):
                        step.outputs[name] = self.record.checksum(self.folder / name)
            self.commit(progress)

    def is_whole(self, name: str) -> bool:
        """Tell whether an output is as it was written, or the same ICA saved again."""
        if name not in (self.files.ica.name, self.files.runs.name):
            return super().is_whole(name)
        if self.record.outputs[name] and super().is_whole(name):
            return True
        with suppress(OSError, ValueError):
            self.read_ica(runs=name == self.files.runs.name)
            return (self.folder / name).is_file()
        return False

    def note_error(self, step: str, cause: str | None, progress: Progress) -> None:
        """Store why a step failed, or that it no longer does. Its results stay."""
        is_known = self.record.source.runs  # or else there is no record to add it to
        if is_known and self.record.errors.get(step) != cause:
            with suppress(OSError), self.locked(progress):
                self.record.errors.pop(step, None)
                if cause:
                    self.record.errors[step] = cause
                self.commit(progress)

    @contextmanager
    def attempt(self, step: str, progress: Progress) -> Iterator[None]:
        """Work on a step, whose failure costs only this recording."""
        with progress.attempt(self.name):
            self.settle(progress)
            try:
                yield
            except Exception as error:
                self.note_error(step, progress.word(note_of(error)), progress)
                raise
            self.note_error(step, None, progress)
