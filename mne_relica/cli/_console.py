"""What the command prints."""

import logging
import sys

from ..base import parts_of
from ..study import FLAGS, Progress, flag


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
            flag(part.name, part.value) if part.name in FLAGS else part.text
            for part in parts_of(text)
        )
