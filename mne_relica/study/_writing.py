"""Label, draw and write one recording, while the next is being decomposed."""

import logging
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import joblib
import mne
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from .._ica import ReliableICA, require_grades
from ..base import Note, available_memory, note_of
from ._clusters import spectra_text
from ._options import Options
from ._output import Files, make_folder, write
from ._progress import Progress
from ._receipt import Receipt

_WORTH_IT = 24  # components, below which another process would only cost time
_MOST_APART = 2  # recordings; writing one can take twice as long as grading it
_COPIES = 8  # of the data, which two recordings and their work may need


@dataclass(frozen=True)
class Graded:
    """A recording whose grades are not on disk yet."""

    files: Files
    ica: ReliableICA
    inst: Any
    receipt: Receipt
    in_bids: bool
    pipeline: Path | None

    def write(self, options: Options, progress: Progress) -> None:
        """Add the labels, and write all files."""
        ica, notes = self.ica, list(self.receipt.notes)
        if options.labels:
            quick = ica.n_components_ < _WORTH_IT or options.scheduler
            try:
                ica.add_labels(self.inst, n_jobs=1 if quick else options.n_jobs)
            except Exception as error:  # no reason to lose the grades
                cause = progress.word(note_of(error))
                notes.append(Note("labels", f"The components got no labels: {cause}"))
                progress.tell(notes[-1:], "Warning")
            progress.tell(
                [n for n in require_grades(ica).notes if n.kind == "labels"], "Note"
            )
        receipt = replace(
            self.receipt, notes=notes, spectra=spectra_text(ica, self.inst)
        )
        title = receipt.name if self.in_bids else receipt.runs[0]
        make_folder(self.files.ica.parent)
        text = receipt.text(in_bids=self.in_bids)
        write(self.files, ica, self.inst, title, progress, notes, text, self.pipeline)
        if not self.in_bids:
            progress.say(f"  Wrote the ICA, the table and {self.files.report}")


def _write_apart(
    name: str, graded: Graded, options: Options, progress: Progress
) -> Progress:
    with (
        mne.use_log_level("warning"),
        threadpool_limits(1),
        progress.alone(),
        progress.attempt(name),
    ):
        graded.write(replace(options, n_jobs=1), progress)
    return progress


class Writer:
    """Writes in other processes where that keeps the cores busy."""

    def __init__(self, options: Options, progress: Progress) -> None:
        self._options, self._progress = options, progress
        self._idle: list[Any] = []  # a pool for each process, so that one breaks alone
        self._pending: deque[tuple[str, Any, Future[Progress]]] = deque()

    def write(self, name: str, graded: Graded, *, is_last: bool) -> None:
        """Write a recording now, or start to. A later failure goes to the progress."""
        size = 8 * graded.inst.info["nchan"] * graded.ica.settings_["n_samples"]
        room = available_memory() / (_COPIES * size * (self._options.decim or 1))
        self._collect(leave=_MOST_APART - 1 if room >= _MOST_APART else 0)
        is_apart = not is_last and room >= 1 and graded.ica.n_components_ >= _WORTH_IT
        if not is_apart or self._options.n_jobs == 1 or joblib.cpu_count() == 1:
            graded.write(self._options, self._progress)
            return
        held = copy(self._progress)
        held.failures, held.held = {}, []
        pool = self._idle.pop() if self._idle else ProcessPoolExecutor(1)
        future = pool.submit(_write_apart, name, graded, self._options, held)
        self._pending.append((name, pool, future))

    def _collect(self, leave: int) -> None:
        """Tell of the finished recordings, and wait until ``leave`` at most are not."""
        pending = self._pending
        while pending and (len(pending) > leave or pending[0][2].done()):
            name, pool, future = pending.popleft()
            with self._progress.attempt(name):
                done = future.result()
                self._idle.append(pool)  # a broken one is not used again
                self._progress.failures |= done.failures
                for line, level in done.held or ():
                    own = f"  For {name}: {line.strip()}"
                    self._progress.say(line if level >= logging.ERROR else own, level)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Wait for the last recordings in the end, also after an interruption."""
        try:
            yield
        finally:
            self._collect(leave=0)
            for pool in self._idle:
                pool.shutdown()
