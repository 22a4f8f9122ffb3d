"""Spread independent tasks through joblib, one BLAS thread each."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import joblib
from joblib.parallel import get_active_backend

from ._limits import available_memory
from ._logging import one_thread
from ._process import end_with_parent, usable_cores

_PROCESS_BYTES = 300e6  # a Python process with MNE loaded


def _call(
    function: Callable[[Any, Any], Any], shared: Any, item: Any, parent: int = -1
) -> Any:
    end_with_parent(parent)
    with one_thread():
        return item, function(shared, item)


def _identity(value: Any) -> Any:
    return value


@contextmanager
def _off_the_pool() -> Iterator[None]:
    """Free a Dask worker's thread while its task waits for other tasks.

    Else as many people as there are threads would wait for each other for ever.
    """
    from distributed import rejoin, secede
    from distributed.worker import thread_state

    if in_task := hasattr(thread_state, "execution_state"):
        secede()
    try:
        yield
    finally:
        if in_task:
            rejoin()


def _count_jobs(n_jobs: int | None, task_bytes: float) -> int:
    """Return the number of jobs, or a negative one for a Dask cluster to resolve."""
    backend, configured = get_active_backend()
    n_jobs = configured if n_jobs is None else n_jobs
    if getattr(backend, "client", None):
        return -1 if n_jobs is None else n_jobs
    if n_jobs is None:
        room = 0.8 * available_memory() / (task_bytes + _PROCESS_BYTES)
        return int(max(1, min(usable_cores(), room)))
    return max(1, usable_cores() + 1 + n_jobs) if n_jobs < 0 else n_jobs  # -1 is all


class Workers:
    """Workers that apply ``function(shared, item)`` to many items."""

    def __init__(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        n_jobs: int | None,
        task_bytes: float = 0.0,
    ) -> None:
        self._function, self._shared = function, shared
        backend = get_active_backend()[0]
        self._client = getattr(backend, "client", None)
        self._streams = getattr(backend, "supports_return_generator", False)
        self._sent: Any = None
        self.n_jobs = _count_jobs(n_jobs, task_bytes)

    def map(self, items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield (item, result) as each task ends."""
        if self._client is not None:
            return self._on_cluster(items)
        n_workers = joblib.effective_n_jobs(self.n_jobs)
        if n_workers == 1 or len(items) < 2:
            return (_call(self._function, self._shared, item) for item in items)
        task = joblib.delayed(_call)
        tasks = [task(self._function, self._shared, x, os.getpid()) for x in items]
        if self._streams:
            return joblib.Parallel(
                self.n_jobs, batch_size=1, return_as="generator_unordered"
            )(tasks)
        return self._in_rounds(tasks, n_workers)

    def _in_rounds(self, tasks: list[Any], size: int) -> Iterator[tuple[Any, Any]]:
        """Give each worker one task at a time, where results come only all at once."""
        with joblib.Parallel(self.n_jobs, batch_size=1) as parallel:
            for first in range(0, len(tasks), size):
                yield from parallel(tasks[first : first + size])

    def _on_cluster(self, items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Submit all tasks, so that an adaptive cluster sees the work and grows.

        joblib would count the present workers, and with one or none run them here.
        """
        from distributed import as_completed

        client: Any = self._client
        with _off_the_pool():
            shared = self._send()
            futures = [
                client.submit(_call, self._function, shared, item, pure=False)
                for item in items
            ]
            try:
                for future in as_completed(futures, loop=client.loop):
                    yield future.result()
            finally:
                client.cancel(futures)

    def _send(self) -> Any:
        """Put the shared data on every Dask worker, once.

        Data that joblib scatters is lost with the worker that holds it. The result
        of a task is not: the scheduler makes it again.
        """
        if self._sent is None:
            from distributed import wait

            client: Any = self._client
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", message="Sending large graph")
                self._sent = client.submit(_identity, self._shared, pure=False)
            wait(self._sent)
            client.replicate([self._sent])
        return self._sent


def in_threads(
    function: Callable[[Any], Any], items: Sequence[Any], n_jobs: int | None
) -> list[Any]:
    """Return ``function(item)`` for each, where large products do most of the work."""
    n_threads = min(_count_jobs(n_jobs, 0.0), usable_cores())
    with ThreadPoolExecutor(max(1, n_threads)) as pool:
        return list(pool.map(function, items))
