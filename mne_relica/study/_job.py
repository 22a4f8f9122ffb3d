"""The step ``grade`` for one recording: read it and grade it, or find it finished."""

import logging
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from .._fit import fit
from .._ica import require_grades
from ..base import Note, Notes, arg, note_of
from ..grades import summary_line
from ..io import make_folder, named_as, read_given, read_marks
from ..preprocess import good_eeg, tidy
from ..quality import bandwidth
from ..recordings import StudyRecording, pipeline_table, read_positions, read_run
from ..report import few_are_stable, remedies
from ._data import checksums, find_roots
from ._decisions import Decisions
from ._options import Options
from ._progress import Progress
from ._record import Origin, Step, differing, digest_of
from ._result import Graded
from ._status import judge
from ._stored import Stored

# A checkpoint's runs serve again when only these have changed.
_AFTER_THE_RUNS = ("n_runs", "qic_threshold", "dipolarity_threshold", "labels")
_OPTION_OF = {"rng": "seed", "fit_params": "method"}


@dataclass(frozen=True)
class Grading:
    """A recording, and its place in the output folder."""

    name: str
    recording: StudyRecording
    root: Path  # of the data set, or the folder of a loose file
    out: Path
    options: Options
    progress: Progress
    given: str = ""  # the path of a loose file
    has_company: bool = False  # whether other loose files got the same options

    @property
    def label(self) -> str:
        """What a failure is told by."""
        return self.given or self.name

    @cached_property
    def stored(self) -> Stored:
        """What the folder holds of it."""
        out = Path(os.path.abspath(self.out))
        return Stored(out, out / self.recording.folder / self.recording.stem)

    @property
    def _given_ica(self) -> Path | None:
        return self.options.ica or self.recording.ica

    @cached_property
    def _step(self) -> Step:
        """All that the result depends on, as it is now."""
        inputs = checksums(self.stored.record, self.root, self.recording.runs)
        options = self.options.stored(self._given_ica)
        if channels := self.stored.overruled_of("channel"):
            options["channels"] = channels
        return Step(options, inputs)

    def _source(self, runs: list[Path]) -> Origin:
        roots, theirs = [os.path.abspath(self.root)], self.recording.ica
        with suppress(ValueError):  # on another drive
            roots.insert(0, Path(os.path.relpath(roots[0], self.out)).as_posix())
        return Origin(
            [path.relative_to(self.root).as_posix() for path in runs],
            roots,
            not self.given,
            theirs.relative_to(self.root).as_posix() if theirs else None,
            self.given,
            "" if theirs else self.options.flags(),
        )

    def is_finished(self) -> bool:
        """Tell whether it can be skipped, and else why it is graded again."""
        stored, progress = self.stored, self.progress
        if stored.is_interrupted:
            with stored.locked(progress):
                pass
        if not (old := stored.record.steps.get("grade")) or not old.inputs:
            return False
        files = [Path(key).name for key in differing(self._step.inputs, old.inputs)]
        names = differing(self._step.options, old.options)
        flags = [progress.spell(arg(_OPTION_OF.get(name, name))) for name in names]
        if changed := ", ".join(dict.fromkeys(files + flags)):
            progress.say(f"  Grading it again, as these changed: {changed}.")
            return False
        if (state := judge(stored, "grade", old.inputs)).status != "current":
            progress.say(f"  Grading it again. {state.reason}")
            return False
        has_marks = stored.table() or Decisions.read(stored.files.decisions).entries
        if self.options.overwrite or not has_marks:
            return False
        stored.settle(progress)
        self._keep_up(stored)
        progress.say("  Skipped: it is finished.")
        for name, cause in old.findings["unread"].items():
            progress.fail(name, cause)
        return True

    def _keep_up(self, stored: Stored) -> None:
        """Store that a finished recording has moved, or is wanted again."""
        try:
            is_found = Path(os.path.abspath(self.root)) in find_roots(stored)
        except FileNotFoundError:
            is_found = False
        if not is_found or stored.record.replaced_by or "grade" in stored.record.errors:
            with stored.locked(self.progress):
                stored.record.source.roots = self._source([]).roots
                stored.record.replaced_by = ""
                stored.record.errors.pop("grade", None)
                stored.commit(self.progress)

    def note_failure(self, cause: str) -> None:
        """Store why it could not be graded. An earlier result stays as it is."""
        stored = self.stored.again()
        is_new = not stored.record.steps and not any(x.exists() for x in stored.files)
        if is_new and stored.record.errors.get("grade") != cause:
            with suppress(OSError), stored.locked(self.progress):
                stored.record.name, stored.record.errors["grade"] = self.name, cause
                stored.record.source = self._source(list(self.recording.runs))
                stored.commit(self.progress)
        stored.note_error("grade", cause, self.progress)

    def grade(self) -> Graded:
        """Read and grade the recording, and tell what was done and found."""
        options = self.options
        notes = Notes()
        step = self._step
        progress = self.progress
        given = self._given_ica and read_given(self._given_ica)
        if given and (theirs := self.recording.ica):  # its table says what is marked
            read_marks(pipeline_table(theirs), given.n_components_)
            given.exclude = []
        runs, unread = self._read(notes)
        make_folder(self.out)
        source = self._source(list(runs))
        try:
            inst, detected = tidy(
                [runs.pop(path) for path in list(runs)],
                options,
                notes,
                overruled=step.options.get("channels", {}),
                is_one_of_many=self.has_company or not self.given,
            )
        finally:  # a reader's warning may explain the failure
            progress.tell(notes, "Warning")
        how: dict[str, Any] = {
            "checkpoint": self._checkpoint(),
            "n_jobs": options.n_jobs,
        }
        ica = fit(inst, ica=given and named_as(given, inst), **options.fitting, **how)
        grades = require_grades(ica)
        progress.tell(grades.notes, "Note")
        progress.say(f"  {summary_line(grades).replace(' | ', '; ')}.")
        if few_are_stable(grades):
            advice = " ".join(remedies(grades, ica.info))
            progress.say(f"  Few components are stable. {advice}", logging.WARNING)
        step.findings = {
            "ica": grades.fingerprint,
            "highpass": inst.info["highpass"],
            "sfreq": inst.info["sfreq"],
            "bads": list(inst.info["bads"]),
            "notes": [note.stored() for note in notes],
            "bandwidth": bandwidth(inst),
            "unread": unread,
            "montage": self._montage(),
            # The channels of the average, which differ from those of each run.
            "reference": good_eeg(inst.info)
            if options.reference == "average"
            else None,
            "detected": asdict(detected),
        }
        return Graded(
            self.name, self.stored, source, step, ica, inst, self.recording.ica
        )

    def _checkpoint(self) -> Path | None:
        """Name a folder that other data or settings do not share, as 0.1.0 did."""
        options = {
            k: v for k, v in self._step.options.items() if k not in _AFTER_THE_RUNS
        }
        later = {name: options.pop(name) for name in ("ica",) if name in options}
        key = digest_of([self._step.inputs, options | {"version": "0.1.0"} | later])
        name = self.name if self.given else f"{self.name}_{key[:8]}"
        return self.options.checkpoint and self.options.checkpoint / f"{name}_runs"

    def _read(self, notes: Notes) -> tuple[dict[Path, Any], dict[str, str]]:
        """Return the runs that can be read, and the cause for each other."""
        runs, unread, paths = {}, {}, self.recording.runs
        for path in paths:
            try:
                runs[path] = read_run(path, self.options, run_notes := Notes())
            except (OSError, ValueError) as error:
                if not runs and path == paths[-1]:
                    raise
                unread[path.name] = self.progress.word(note_of(error))
                self.progress.fail(path.name, unread[path.name])
                finding = f"{path.name} cannot be read, and is left out."
                notes.append(Note("broken-run", finding))
                continue
            for note in run_notes:
                if note.kind != "step" and len(paths) > 1:
                    note = replace(note, finding=f"{path.name}: " + note.finding)
                if note not in notes:
                    notes.append(note)
        return runs, unread

    def _montage(self) -> dict[str, Any] | None:
        """Keep the user's own positions, whose file may move or change."""
        if isinstance(given := self.options.own_montage, Path):
            with suppress(ValueError):  # data without EEG never needed them
                return dict(read_positions(given, Notes()).get_positions())
        return given.get_positions() if hasattr(given, "get_positions") else None
