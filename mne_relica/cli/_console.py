"""What the command prints."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import mne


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


@contextmanager
def quiet() -> Iterator[None]:
    """Show the progress bar, and keep warnings and MNE's log off the screen."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    mne.utils.logger.addFilter(drop)
    try:
        with warnings.catch_warnings(), mne.use_log_level(sys.stderr.isatty()):
            warnings.simplefilter("ignore")  # those of a fit are in its notes
            yield
    finally:
        mne.utils.logger.removeFilter(drop)
