"""The recordings under review: what is shown of them, and changes to their marks."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from .._ica import ReliableICA, require_grades
from ..base import jsonable, macros, refusal
from ..cleaning import Preview
from ..io import BY_HAND, Marks, read_marks
from ..report import Card, before_and_after, make_cards, with_activity
from ..study import Cells, Progress, Stored, locate

_AUTHOR = "mne-relica review"
_SORTED_BY = ("qic", "dipolarity", "explained_variance")


@dataclass(frozen=True)
class _Change:
    """What one key did, so that it can be undone."""

    recording: int
    ica: str
    before: Cells  # the decisions, or None where there was none
    after: Cells  # as the table showed them


def _conflict(finding: str) -> Exception:
    return refusal("conflict", finding, "Nothing was written.")


class Desk:
    """Holds the data of two recordings: the one on show, and the next."""

    def __init__(self, results: Sequence[Stored]) -> None:
        self.results, self._changes = results, list[_Change]()
        self._reader, self._lock = ThreadPoolExecutor(1), threading.Lock()
        self._previews: dict[tuple[int, int], Future[Preview]] = {}
        self._read = lru_cache(4)(self._read_anew)
        self._draw = lru_cache(4)(lambda *key: make_cards(self._read(*key)))

    def close(self) -> None:
        """Stop reading ahead."""
        self._reader.shutdown(wait=False, cancel_futures=True)

    def _key(self, number: int) -> tuple[int, int]:
        """Identify the ICA as it is now, since it may be graded again meanwhile."""
        return number, self.results[number].files.ica.stat().st_mtime_ns

    def _read_anew(self, number: int, _: int) -> ReliableICA:
        return self.results[number].again().read_ica()

    def _ica(self, number: int) -> ReliableICA:
        return self._read(*self._key(number))

    def _marks(self, number: int) -> Marks:
        ica = self._ica(number)
        return self.results[number].again().decisions(ica).marks()

    def _preview(self, number: int) -> Preview:
        def load(key: tuple[int, int]) -> Preview:
            stored = self.results[key[0]].again()
            targeted = stored.cleaning.targeted
            return Preview(self._read(*key), locate(stored).read(), targeted=targeted)

        wanted = [self._key(n) for n in (number, number + 1) if n < len(self.results)]
        with self._lock:
            for key in set(self._previews) - set(wanted):
                self._previews.pop(key).cancel()
            for key in wanted:
                if key not in self._previews:
                    self._previews[key] = self._reader.submit(load, key)
            future = self._previews[wanted[0]]
        return future.result()

    def overview(self) -> list[dict[str, Any]]:
        """Say of each recording whether it is done, and how many marks it has."""
        rows = []
        for stored in self.results:
            try:
                marks = read_marks(stored.files.table)
                state: dict[str, Any] = {
                    "done": marks.reviewed,
                    "marked": len(marks.bad),
                }
            except (OSError, ValueError):  # opening it tells why
                state = {"done": False, "marked": "?"}
            rows.append({"name": stored.name} | state)
        return rows

    def cards(self, number: int, *, whole: bool) -> dict[str, Any]:
        """Return the cards: at once without the data's pictures, or whole."""
        key = self._key(number)
        grades, cards = require_grades(self._read(*key)), list[Card](self._draw(*key))
        if whole:
            preview = self._preview(number)
            cards = [with_activity(card, preview) for card in cards]
        table = grades.annotations
        labels = table.get("label", pd.Series("", table.index))
        rows = [
            {"component": n, "class": card.key, "label": labels[n]}
            | {name: table[name][n] for name in _SORTED_BY}
            | {"html": str(macros("cards").card(card, f"card-{n}"))}
            for n, card in enumerate(cards)
        ]
        return {"ica": grades.fingerprint, "cards": jsonable(rows)}

    def comparison(self, number: int, page: int | None) -> dict[str, Any]:
        """Return the data before and after the present marks."""
        preview = self._preview(number)
        bad = self._marks(number).bad
        shown = preview.active_page(bad) if page is None else preview.page(page)
        html = before_and_after(preview, bad, shown)
        return {"html": html, "page": shown.number, "pages": preview.n_pages}

    def marks(self, number: int) -> dict[str, Any]:
        """Return the marks as the table has them now."""
        marks = self._marks(number)
        return {
            "ica": require_grades(self._ica(number)).fingerprint,
            "status": marks.table["status"].tolist(),
            "suggestion": marks.column("suggestion").tolist(),
            "done": marks.reviewed,
        }

    def decide(
        self, number: int, ica: str, component: int, seen: str, status: str
    ) -> int:
        """Mark a component whose status is still the one that the person saw."""
        cells = {
            "status": status,
            "annotate_method": BY_HAND,
            "annotate_author": _AUTHOR,
        }
        return self._change(
            number, ica, {component: {"status": seen}}, {component: cells}
        )

    def finish(self, number: int, ica: str, seen: list[str], done: bool) -> int:
        """Declare a recording done with the marks that were seen, or open again."""
        expected = {n: {"status": status} for n, status in enumerate(seen)}
        cells = {n: {"reviewed": x if done else None} for n, x in enumerate(seen)}
        return self._change(number, ica, expected, cells)

    def undo(self, change: int) -> None:
        """Put back the cells of a change, unless they have changed again."""
        made = self._changes[change]
        self._change(made.recording, made.ica, made.after, made.before)

    def _change(self, number: int, ica: str, expected: Cells, new: Cells) -> int:
        stored, progress = self.results[number].again(), Progress()
        with (
            stored.locked(progress),
            stored.deciding(self._ica(number), progress) as log,
        ):
            if ica != log.ica:
                raise _conflict(
                    "This recording has been graded again, and has other components."
                )
            rows, decided = dict(enumerate(log.rows())), log.decided()
            for n, cells in expected.items():
                if n not in rows or any(rows[n].get(k) != v for k, v in cells.items()):
                    raise _conflict(
                        f"Component {n} was changed elsewhere in the meantime."
                    )
            log.decide(new)
            rows = dict(enumerate(log.rows()))
        before = {
            n: {name: decided.get(n, {}).get(name) for name in new[n]} for n in new
        }
        after = {n: {name: rows[n].get(name) for name in new[n]} for n in new}
        with self._lock:
            self._changes.append(_Change(number, ica, before, after))
            return len(self._changes) - 1
