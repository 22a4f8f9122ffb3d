"""What the command prints."""

import logging
import sys
from dataclasses import fields
from typing import Any

from ..base import parts_of
from ..study import Options, Progress

_FLAGS = {field.name: field.name.replace("_", "-") for field in fields(Options)} | {
    **{name: name for name in ("out", "source", "port")},
    "rng": "seed",
    "rename": "no-rename",
    "reader_options": "reader-option",
}


def _flag(name: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return f"--{_FLAGS[name]}"
    if isinstance(value, dict):
        return " ".join(_flag(name, f"{key}={value[key]}") for key in value)
    return f"--{_FLAGS[name]} {f'{value:g}' if isinstance(value, float) else value}"


class Console(Progress):
    """Prints progress, and spells arguments as flags."""

    def show(self, line: str, level: int) -> None:
        """Print one line, in which no name can act on the terminal."""
        stream = sys.stdout
        if level >= logging.ERROR:
            stream, line = sys.stderr, f"mne-relica: {line}"
        line = "".join(c if c.isprintable() else " " for c in line)
        encoding = getattr(stream, "encoding", None) or "utf-8"
        line = line.encode(encoding, "backslashreplace").decode(encoding)
        print(line, file=stream, flush=True)

    def spell(self, text: str) -> str:
        """Return a message with a flag for each argument that has one."""
        return "".join(
            _flag(part.name, part.value) if part.name in _FLAGS else part.text
            for part in parts_of(text)
        )
