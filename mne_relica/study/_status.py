"""Whether each step's files are as recorded, and still follow from its inputs."""

import re
import shlex
from contextlib import suppress
from dataclasses import fields
from typing import Any, NamedTuple

from ..base import list_names, note_of
from ..io import Marks
from ..recordings import Choices
from ._commit import Ledger
from ._data import find_root, find_roots
from ._decisions import reasons_of
from ._options import flags_of
from ._record import differing, digest_of
from ._stored import Stored

_READING = [
    field.name
    for field in fields(Choices)
    if field.name not in ("highpass", "find_bads")
]
_COMMANDS = {
    "suggest": "mark",
    "export": "export --to eeglab",
    "pipeline": "export --to pipeline",
}


class State(NamedTuple):
    """One of current, stale, damaged, failed and not done, and why."""

    status: str
    reason: str = ""


def recipe(stored: Stored) -> dict[str, Any]:
    """Return the files and the options from which the data is read for cleaning."""
    reading = {name: stored.grading.options.get(name) for name in _READING}
    return {"inputs": stored.grading.inputs, "reading": reading}


def inputs_of(stored: Stored, step: str, marks: Marks) -> dict[str, Any]:
    """Return what a step after the grading depends on."""
    ica = {"the ICA": stored.grading.findings.get("ica")}
    # Labels may be added to the file, which leaves the ICA the same.
    grades = {"the grades": stored.record.checksum(stored.files.ica)}
    data = {"the data": digest_of(list(recipe(stored).values()))}
    if step == "suggest":
        old = stored.record.steps.get(step)
        return {"the grades": ica["the ICA"]} if old and not old.release else grades
    if step == "report":
        is_cleaned = state_of(stored, "clean", marks).status == "current"
        how = stored.record.steps["clean"].options if is_cleaned else None
        verdicts = is_cleaned and digest_of([stored.verdicts(marks), how])
        reasons = [reasons_of(marks), stored.doubts(marks)]
        return grades | {"the marks": digest_of(reasons), "the cleaning": verdicts}
    marked = ica | {"the marks": marks.bad}
    if step == "clean":
        kept = sorted(k for k, x in stored.overruled_of("span").items() if x == "good")
        data = {"the data": digest_of([data, kept])} if kept else data
    return marked | {"clean": data, "export": data | grades, "pipeline": {}}[step]


def judge(ledger: Ledger, name: str, inputs: dict[str, Any]) -> State:
    """Compare a step's record with its files, and with its inputs as they are now."""
    if (step := ledger.record.steps.get(name)) is None:
        error = ledger.record.errors.get(name)
        return State("failed", error) if error else State("not done")
    if flawed := [file for file in step.outputs if not ledger.is_whole(file)]:
        if ledger.is_interrupted:
            return State("damaged", "A command was interrupted, or is still at work.")
        return State("damaged", f"Missing or changed: {list_names(flawed)}.")
    if inputs and not step.inputs:
        return State("stale", "It is not known what it was made from.")
    if changed := differing(inputs, step.inputs):
        return State("stale", f"What it depends on has changed: {list_names(changed)}.")
    return State("current")


def state_of(stored: Stored, step: str, marks: Marks) -> State:
    """Judge a step after the grading."""
    return judge(stored, step, inputs_of(stored, step, marks))


def _grading_state(stored: Stored) -> tuple[State, Marks | None]:
    step, marks = stored.record.steps.get("grade"), None
    state = judge(stored, "grade", step.inputs if step else {})
    if step is None:
        return state, None
    try:
        marks = stored.read(runs=False)[1]
        if state.status == "current":
            find_root(stored)
    except (OSError, ValueError) as error:
        note = note_of(error)
        status = {"changed": "stale", "moved": "current"}.get(note.kind, "damaged")
        state = State(status, note.text) if state.status == "current" else state
    channels = step.options.get("channels", {})
    if state.status == "current" and stored.overruled_of("channel") != channels:
        state = State("stale", "A person has decided otherwise on its channels.")
    if state.status == "current" and not stored.table():
        state = State("damaged", f"{stored.files.table.name} is missing or empty.")
    return state, marks


def states(stored: Stored) -> dict[str, State]:
    """Judge every step of a recording."""
    record, (grading, marks) = stored.record, _grading_state(stored)
    judged = {"grade": grading}
    cleaning = "pipeline" if record.source.pipeline else "clean"
    for step in ("suggest", cleaning, "export", "report"):
        if step not in record.steps:
            judged[step] = judge(stored, step, {})
        elif marks is None or grading.status == "stale":
            judged[step] = State("stale", f"The grading is {grading.status}.")
        else:
            judged[step] = state_of(stored, step, marks)
    for step, error in record.errors.items():
        if step in record.steps:
            reason = f"{judged[step].reason} The last attempt failed: {error}"
            judged[step] = judged[step]._replace(reason=reason.strip())
    return judged


def command_for(stored: Stored, step: str, name: str = "") -> str:
    """Return the command that does a step as before, for this or a named recording."""
    source, out = stored.record.source, shlex.quote(str(stored.out))
    labels = dict(re.findall(r"(?:^|_)(sub|ses|task)-([^_]+)", name or stored.name))
    names = {"sub": "subjects", "ses": "sessions", "task": "tasks"}
    chosen = flags_of({names[k]: v for k, v in labels.items() if source.in_bids})
    if step == "grade":
        data = "DATA"
        with suppress(OSError):
            root = find_roots(stored)[0]
            data = shlex.quote(str(root if source.in_bids else root / source.runs[0]))
        words = ["run", data, "--out", out, chosen, source.flags]
    else:
        done = stored.record.steps.get(step)
        options = (done.options if done else {}) | {"source": stored.source}
        command, _, to = _COMMANDS.get(step, step).partition(" ")
        words = [
            command,
            out,
            to,
            chosen,
            flags_of({k: v for k, v in options.items() if v}),
        ]
    return " ".join(["mne-relica", *filter(None, words)])
