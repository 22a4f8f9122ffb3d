"""A study's recordings for `group`, and the files that answer one question."""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._ica import ReliableICA
from ..base import Notes, note_of
from ..group import (
    Contrast,
    Measure,
    Quantity,
    Run,
    StudyIca,
    find_column,
    find_source,
    measure,
    nearest_channel,
    question_report,
)
from ..io import is_epochs_file, read_cleaned, replacing, table_text
from ._clean import read_prepared
from ._data import locate
from ._progress import Progress
from ._quality import participants
from ._record import digest_of
from ._status import state_of
from ._stored import Stored

_LABELS = {"task": "task", "ses": "session", "run": "run"}


class IcaCache:
    """Keeps what one question has read of each recording, for as long as that holds."""

    def __init__(self) -> None:
        self._known: dict[Path, tuple[Any, StudyIca]] = {}

    def of(
        self, results: Sequence[Stored], progress: Progress, **wanted: Any
    ) -> list[StudyIca]:
        """Return the recordings that can be read, with the runs of any wanted tasks."""
        members = []
        for stored in results:
            try:
                if self._known.get(stored.base, (None,))[0] != (
                    stamp := _stamp(stored)
                ):
                    self._known[stored.base] = stamp, _member(stored)
                members.append(self._known[stored.base][1])
            except (OSError, ValueError) as error:
                progress.warn(f"{stored.name} is left out. {note_of(error).text}")
        if not members:
            raise ValueError(f"No recording can be read. {progress.warnings[-1]}")
        if tasks := wanted.get("tasks"):  # joined tasks are one recording
            labels = {str(task).removeprefix("task-") for task in np.atleast_1d(tasks)}
            for n, member in enumerate(members):
                members[n] = member.with_runs(
                    [x for x in member.runs if x.labels.get("task") in labels]
                )
        return members


def _stamp(stored: Stored) -> list[tuple[int, int] | None]:
    files = [
        stored.path,
        *stored.files,
        *(stored.folder / x for x in stored.record.outputs),
    ]
    states = (file.stat() if file.exists() else None for file in files)
    return [state and (state.st_mtime_ns, state.st_size) for state in states]


def _member(stored: Stored) -> StudyIca:
    ica, marks = stored.read(runs=False)
    is_cleaned, runs = state_of(stored, "clean", marks).status == "current", []
    for number, path in enumerate(stored.record.source.runs):
        pairs = re.findall(r"(?:^|_)(task|ses|run)-([^_.]+)", Path(path).name)
        read: Callable[[], Any] = partial(_read_uncleaned, stored, number)
        if is_cleaned:
            file = stored.folder / stored.record.steps["clean"].findings["files"][path]
            read = partial(read_cleaned, file, ica.ch_names)
            if not is_epochs_file(file):
                read = cache(read)  # a Raw leaves its data on disk
        runs.append(Run({_LABELS[key]: label for key, label in pairs}, read))

    def read_ica(with_resamples: bool) -> ReliableICA:
        return stored.read_ica() if with_resamples else ica

    return StudyIca(stored.name, stored.person, read_ica, runs, is_cleaned)


def _read_uncleaned(stored: Stored, number: int) -> Any:
    return read_prepared(stored, locate(stored), number, stored.cleaning)[0]


def answer(
    results: Sequence[Stored],
    progress: Progress,
    sides: tuple[str, str],
    where: dict[str, Any],
    quantity: Quantity,
    *,
    conditions: Sequence[str] | None,
    column: str | None,
    **selection: Any,
) -> None:
    """Compare two conditions or groups, and write a table and a page."""
    members = IcaCache().of(results, progress, **selection)
    people = participants(results)
    notes, (a, b) = Notes(), sides
    if column or any({a, b} <= set(people[name]) for name in people):
        column = find_column(people, a, b, column, [])
    elif conditions:
        raise ValueError(
            f"--conditions is for comparing groups, and {a} and {b} are none."
        )
    else:
        conditions = sides

    def compare(place: Any, among: Sequence[StudyIca]) -> tuple[Measure, Contrast]:
        measured = measure(
            among, place, quantity, conditions, selection["runs"], people, notes
        )
        return measured, measured.compare(a, b, column=column)

    source, results_by_place = None, []
    if where["near"] is None:
        results_by_place.append(compare(where["channels"], members))
    else:
        band = where["peak"] or (quantity.band if quantity.kind == "power" else None)
        source = find_source(members, where["near"], band, notes)
        results_by_place.append(compare(source, members))
        with_source = [x for x in members if x.name in set(source.table["name"])]
        try:
            results_by_place.append(
                compare(nearest_channel(source, with_source), with_source)
            )
        except ValueError as error:
            notes.warn(
                "channel", f"There is no contrast at a channel beside it. {error}"
            )
    remarks = [note.text for note in notes]
    remarks = list(
        dict.fromkeys(remarks + [x for _, one in results_by_place for x in one._notes])
    )
    asked = [sides, where, vars(quantity), conditions, column, selection]
    stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{a}-{b}")[:40] + f"_{digest_of(asked)[:6]}"
    paths = [results[0].out / f"group_compare_{stem}.{x}" for x in ("tsv", "html")]
    tables = [one.table.assign(place=one._place) for one, _ in results_by_place]
    with replacing(paths) as drafts:
        drafts[0].write_bytes(table_text(pd.concat(tables)).encode())
        report: mne.Report = question_report(
            source, results_by_place, remarks, paths[0].name
        )
        report.save(drafts[1], open_browser=False)
    for remark in remarks:
        progress.warn(remark)
    for _, one in results_by_place:
        progress.say(one.sentence)
    progress.say(f"Table: {paths[0]}")
    progress.say(f"Page: {paths[1]}")
