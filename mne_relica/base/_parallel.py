"""Spread independent tasks through joblib, one BLAS thread each."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from numbers import Integral
from typing import Any

import joblib
from joblib.parallel import get_active_backend
from threadpoolctl import threadpool_limits

from ._limits import available_memory

_PROCESS_BYTES = 300e6  # a Python process with MNE loaded


def _call(function: Callable[[Any, Any], Any], shared: Any, item: Any) -> Any:
    with threadpool_limits(1):
        return item, function(shared, item)


def _identity(value: Any) -> Any:
    return value


def check_n_jobs(n_jobs: object) -> None:
    """Refuse what joblib cannot take."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be None, or an integer other than 0, got {n_jobs!r}."
        )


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
        backend, configured = get_active_backend()
        self._client = getattr(backend, "client", None)
        self._streams = getattr(backend, "supports_return_generator", False)
        self._sent: Any = None
        if n_jobs is None:
            n_jobs = configured
        if n_jobs is None:
            room = 0.8 * available_memory() / (task_bytes + _PROCESS_BYTES)
            n_jobs = -1 if self._client else int(max(1, min(joblib.cpu_count(), room)))
        self.n_jobs = n_jobs

    def map(self, items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield (item, result) as each task ends."""
        local = joblib.effective_n_jobs(self.n_jobs) == 1 or (
            len(items) < 2 and self._client is None
        )
        if local:
            return (_call(self._function, self._shared, item) for item in items)
        shared = self._shared if self._client is None else self._send()
        parallel = joblib.Parallel(
            self.n_jobs,
            batch_size=1,
            return_as="generator_unordered" if self._streams else "list",
        )
        task = joblib.delayed(_call)
        return iter(parallel(task(self._function, shared, item) for item in items))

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
