"""Types, argument checks and warnings that every stage shares."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from numbers import Integral, Real
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.RandomState | None
Verbose = bool | str | int | None
Picks = int | Sequence[int] | Array | slice | None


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


class Notes(list[str]):
    """What the user was told about a fit, kept for the report."""

    def warn(self, message: str, category: type[Warning] = RuntimeWarning) -> None:
        """Raise a warning and keep its text."""
        self.append(message)
        warn(message, category)

    def log(self, message: str) -> None:
        """Log a remark and keep its text."""
        self.append(message)
        mne.utils.logger.info("%s", message)


def list_names(names: Iterable[object], most: int = 10) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def check_option(name: str, value: object, allowed: Sequence[object]) -> None:
    """Refuse a value that is not one of ``allowed``."""
    if not any(isinstance(value, type(ok)) and value == ok for ok in allowed):
        options = ", ".join(repr(ok) for ok in allowed)
        raise ValueError(f"{name} must be one of {options}, got {value!r}.")


def check_int(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return an integer argument, refusing one outside its limits."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}.")
    number = int(value)
    if number < low:
        raise ValueError(f"{name} must be at least {low}, got {number}.")
    if high is not None and number > high:
        raise ValueError(f"{name}={number} is above the limit of {high}.")
    return number


def check_number(name: str, value: Any) -> float:
    """Return a real argument as a float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    return float(value)


def check_fraction(name: str, value: Any) -> float:
    """Return a number from 0 to 1."""
    number = check_number(name, value)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} must be a fraction from 0 to 1, got {number}.")
    return number


def check_positive(name: str, value: Any) -> float:
    """Return a finite number above zero."""
    number = check_number(name, value)
    if not 0 < number < np.inf:
        raise ValueError(f"{name} must be a finite number above 0, got {number}.")
    return number


def check_picks(picks: Picks, n_components: int) -> Array:
    """Return component numbers as an array; ``None`` means all."""
    if picks is None or isinstance(picks, slice):
        return np.arange(n_components)[picks or slice(None)]
    chosen = np.atleast_1d(np.asarray(picks))
    if chosen.size == 0:
        raise ValueError("picks is empty. Give at least one component number.")
    if chosen.dtype.kind not in "iu" or chosen.ndim != 1:
        raise TypeError(f"picks must be component numbers, got {picks!r}.")
    if chosen.min() < 0 or chosen.max() >= n_components:
        raise ValueError(
            f"picks must be components from 0 to {n_components - 1}, "
            f"got {list_names(chosen)}."
        )
    return chosen


def make_seed(rng: Seed) -> int:
    """Reduce any of MNE's forms of ``rng`` to one integer."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    return check_int("rng", rng, 0)


def digest(*arrays: Array) -> str:
    """Fingerprint the values of arrays, whatever their layout and byte order."""
    state = hashlib.sha256()
    for array in arrays:
        state.update(repr(np.shape(array)).encode())
        for part in array if np.ndim(array) > 2 else [array]:
            state.update(np.ascontiguousarray(part, dtype="<f8").tobytes())
    return state.hexdigest()


def unit_rows(rows: Array) -> Array:
    """Scale the last axis to unit length; a zero row stays zero."""
    norms = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(norms > 0, norms, 1)


def correlate_rows(first: Array, second: Array) -> Array:
    """Return the Pearson correlation of every row with every row."""
    first, second = (unit_rows(x - x.mean(-1, keepdims=True)) for x in (first, second))
    return np.clip(first @ second.T, -1, 1)
