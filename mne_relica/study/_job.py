"""One recording of a study: read, graded and written, or found finished."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from .._fit import fit
from .._ica import read_ica, require_grades
from ..base import Note, Notes, note_of
from ..io import read_marks
from ..preprocess import good_eeg, tidy
from ..recordings import (
    StudyRecording,
    pipeline_table,
    read_positions,
    read_run,
    source_files,
)
from ..report import few_are_stable, remedies
from ._given import named_as, read_given
from ._options import Options
from ._output import Files, make_folder, targets
from ._progress import Progress
from ._receipt import Origin, Receipt
from ._writing import Graded


@dataclass(frozen=True)
class Job:
    """A recording and its place in the output folder."""

    name: str
    recording: StudyRecording
    root: Path  # of the data set, or the folder of a loose file
    out: Path
    options: Options
    progress: Progress

    @property
    def in_bids(self) -> bool:
        """Whether it is part of a data set, and not a loose file."""
        return self.recording.folder != Path()

    @cached_property
    def files(self) -> Files:
        """The paths of its result."""
        return targets(self.out / self.recording.folder, self.recording.stem)

    @property
    def _given(self) -> Path | None:
        return self.options.ica or self.recording.ica

    @cached_property
    def _origin(self) -> Origin:
        runs = [Path(os.path.abspath(run)) for run in self.recording.runs]
        return Origin.of(self.root, source_files(runs), self.options, self._given)

    def stored(self, ignored: Collection[str] = ()) -> Receipt | None:
        """Return the receipt, if the result is whole and made as it would be now."""
        receipt = Receipt.read(self.files.receipt)
        whole = all(path.is_file() for path in self.files)
        if receipt and whole and not self._origin.changes(receipt.origin, ignored):
            with suppress(OSError, ValueError):
                read_ica(self.files.ica)
                return receipt
        return None

    def is_finished(self) -> bool:
        """Tell whether it can be skipped, and else why it is graded again."""
        progress = self.progress
        if not self.options.overwrite and (found := self.stored()):
            progress.say("  Skipped: it is finished.")
            for line in found.failures:
                progress.fail(*line.split(": ", 1))
            return True
        old = Receipt.read(self.files.receipt)
        if old and (changed := self._origin.changes(old.origin)):
            names = ", ".join(map(progress.spell, changed))
            progress.say(f"  Grading it again, as these changed: {names}.")
        return False

    def grade(self) -> Graded:
        """Read and grade the recording, and tell what was done and found."""
        options, notes, origin = self.options, Notes(), self._origin
        given, theirs = self._given and read_given(self._given), self.recording.ica
        if given and theirs:  # the pipeline's table says what is marked
            read_marks(pipeline_table(theirs), given.n_components_)
            given.exclude = []
        runs, broken = self._read(notes)
        make_folder(self.out)
        sources = [path.relative_to(self.root).as_posix() for path in runs]
        try:
            inst = tidy([runs.pop(path) for path in list(runs)], options, notes)
        finally:  # a reader's warning may explain the failure
            self.progress.tell(notes, "Warning")
        folder = f"{self.name}_{origin.runs_id}" if self.in_bids else self.name
        checkpoint = options.checkpoint and options.checkpoint / f"{folder}_runs"
        how: dict[str, Any] = {"checkpoint": checkpoint, "n_jobs": options.n_jobs}
        ica = fit(inst, ica=given and named_as(given, inst), **options.fitting, **how)
        self.progress.tell(require_grades(ica).notes, "Note")
        self.progress.say(f"  {ica!r}")
        if few_are_stable(grades := require_grades(ica)):
            self.progress.say(
                f"  Few are stable. {' '.join(remedies(grades, ica.info))}"
            )
        about = origin, sources, inst.info["highpass"], list(notes), broken
        receipt = Receipt(
            *about,
            name=self.name,
            roots=self._roots(),
            montage=self._montage(),
            reference=self._reference(inst),
            pipeline=theirs.relative_to(self.root).as_posix() if theirs else None,
        )
        return Graded(self.files, ica, inst, receipt, self.in_bids, theirs)

    def _read(self, notes: Notes) -> tuple[dict[Path, Any], list[str]]:
        """Return the runs that can be read, and a line for each other."""
        runs, broken, paths = {}, [], self.recording.runs
        for path in paths:
            try:
                runs[path] = read_run(path, self.options, own := Notes())
            except (OSError, ValueError) as error:
                if not runs and path == paths[-1]:
                    raise
                self.progress.fail(
                    path.name, cause := self.progress.word(note_of(error))
                )
                broken.append(f"{path.name}: {cause}")
                finding = f"{path.name} cannot be read, and is left out."
                notes.append(Note("broken-run", finding))
                continue
            for note in own:
                if note.kind != "step" and len(paths) > 1:
                    note = replace(note, finding=f"{path.name}: " + note.finding)
                notes += [note] * (note not in notes)
        return runs, broken

    def _reference(self, inst: Any) -> list[str] | None:
        """Name the channels of the average, which differ from those of each run."""
        return good_eeg(inst.info) if self.options.reference == "average" else None

    def _roots(self) -> list[str]:
        roots = [os.path.abspath(self.root)]
        with suppress(ValueError):  # on another drive
            roots.insert(0, Path(os.path.relpath(roots[0], self.out)).as_posix())
        return roots

    def _montage(self) -> dict[str, Any] | None:
        """Keep the user's own positions, whose file may move or change."""
        if isinstance(own := self.options.own_montage, Path):
            with suppress(ValueError):  # data without EEG never needed them
                return dict(read_positions(own, Notes()).get_positions())
        return own.get_positions() if hasattr(own, "get_positions") else None
