"""Warnings and the logging level, as MNE has them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import mne
from threadpoolctl import threadpool_limits

from ._types import Verbose


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn as MNE does, pointing at the caller's line."""
    mne.utils.warn(
        message, category, module="mne_relica", ignore_namespaces=("mne", "mne_relica")
    )


def log_level(verbose: Verbose) -> AbstractContextManager[Any]:
    """Set MNE's logging level for a while; on ``None``, MNE 1.10 would reset it."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


@contextmanager
def working(verbose: Verbose) -> Iterator[None]:
    """Set the logging level, and use one BLAS thread.

    One thread makes an answer independent of the machine's number of cores.
    """
    with log_level(verbose), threadpool_limits(1):
        yield
