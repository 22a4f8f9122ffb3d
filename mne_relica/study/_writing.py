"""Label, draw and write one recording, while the next is being decomposed."""

import multiprocessing
import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from ..base import available_memory, end_with_parent, usable_cores
from ._apart import WORTH_IT, apart, size_of
from ._options import Options
from ._progress import DETAIL, Progress
from ._report import write_report
from ._result import Graded

_MOST_APART = 2  # recordings; writing one can take twice as long as grading it
_COPIES = 8  # of the data, which two recordings and their work may need


def _write(graded: Graded, options: Options, progress: Progress) -> None:
    if options.labels:
        graded.add_labels(progress)
    graded.commit(progress)
    if options.report:  # now, while the data is in memory
        write_report(graded.stored, graded.inst, progress)
    if not graded.source.in_bids:
        files = graded.stored.files
        progress.say(f"  Wrote {files.report if options.report else files.ica}", DETAIL)


class Writer:
    """Writes in other processes where that keeps the cores busy."""

    def __init__(self, options: Options, progress: Progress) -> None:
        self._options, self._progress = options, progress
        self._idle: list[Any] = []  # a pool for each process, so that one breaks alone
        self._pending: deque[tuple[str, Any, Future[Progress]]] = deque()

    def write(self, name: str, graded: Graded, *, is_last: bool) -> None:
        """Write a recording now, or start to. A later failure goes to the progress."""
        room = available_memory() / (_COPIES * size_of(graded.ica, self._options.decim))
        self._collect(leave=_MOST_APART - 1 if room >= _MOST_APART else 0)
        is_apart = not is_last and room >= 1 and graded.ica.n_components_ >= WORTH_IT
        # A worker of multiprocessing.Pool may start no process.
        may_start = not multiprocessing.current_process().daemon and usable_cores() > 1
        if not (is_apart and may_start) or self._options.n_jobs == 1:
            _write(graded, self._options, self._progress)
            return
        if not self._idle:
            start = {"initializer": end_with_parent, "initargs": (os.getpid(),)}
            self._idle.append(ProcessPoolExecutor(1, **start))
        pool = self._idle.pop()
        work = partial(_write, graded, self._options)
        future = pool.submit(apart, name, work, self._progress.holding())
        self._pending.append((name, pool, future))

    def _collect(self, leave: int) -> None:
        """Tell of the finished recordings, and wait until ``leave`` at most are not."""
        pending = self._pending
        while pending and (len(pending) > leave or pending[0][2].done()):
            name, pool, future = pending.popleft()
            with self._progress.attempt(name):
                done = future.result()
                self._idle.append(pool)  # a broken one is not used again
                with self._progress.about(name) if done.held else nullcontext():
                    self._progress.take(done)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Wait for the last recordings in the end, also after an interruption."""
        try:
            yield
        finally:
            self._collect(leave=0)
            for pool in self._idle:
                pool.shutdown()
