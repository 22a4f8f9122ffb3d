"""The status of a whole study, as a table."""

import os
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ..base import list_names
from ..recordings import find_recordings, join_tasks
from ._data import find_roots
from ._folder import choose, failures_of, group_ledger, study_root
from ._group import Membership
from ._status import State, command_for, states
from ._stored import Stored


def status_table(folder: Path, source: Path | None, **wanted: Any) -> pd.DataFrame:
    """Return a row for each recording and step, and for the group's steps."""
    out, rows = study_root(folder), []
    chosen = [x for x in choose(folder, source, **wanted) if not x.record.replaced_by]
    new_runs = _new_runs(chosen)
    for stored in chosen:
        judged = states(stored)
        if (runs := new_runs.get(stored.base)) and judged["grade"].status == "current":
            judged["grade"] = State("stale", f"It has new runs: {list_names(runs)}.")
        for step, state in judged.items():
            command = "" if state.status == "current" else command_for(stored, step)
            rows.append((stored.name, step, *state, command))
    if out == Path(os.path.abspath(folder)) and not any(wanted.values()):
        failures, bases = failures_of(out, chosen), {x.base for x in chosen}
        for base in new_runs:
            if base in bases:
                continue
            like = next(x for x in chosen if x.record.source.in_bids)
            cause = failures.get(base.name)
            state = State("failed", cause) if cause else State("not done")
            rows.append(
                (base.name, "grade", *state, command_for(like, "grade", base.name))
            )
        for step, state in Membership(out, source).states(group_ledger(out)).items():
            command = f"mne-relica report {shlex.quote(str(out))}"
            rows.append(
                ("group", step, *state, "" if state.status == "current" else command)
            )
    return pd.DataFrame(rows, columns=["name", "step", "status", "reason", "command"])


def _new_runs(chosen: list[Stored]) -> dict[Path, list[str]]:
    """List the data set's runs that no record has, by where their results belong."""
    known = {Path(run).name for stored in chosen for run in stored.record.source.runs}
    known |= set(failures_of(chosen[0].out, chosen)) if chosen else set()
    for stored in chosen:
        if stored.record.source.in_bids and not stored.record.source.pipeline:
            with suppress(ImportError, OSError):
                root, join_runs = find_roots(stored)[0], "_run-" not in stored.name
                present = find_recordings(root, join_runs=join_runs)
                if "--join-tasks" in (flags := stored.record.source.flags):
                    present = [] if "--tasks" in flags else join_tasks(present)
                return {
                    stored.out / recording.folder / recording.stem: new
                    for recording in present
                    if (new := [x.name for x in recording.runs if x.name not in known])
                }
    return {}
