"""The recordings under review: what is shown of them, and changes to their marks."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import mne
import pandas as pd

from .._ica import ReliableICA, require_grades
from ..base import jsonable, macros, refusal
from ..cleaning import Preview
from ..io import BY_HAND, Marks, read_marks
from ..quality import VERDICTS, verdict_words
from ..report import before_and_after, fault_picture, make_cards, with_activity
from ..study import (
    Cells,
    Decisions,
    Progress,
    Stored,
    list_faults,
    locate,
    read_drawings,
)

_AUTHOR = "mne-relica review"
_SORTED_BY = ("qic", "dipolarity", "explained_variance")
_MOST_PREVIEWS = 3  # for two tabs, and the recording that comes next


def _conflict(finding: str) -> Exception:
    return refusal("conflict", finding, "Nothing was written.")


def _summary(stored: Stored, marks: Marks) -> dict[str, Any]:
    verdicts = [quality["verdict"] for quality in stored.verdicts(marks).values()]
    return {
        "done": marks.reviewed,
        "marked": len(marks.bad),
        "doubts": len(stored.doubts(marks)),
        "verdict": min(verdicts, key=VERDICTS.index, default=""),
    }


class Desk:
    """Holds the data of a few recordings: those on show, and the next."""

    def __init__(self, results: Sequence[Stored]) -> None:
        self.results, self._order = results, list(range(len(results)))
        self._reader, self._lock = ThreadPoolExecutor(1), threading.Lock()
        self._previews: dict[tuple[int, int], Future[Preview]] = {}
        self._read = lru_cache(4)(self._read_anew)
        self._draw = lru_cache(4)(lambda *key: make_cards(self._read(*key)))
        self._requests, self._n_requests = threading.Condition(), 0
        self._log_level = mne.utils.logger.level

    @contextmanager
    def answering(self) -> Iterator[None]:
        """Count a request as open, so that `close` waits for it."""
        with self._requests:
            self._n_requests += 1
        try:
            yield
        finally:
            with self._requests:
                self._n_requests -= 1
                self._requests.notify_all()

    def close(self) -> None:
        """Stop reading ahead, and wait for the open requests.

        MNE's functions change its logging level for a while, so in threads they can
        leave the wrong one, which would silence all later warnings.
        """
        self._reader.shutdown(cancel_futures=True)
        with self._requests:
            self._requests.wait_for(lambda: not self._n_requests)
        mne.set_log_level(self._log_level)

    def _key(self, number: int) -> tuple[int, int]:
        """Identify the ICA as it is now, since it may be graded again meanwhile."""
        return number, self.results[number].files.ica.stat().st_mtime_ns

    def _read_anew(self, number: int, _: int) -> ReliableICA:
        return self.results[number].again().read_ica()

    def _ica(self, number: int) -> ReliableICA:
        return self._read(*self._key(number))

    def read_ahead(self, number: int) -> Future[Preview]:
        """Start to read a recording's data. A failed reading is tried again."""

        def load() -> Preview:
            stored = self.results[number].again()
            targeted = stored.cleaning.targeted
            return Preview(self._read(*key), locate(stored).read(), targeted=targeted)

        key = self._key(number)
        with self._lock:
            future = self._previews.pop(key, None)
            if future is None or (future.done() and future.exception()):
                future = self._reader.submit(load)
            self._previews[key] = future
            for old in list(self._previews)[:-_MOST_PREVIEWS]:
                del self._previews[old]  # whoever waits for it still gets it
        return future

    def overview(self) -> list[dict[str, Any]]:
        """Sum up each recording, and put first those that most need a person."""
        rows: list[dict[str, Any]] = []
        for number, stored in enumerate(self.results):
            try:
                state = _summary(stored.again(), read_marks(stored.files.table))
            except (OSError, ValueError):  # opening it tells why
                state = {"done": False, "marked": "?", "doubts": 0, "verdict": ""}
            rows.append({"number": number, "name": stored.name} | state)
        rank = [*VERDICTS, ""].index
        rows.sort(key=lambda row: (not row["doubts"], rank(row["verdict"])))
        self._order = [row["number"] for row in rows]
        return rows

    def cards(self, number: int, *, whole: bool) -> dict[str, Any]:
        """Return the report's cards, or else draw them.

        Unless they must be ``whole``, those only have room for the data's pictures.
        """
        key = self._key(number)
        grades = require_grades(self._read(*key))
        if not (cards := read_drawings(self.results[number].again()).cards):
            future = self.read_ahead(number)
            cards = self._draw(*key)
            preview = future.result() if whole else None
            cards = [with_activity(card, preview) for card in cards]
        elif whole:
            self.read_ahead(number)
        table = grades.annotations
        labels = table.get("label", pd.Series("", table.index))
        rows = [
            {"component": n, "class": card.key, "label": labels[n]}
            | {name: table[name][n] for name in _SORTED_BY}
            | {"html": str(macros("cards").card(card, f"card-{n}"))}
            for n, card in enumerate(cards)
        ]
        later = self._order[self._order.index(number) + 1 :]
        if whole and later and self.results[later[0]].files.ica.exists():
            self.read_ahead(later[0])
        return {"ica": grades.fingerprint, "cards": jsonable(rows)}

    def data(self, number: int, page: int | None, fault: str = "") -> dict[str, Any]:
        """Return the data before and after the marks, or at a bad channel or span."""
        preview, stored = self.read_ahead(number).result(), self.results[number].again()
        bad = stored.decisions(self._ica(number)).marks().bad
        shown = preview.active_page(bad) if page is None else preview.page(page)
        if chosen := list_faults(stored).get(fault):
            html = fault_picture(
                preview.at_fault(chosen.channels, chosen.samples, shown)
            )
        else:
            html = before_and_after(preview.compare(bad, shown), preview.usual_rows)
        return {"html": html, "page": shown.number, "pages": preview.n_pages}

    def marks(self, number: int) -> dict[str, Any]:
        """Return the marks as the table has them now."""
        stored, ica = self.results[number].again(), self._ica(number)
        marks = stored.decisions(ica).marks()
        doubts = stored.all_doubts
        faults = [
            {"key": key, "kind": fault.kind, "text": fault.text, "status": fault.status}
            for key, fault in list_faults(stored).items()
        ]
        return {
            "ica": require_grades(ica).fingerprint,
            "status": marks.table["status"].tolist(),
            "suggestion": marks.column("suggestion").tolist(),
            "reason": marks.column("reason").tolist(),
            "doubt": [doubts.get(number, "") for number in marks.table.index],
            "done": marks.reviewed,
            "summary": _summary(stored, marks),
            "verdict": verdict_words(stored.verdicts(marks), "At the last cleaning: "),
            "faults": faults,
        }

    def decide(
        self, number: int, ica: str, component: int, seen: str, status: str
    ) -> str:
        """Mark a component whose status is still the one that the person saw."""
        cells = {
            "status": status,
            "annotate_method": BY_HAND,
            "annotate_author": _AUTHOR,
        }
        return self._change(number, ica, {component: seen}, {component: cells})

    def explain(self, number: int, ica: str, component: int, reason: str) -> str:
        """Keep a person's reason for a component's mark."""
        text = " ".join(reason.split()) or None
        return self._change(number, ica, {}, {component: {"reason": text}})

    def finish(self, number: int, ica: str, seen: list[str], done: bool) -> str:
        """Declare a recording done with the marks that were seen, or open again."""
        cells = {n: {"reviewed": x if done else None} for n, x in enumerate(seen)}
        return self._change(number, ica, dict(enumerate(seen)), cells)

    def overrule(
        self, number: int, ica: str, fault: str, seen: str, status: str
    ) -> str:
        """Say that a channel or a span is good or bad."""
        with self._deciding(number, ica) as (stored, log):
            chosen = list_faults(stored).get(fault)
            if chosen is None or chosen.status != seen:
                raise _conflict("That was changed elsewhere in the meantime.")
            return log.change(faults={fault: status})

    def undo(self, number: int, ica: str, change: str) -> None:
        """Take back a change, unless someone has decided on the same thing since."""
        with self._deciding(number, ica) as (_, log):
            if not log.undo(change):
                raise _conflict("That has been decided elsewhere since, so it stays.")

    def _change(self, number: int, ica: str, seen: dict[int, str], new: Cells) -> str:
        with self._deciding(number, ica) as (_, log):
            now = {n: row["status"] for n, row in enumerate(log.rows())}
            for n in new:
                if n not in now or seen.get(n, now[n]) != now[n]:
                    raise _conflict(
                        f"Component {n} was changed elsewhere in the meantime."
                    )
            return log.change(new)

    @contextmanager
    def _deciding(self, number: int, ica: str) -> Iterator[tuple[Stored, Decisions]]:
        stored, progress = self.results[number].again(), Progress()
        with (
            stored.locked(progress),
            stored.deciding(self._ica(number), progress) as log,
        ):
            if ica != log.ica:
                raise _conflict(
                    "This recording has been graded again, and has other components."
                )
            yield stored, log
