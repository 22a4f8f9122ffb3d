"""What the command prints."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import mne

from ._wording import complaint


def say(text: object, stream: TextIO | None = None) -> None:
    """Print one line, in which no name can act on the terminal."""
    stream = stream or sys.stdout
    line = "".join(c if c.isprintable() else " " for c in str(text))
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(
        line.encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


def complain(line: str, failures: list[str]) -> None:
    """Print a failure, and keep it."""
    failures.append(line)
    say(f"mne-relica: {line}", sys.stderr)


@contextmanager
def attempt(name: object, failures: list[str]) -> Iterator[None]:
    """Turn an error into one line, so that the other work goes on."""
    try:
        yield
    except Exception as error:
        complain(complaint(name, error), failures)


@contextmanager
def quiet() -> Iterator[None]:
    """Show the progress bar, and keep warnings and MNE's log off the screen."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    mne.utils.logger.addFilter(drop)
    try:
        with warnings.catch_warnings(), mne.use_log_level(sys.stderr.isatty()):
            warnings.simplefilter("ignore")  # they are kept as notes
            yield
    finally:
        mne.utils.logger.removeFilter(drop)
