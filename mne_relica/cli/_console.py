"""What the command prints: a line for each recording, and each note once."""

import logging
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mne
from tqdm import tqdm

from ..base import for_files, list_names
from ..study import DETAIL, FLAGS, Progress, flag

_MANY = 3  # recordings, from which notes that differ only in their numbers stand once


class Console(Progress):
    """Prints progress, and spells arguments as flags.

    If it is ``verbose``, or has one recording, it prints all as it comes.
    """

    def __init__(self, *, verbose: bool = False) -> None:
        super().__init__()
        self._verbose, self._name = verbose, ""
        self._parts: list[str] = []  # of the present recording's line
        self._begun = ""  # the start of that line, if it is printed already
        self._notes: dict[str, dict[str, str]] = {}  # by their pattern and recording

    def each(self, items: Sequence[Any]) -> Iterator[Any]:
        """Show a bar, and give each recording one line."""
        if self._verbose or len(items) < 2:
            yield from super().each(items)
            return
        has_bar = sys.stderr.isatty()
        bar = tqdm(items, unit="recording", leave=False, disable=not has_bar)
        for number, item in enumerate(bar, 1):
            heading = f"[{number}/{len(items)}] {item.name}"
            if not has_bar:  # the log of a job that is killed shows where it was
                _print(heading, end="")
                self._begun = heading
            with mne.use_log_level("warning"), self.about(item.name, heading):
                yield item
            self.free_memory()

    @contextmanager
    def about(self, name: str, heading: str = "") -> Iterator[None]:
        """Gather what is said of one recording."""
        outer, self._name, self._parts = (self._name, self._parts), name, []
        try:
            yield
        finally:
            said = f"  {' '.join(self._parts)}".rstrip()
            if heading and heading == self._begun:
                self._begun = ""
                _print(said)
            elif said or (heading and sys.stderr.isatty()):
                self._end_line()
                _print(f"{heading or name}{said}")
            self._name, self._parts = outer

    def _end_line(self) -> None:
        if self._begun:
            self._begun = ""
            _print("")

    def show(self, line: str, level: int) -> None:
        """Print a line, or keep it for the recording's line or for the notes."""
        if level >= logging.ERROR:
            self._end_line()
            _print(f"mne-relica: {line}", sys.stderr)
        elif not self._name:
            _print(line)
        elif level >= logging.WARNING:
            notes = self._notes.setdefault(re.sub(r"\d[\d., ]*", "#", line.strip()), {})
            earlier = notes.get(self._name, "")
            notes[self._name] = f"{earlier} {line.strip()}".strip()
        elif level > DETAIL or self._verbose:
            self._parts.append(line.strip())

    def tell_notes(self) -> None:
        """Print each note once, with the recordings that it concerns."""
        for texts in self._notes.values():
            names_of: dict[str, list[str]] = {}
            for name, text in texts.items():
                names_of.setdefault(text, []).append(name)
            if len(names_of) < _MANY:
                for text, names in names_of.items():
                    is_named = len(names) == 1 and text.startswith(f"{names[0]} ")
                    _print(
                        text
                        if is_named
                        else f"{text} ({list_names(names, len(names))})"
                    )
            else:
                (first, text), *others = texts.items()
                rest = list_names((name for name, _ in others), len(others))
                _print(f"{text} ({first}; with other numbers also {rest})")
        self._notes.clear()

    def spell(self, text: str) -> str:
        """Return a message with a flag for each argument that has one."""
        return "".join(
            flag(part.name, part.value) if part.name in FLAGS else part.text
            for part in for_files(text).parts
        )


def _print(line: str, stream: Any = None, end: str = "\n") -> None:
    """Print above the bar, so that no name in the line can act on the terminal."""
    stream = stream or sys.stdout
    line = "".join(c if c.isprintable() else " " for c in line)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    line = line.encode(encoding, "backslashreplace").decode(encoding)
    try:
        tqdm.write(line, stream, end)
        stream.flush()
    except BrokenPipeError:  # a reader such as head has left, and the work goes on
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
