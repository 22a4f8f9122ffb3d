"""Work on recordings in other processes, whose messages this one tells."""

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress

import mne
from threadpoolctl import threadpool_limits

from .._ica import ReliableICA
from ..base import Workers
from ._progress import Progress
from ._stored import Stored

WORTH_IT = 24  # components, below which another process would only cost time
_COPIES = 4  # of a recording, which no step exceeds

Work = Callable[[Stored, Progress], object]


def size_of(ica: ReliableICA, decim: int | None) -> int:
    """Return about how many bytes a graded recording takes."""
    return int(8 * ica.info["nchan"] * ica.settings_["n_samples"] * (decim or 1))


def apart(
    name: str, work: Callable[[Progress], object], progress: Progress
) -> Progress:
    """Work as another process must, and return what it has to tell."""
    held = progress.holding()
    with (
        mne.use_log_level("warning"),
        threadpool_limits(1),
        held.alone(),
        held.attempt(name),
    ):
        work(held)
    return held


def _task(shared: tuple[Work, Progress], stored: Stored) -> Progress:
    work, progress = shared
    return apart(stored.name, lambda held: work(stored, held), progress)


def for_each(
    results: Sequence[Stored], work: Work, progress: Progress, n_jobs: int | None
) -> None:
    """Do a step on several recordings at once, and tell of them in their order."""
    icas = [stored.read_ica(runs=False) for stored in results if n_jobs != 1]
    if sum(ica.n_components_ >= WORTH_IT for ica in icas) < 2:
        for stored in progress.each(results):
            work(stored, progress)
        return
    decims = (stored.grading.options.get("decim") for stored in results)
    largest = max(map(size_of, icas, decims))
    workers = Workers(_task, (work, progress.holding()), n_jobs, _COPIES * largest)
    outcomes = workers.map(results)
    told: dict[str, Progress] = {}
    for stored in progress.each(results):
        with suppress(BrokenExecutor, StopIteration):
            while stored.name not in told:
                finished, held = next(outcomes)
                told[finished.name] = held
        if stored.name in told:
            progress.take(told[stored.name])
        else:  # a process was killed, perhaps for lack of memory
            work(stored.again(), progress)
    next(outcomes, None)  # lets joblib clean up
