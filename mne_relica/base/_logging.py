"""Warnings, and a logging level that threads hand back as it was."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import mne
from mne.utils import logger
from threadpoolctl import ThreadpoolController

from ._types import Verbose


class _Shared:
    """What to undo once the last thread is done.

    If each thread put back what it found, one would put back another's setting.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def holding(
        self, setting: Callable[[], AbstractContextManager[Any]]
    ) -> Iterator[None]:
        """Enter ``setting()``, and keep it for as long as any thread holds one."""
        with self._lock:
            self._undo.enter_context(setting())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


_LEVEL, _THREADS = _Shared(), _Shared()
_inside = ContextVar("inside", default=False)  # a call of this package, in this thread


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn as MNE does, pointing at the caller's line."""
    mne.utils.warn(
        message, category, module="mne_relica", ignore_namespaces=("mne", "mne_relica")
    )


@contextmanager
def log_level(verbose: Verbose) -> Iterator[None]:
    """Set MNE's logging level for a while.

    With ``None`` it is still put back, because MNE's own functions change it too.
    """

    def setting() -> AbstractContextManager[Any]:
        return mne.use_log_level(logger.level if verbose is None else verbose)

    scope = setting() if _inside.get() else _LEVEL.holding(setting)
    with scope:
        token = _inside.set(True)
        try:
            yield
        finally:
            _inside.reset(token)


@lru_cache(1)
def _libraries(_n_modules: int) -> ThreadpoolController:
    """Search the loaded libraries, which is slow, only after another import."""
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[None]:
    """Use one BLAS thread, so that no answer depends on the number of cores."""
    return _THREADS.holding(lambda: _libraries(len(sys.modules)).limit(limits=1))


@contextmanager
def working(verbose: Verbose) -> Iterator[None]:
    """Set the logging level, and use one BLAS thread."""
    with log_level(verbose), one_thread():
        yield
