"""What the user is told about a fit."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from mne.utils import logger

from ._logging import warn


@dataclass(frozen=True)
class Note:
    """A warning or a remark. Code goes by its ``kind``, and never by its words."""

    kind: str
    finding: str
    advice: str = ""  # in terms of Python calls, so the command line has its own

    @property
    def text(self) -> str:
        """The finding, and the way out."""
        return f"{self.finding} {self.advice}".strip()


class Notes(list[Note]):
    """Tells the user, and keeps what was told for the report."""

    def warn(
        self,
        kind: str,
        finding: str,
        advice: str = "",
        category: type[Warning] = RuntimeWarning,
    ) -> None:
        """Raise a warning, and keep it."""
        self.append(Note(kind, finding, advice))
        warn(self[-1].text, category)

    def log(self, kind: str, finding: str, advice: str = "") -> None:
        """Log a remark, and keep it."""
        self.append(Note(kind, finding, advice))
        logger.info("%s", self[-1].text)

    @contextmanager
    def passing_on(self, kind: str) -> Iterator[None]:
        """Keep the warnings that another package gives, and raise them again."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            yield
        for text, category in {str(w.message): w.category for w in caught}.items():
            self.warn(kind, text, category=category)
