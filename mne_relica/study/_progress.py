"""What a study tells its user while it works."""

import gc
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any

from mne.utils import logger

from ..base import Note, counted, for_files, list_names, note_of

DETAIL = logging.INFO - 5  # the level of what a study of many need not print


class Progress:
    """Tells through MNE's log, and keeps the failures. The command has its own."""

    def __init__(self) -> None:
        self.failures: dict[str, str] = {}
        self.warnings: list[str] = []
        self.held: list[tuple[str, int]] | None = None  # by another process, for later

    def say(self, line: str, level: int = logging.INFO) -> None:
        """Tell one line; a failure has the level ``logging.ERROR``."""
        if self.held is None:
            self.show(line, level)
        else:
            self.held.append((line, level))

    def holding(self) -> "Progress":
        """Return one like this for another process, which holds all that it is told."""
        other = copy(self)
        other.failures, other.warnings, other.held = {}, [], []
        return other

    def take(self, other: "Progress") -> None:
        """Tell what another process has held."""
        self.failures |= other.failures
        self.warnings += other.warnings
        for line, level in other.held or ():
            self.say(line, level)

    def show(self, line: str, level: int) -> None:
        """Put a line where this user reads it."""
        logger.log(max(level, logging.INFO), "%s", line, extra={"from_study": True})

    def spell(self, text: str) -> str:
        """Return a message with its arguments as this user gives them."""
        return str(for_files(text))

    def word(self, note: Note) -> str:
        """Return a note with the way out that this user has."""
        return f"{self.spell(note.finding)} {self.spell(note.advice)}".strip()

    def tell(self, notes: Iterable[Note], heading: str) -> None:
        """Tell the steps that were taken, and under a heading what was found."""
        for note in notes:
            if note.kind == "step":
                self.say(f"  {self.word(note)}", DETAIL)
            else:
                self.say(f"  {heading}: {self.word(note)}", logging.WARNING)

    def warn(self, line: str) -> None:
        """Tell something that the user must not miss."""
        self.warnings.append(line.strip())
        self.say(line, logging.WARNING)

    def each(self, items: Sequence[Any]) -> Iterator[Any]:
        """Announce one recording after another, and free each one's memory."""
        for number, item in enumerate(items, 1):
            self.say(f"[{number}/{len(items)}] {item.name}")
            yield item
            self.free_memory()

    def free_memory(self) -> None:
        """Collect MNE's objects and figures, which hold their data in cycles."""
        gc.collect()

    @contextmanager
    def about(self, name: str) -> Iterator[None]:
        """Say things of a recording that is no longer the present one."""
        self.say(f"For {name}:")
        yield

    def tell_notes(self) -> None:
        """Tell any notes that were kept for the end."""

    def fail(self, name: object, cause: str) -> None:
        """Tell a failure, and keep it."""
        self.failures[str(name)] = cause
        self.say(f"{name}: {cause}", logging.ERROR)

    @contextmanager
    def attempt(self, name: object) -> Iterator[None]:
        """Turn an error into a failure, so that the other work goes on."""
        try:
            yield
        except Exception as error:
            self.fail(name, self.word(note_of(error)))

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Hold back warnings and the rest of MNE's log, which the notes repeat."""

        def is_own(record: logging.LogRecord) -> bool:
            return hasattr(record, "from_study")

        logger.addFilter(is_own)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        finally:
            logger.removeFilter(is_own)


def name_components(numbers: Sequence[int]) -> str:
    """List components with their count, so that component 0 does not read as none."""
    if not numbers:
        return "nothing"
    return f"{list_names(numbers, 99)} ({counted(len(numbers), 'component')})"
