"""Checks of arguments, with messages that name the cause."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._messages import Message, arg
from ._notes import refusal
from ._types import Array, Picks, Seed


def list_names(names: Iterable[object], most: int = 10) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def _wrong(
    name: str, demand: str, value: object, error: type[Exception] = ValueError
) -> Exception:
    subject = name if isinstance(name, Message) else arg(name)
    return refusal(
        "argument", subject + f" must be {demand}, got {value!r}.", "", error
    )


def check_option(name: str, value: object, allowed: Sequence[object]) -> None:
    """Refuse a value that is not one of ``allowed``."""
    if not any(isinstance(value, type(ok)) and value == ok for ok in allowed):
        raise _wrong(name, f"one of {', '.join(map(repr, allowed))}", value)


def check_int(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return an integer argument, refusing one outside its limits."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise _wrong(name, "an integer", value, TypeError)
    if (number := int(value)) < low:
        raise _wrong(name, f"at least {low}", number)
    if high is not None and number > high:
        raise refusal("argument", arg(name, number) + f" is above the limit of {high}.")
    return number


def check_number(name: str, value: Any) -> float:
    """Return a real argument as a float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise _wrong(name, "a number", value, TypeError)
    return float(value)


def check_fraction(name: str, value: Any) -> float:
    """Return a number from 0 to 1."""
    if not 0 <= (number := check_number(name, value)) <= 1:
        raise _wrong(name, "a fraction from 0 to 1", number)
    return number


def check_positive(name: str, value: Any) -> float:
    """Return a finite number above zero."""
    if not 0 < (number := check_number(name, value)) < np.inf:
        raise _wrong(name, "a finite number above 0", number)
    return number


def check_n_jobs(n_jobs: object) -> None:
    """Refuse what joblib cannot take."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise _wrong("n_jobs", "None, or an integer other than 0", n_jobs)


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


def as_components(name: str, values: Any, n_components: int) -> list[int]:
    """Return component numbers from any collection of them, or from a mask."""
    many = isinstance(values, Iterable) and not hasattr(values, "__array__")
    array = np.array(np.ravel(list(values) if many else values).tolist())
    if array.dtype.kind == "b" and len(array) == n_components:
        return np.flatnonzero(array).tolist()
    if array.dtype.kind not in "iuf" or (array % 1 != 0).any():
        raise TypeError(
            f"{name} must be component numbers, or True or False for each of the "
            f"{n_components} components, got {values!r}."
        )
    return array.astype(int).tolist()


def counted(n: int, one: str, several: str = "") -> str:
    """Give a number with its noun."""
    return f"{n} {one if n == 1 else several or one + 's'}"


def span(values: Iterable[float]) -> str:
    """Give a number, or the range of several."""
    rounded = [round(float(value), 3) for value in values]
    low, high = min(rounded), max(rounded)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def either_seed(*seeds: Seed) -> Seed:
    """Return the one that is given, of the arguments that name the seed."""
    if len(given := [seed for seed in seeds if seed is not None]) > 1:
        raise ValueError("Give rng or random_state, not both: they mean the same.")
    return given[0] if given else None


def make_seed(rng: Seed, random_state: Seed = None) -> int:
    """Reduce any of MNE's forms of the seed, under either name, to one integer."""
    rng = either_seed(rng, random_state)
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    return check_int("rng", rng, 0)


def numbered(components: Iterable[int]) -> str:
    """Name components, as in "component 3" or "components 3, 5"."""
    numbers = list(components)
    return f"component{'' if len(numbers) == 1 else 's'} {list_names(numbers, 99)}"


def check_band(name: str, value: Any) -> tuple[float, float]:
    """Return two frequencies in rising order."""
    if isinstance(value, str) or np.shape(value) != (2,):
        raise _wrong(name, "two frequencies in Hz", value, TypeError)
    low, high = (check_number(name, frequency) for frequency in value)
    if not 0 <= low < high < np.inf:
        raise _wrong(name, "two frequencies in rising order", (low, high))
    return low, high
