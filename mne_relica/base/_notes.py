"""What the user is told: notes, and errors that carry one."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from mne.utils import logger

from ._logging import warn
from ._messages import Message, parts_of


@dataclass(frozen=True)
class Note:
    """A warning or a remark. Code goes by its ``kind``, and never by its words."""

    kind: str
    finding: str
    advice: str = ""

    @property
    def text(self) -> str:
        """The finding, and the way out."""
        return f"{self.finding} {self.advice}".strip()

    def stored(self) -> dict[str, Any]:
        """Return what JSON keeps: the kind, and the parts of both texts."""
        parts = {"finding": parts_of(self.finding), "advice": parts_of(self.advice)}
        return vars(self) | parts

    @classmethod
    def restore(cls, kind: str, finding: Any, advice: Any) -> "Note":
        """Undo `stored`. Formats 1 and 2 have plain texts."""
        texts = (x if isinstance(x, str) else Message.of(x) for x in (finding, advice))
        return cls(kind, *texts)


def refusal(
    kind: str, finding: str, advice: str = "", error: type[Exception] = ValueError
) -> Exception:
    """Return an error that carries its note."""
    note = Note(kind, finding, advice)
    vars(made := error(note.text))["note"] = note
    return made


def note_of(error: Exception) -> Note:
    """Return the note of any error."""
    note = vars(error).get("note")
    plain = Note("error", str(error) or type(error).__name__)
    return note if isinstance(note, Note) else plain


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


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or give the command that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        finding = purpose + f" needs {package}, which is in the extra {extra!r}."
        advice = f"Install it with: pip install {package}"
        raise refusal("extra", finding, advice, ImportError) from error
