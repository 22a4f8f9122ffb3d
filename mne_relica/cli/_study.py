"""``mne-relica run`` on a BIDS data set."""

import gc
from argparse import Namespace
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from .._ica import ReliableICA, read_ica
from ..base import Notes, list_names
from ..recordings import (
    StudyRecording,
    entities,
    find_recordings,
    import_bids,
    read_run,
    select,
)
from ..report import Member
from ._console import attempt, complain, say
from ._derivative import Origin, Receipt, dataset_name, start_derivative
from ._grade import choices, grade
from ._group import write_group
from ._output import make_folder, targets, write
from ._wording import as_flags, complaint

Finished = tuple[Member, Receipt]


def run_study(root: Path, options: Namespace) -> list[str]:
    """Grade what is selected and not finished, write the group, return the failures."""
    import_bids()
    everyone = find_recordings(root, join_runs=not options.separate_runs)
    wanted = {"sub": options.subjects, "ses": options.sessions, "task": options.tasks}
    chosen = select(everyone, wanted)
    start_derivative(root, options)
    uses = Counter(recording.stem for recording in everyone)
    names = {r: r.stem + f"_{r.folder.name}" * (uses[r.stem] > 1) for r in everyone}
    failures: list[str] = []
    done: dict[StudyRecording, Finished] = {}
    for number, recording in enumerate(chosen, 1):
        say(f"[{number}/{len(chosen)}] {names[recording]}")
        with attempt(names[recording], failures):
            job = _Job(root, recording, names[recording], options)
            done[recording] = job.finish(failures)
        gc.collect()  # MNE's objects and figures hold their data in cycles
    # Those that earlier commands finished in the same way stay in the group.
    earlier = []
    for recording in (r for r in everyone if r not in chosen):
        with suppress(OSError):
            job = _Job(root, recording, names[recording], options)
            if found := job.stored():
                done[recording] = found
                earlier += found[1].failures
            elif job.was_graded:
                earlier.append(f"{names[recording]}: Out of date, so not in the group.")
                say(earlier[-1])
    group = [done[recording] for recording in everyone if recording in done]
    write_group(options, dataset_name(root), group, failures + earlier)
    return failures


class _Job:
    """One recording and its files in the derivative."""

    def __init__(
        self, root: Path, recording: StudyRecording, name: str, options: Namespace
    ) -> None:
        self._root, self._recording, self._name = root, recording, name
        self._options = options
        folder = options.out / recording.folder
        self._paths = targets(folder, recording.stem, overwrite=True)
        self._receipt = Receipt.read(self._paths[1].with_suffix(".json"))
        self.was_graded = self._receipt is not None

    @cached_property
    def _origin(self) -> Origin:
        return Origin.of(self._root, self._recording, self._options)

    def stored(self) -> Finished | None:
        """Return the result on disk, if it is whole and up to date."""
        if not self._receipt or self._origin.changes(self._receipt.origin):
            return None
        if all(path.is_file() for path in self._paths):
            with suppress(OSError, ValueError):
                return self._finished(read_ica(self._paths[1]), self._receipt)
        return None

    def finish(self, failures: list[str]) -> Finished:
        """Return the result, which is computed unless it is stored."""
        if not self._options.overwrite and (found := self.stored()):
            say("  Skipped: it is finished.")
            for line in found[1].failures:
                complain(line, failures)
            return found
        if self._receipt and (changed := self._origin.changes(self._receipt.origin)):
            say(
                as_flags(
                    f"  Grading it again, as these changed: {list_names(changed)}."
                )
            )
        return self._compute(failures)

    def _compute(self, failures: list[str]) -> Finished:
        origin, notes, options = self._origin, Notes(), self._options
        runs, sources, broken = [], [], []
        for path in self._recording.runs:
            own = Notes()
            try:
                runs.append(read_run(path, choices(options), own))
            except (OSError, ValueError) as error:
                if not runs and path == self._recording.runs[-1]:
                    raise
                broken.append(complaint(path.name, error))
                complain(broken[-1], failures)
                notes.warn(
                    "broken-run", f"{path.name} cannot be read, and is left out."
                )
                continue
            sources.append(path.relative_to(self._root).as_posix())
            for note in own:
                if note.kind != "step" and len(self._recording.runs) > 1:
                    note = replace(note, finding=f"{path.name}: {note.finding}")
                notes += [note] * (note not in notes)
        ica, inst = grade(runs, notes, options, f"{self._name}_{origin.runs_id}_runs")
        receipt = Receipt(origin, sources, inst.info["highpass"], list(notes), broken)
        make_folder(self._paths[0].parent)
        write(self._paths, ica, inst, self._name, notes, receipt.text())
        return self._finished(ica, receipt)

    def _finished(self, ica: ReliableICA, receipt: Receipt) -> Finished:
        member = Member.of(
            ica,
            [note for note in receipt.notes if note.kind != "step"],
            name=self._name,
            person=entities(self._name)["sub"],
            datatype=self._recording.folder.name,
            link=self._paths[-1].relative_to(self._options.out).as_posix(),
        )
        return member, receipt
