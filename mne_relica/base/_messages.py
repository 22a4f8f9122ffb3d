"""Text that knows where it names an argument, so that a command can say its flag."""

from collections.abc import Iterable
from typing import Any, NamedTuple

_EITHER = "for files"  # in place of an argument's name; the value has the other parts


class Part(NamedTuple):
    """Some words, and the argument that they stand for, if any."""

    text: str
    name: str = ""
    value: Any = None


class Message(str):
    """A string in Python's terms. Join it with ``+``: an f-string drops its parts."""

    parts: tuple[Part, ...] = ()

    @classmethod
    def of(cls, parts: Iterable[Iterable[Any]]) -> "Message":
        """Undo `parts_of`."""
        typed = tuple(Part(*part) for part in parts)
        message = cls("".join(part.text for part in typed))
        message.parts = typed
        return message

    def __add__(self, other: str) -> "Message":
        return Message.of((*self.parts, *parts_of(other)))

    def __radd__(self, other: str) -> "Message":
        return Message.of((*parts_of(other), *self.parts))


def parts_of(text: str) -> tuple[Part, ...]:
    """Return the parts of any string."""
    return text.parts if isinstance(text, Message) else (Part(text),)


def arg(name: str, value: Any = None, *, text: str = "") -> Message:
    """Name an argument, with a value or without; ``text`` is for other wording."""
    usual = name if value is None else f"{name}={value!r}"
    return Message.of([(text or usual, name, value)])


def either(for_objects: str, *, for_files: str) -> Message:
    """Word something for who holds MNE's objects, and for who gives a study files."""
    return Message.of([(for_objects, _EITHER, parts_of(for_files))])


def for_files(text: str) -> Message:
    """Return a message as the user of a study needs it."""
    parts: list[Any] = []
    for part in parts_of(text):
        parts += part.value if part.name == _EITHER else [part]
    return Message.of(parts)
