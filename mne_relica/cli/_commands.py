"""From each command's flags to the call that does its work."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from glob import glob
from pathlib import Path
from typing import Any

import mne

from ..group import Quantity
from ..review import serve
from ..study import (
    BEST,
    Options,
    Stored,
    answer,
    auto_all,
    choose_results,
    clean_all,
    export_all,
    grade_all,
    mark_all,
    report_all,
    status_table,
)
from ._console import Console
from ._demo import demo

_CHOICE = ("source", "subjects", "sessions", "tasks")
_CLEANED = (
    "Next: open the report. To overrule a mark, run mne-relica review {out}. To test a "
    "question, see mne-relica compare --help."
)
_NEXT = {
    "auto": _CLEANED,
    "run": "Next: mne-relica mark {out} marks the likely artefacts.",
    "mark": "Check the marks with mne-relica review {out}, and then run mne-relica "
    "clean {out}.",
    "review": "Next: mne-relica clean {out} renews the files whose marks have changed.",
    "clean": _CLEANED,
}


def _grading(flags: dict[str, Any]) -> dict[str, Any]:
    """Turn the flags of run or auto into options."""
    flags["rename"] = not flags.pop("no_rename")
    flags["reader_options"] = dict(flags.pop("reader_option"))
    flags["reject"] = dict(flags["reject"] or ()) or None
    flags |= {
        name: None for name in ("notch", "reference") if flags.get(name) == ["none"]
    }
    return flags


def _expanded(paths: list[Path]) -> list[Path]:
    """Expand wildcards, which the shells of Windows pass on as they are."""
    expanded = []
    for path in paths:
        matches = [] if path.exists() else sorted(glob(str(path)))
        expanded += [Path(match) for match in matches] or [path]
    return expanded


def auto(console: Console, files: list[Path], out: Path, **flags: Any) -> None:
    """Do ``mne-relica auto``. What is not given takes its best choice."""
    for name in [
        name for name, value in flags.items() if value is None and name in BEST
    ]:
        del flags[name]
    auto_all(_expanded(files), out, console, **_grading(flags))


def run(console: Console, files: list[Path], out: Path, **flags: Any) -> None:
    """Do ``mne-relica run``."""
    grade_all(_expanded(files), out, Options(**_grading(flags)), console)


@contextmanager
def _step(console: Console, flags: dict[str, Any]) -> Iterator[list[Stored]]:
    """Take the flags that all later steps have, and end with the reports."""
    choice, draw = {name: flags.pop(name) for name in _CHOICE}, flags.pop("report")
    results = choose_results(flags.pop("out"), progress=console, **choice)
    yield results
    report_all(results[0].out, results, console, draw=draw)


def mark(console: Console, **flags: Any) -> None:
    """Do ``mne-relica mark``."""
    draw = flags["report"]
    with _step(console, flags) as results:
        mark_all(results, console, draw=draw)


def review(console: Console, **flags: Any) -> None:
    """Do ``mne-relica review``."""
    with _step(console, flags) as results:
        serve(results, console, flags["port"], not flags["no_browser"])


def clean(console: Console, **flags: Any) -> None:
    """Do ``mne-relica clean``."""
    with _step(console, flags) as results:
        clean_all(results, console, **flags)


def export(console: Console, **flags: Any) -> None:
    """Do ``mne-relica export``."""
    with _step(console, flags) as results:
        export_all(results, console, **flags)


def report(console: Console, out: Path, overwrite: bool, **choice: Any) -> None:
    """Do ``mne-relica report``."""
    results = choose_results(out, progress=console, **choice)
    report_all(results[0].out, results, console, overwrite=overwrite)


def compare(console: Console, out: Path, a: str, b: str, **flags: Any) -> None:
    """Do ``mne-relica compare``."""
    selection = {name: flags[name] for name in ("subjects", "sessions", "tasks")}
    results = choose_results(out, flags["data"], console, **selection)
    kind = flags["kind"] or ("power" if flags["band"] else "erp")
    times = flags["tmin"], flags["tmax"]
    quantity = Quantity.checked(
        kind, *times, flags["band"], flags["baseline"] or "auto", "power"
    )
    near = flags["source"]
    where = {"near": near[0] if near and len(near) == 1 else near}
    where |= {"channels": flags["channels"], "peak": flags["peak"]}
    choices = {name: flags[name] for name in ("conditions", "column", "runs")}
    answer(results, console, (a, b), where, quantity, **choices, **selection)


def status(console: Console, out: Path, **choice: Any) -> None:
    """Do ``mne-relica status``."""
    table = status_table(out, **choice)
    width = max(map(len, table["name"]), default=0)
    for name, step, state, reason, command in table.to_numpy():
        console.say(f"{name:{width}}  {step:8}  {state:8}  {reason}".rstrip())
        if command and (state != "not done" or step == "grade"):
            console.say(f"    {command}")


def execute(command: str, **flags: Any) -> int:
    """Return the exit status. MNE's level decides whether a progress bar shows."""
    steps: list[Any] = [
        demo,
        auto,
        run,
        mark,
        review,
        clean,
        export,
        report,
        status,
        compare,
    ]
    console = Console(verbose=flags.pop("verbose"))
    commands = {step.__name__: step for step in steps}
    with (
        mne.use_log_level(sys.stderr.isatty()),
        console.alone(),
        console.attempt(command),
    ):
        commands[command](console, **flags)
    console.tell_notes()
    if command in _NEXT and not console.failures:
        console.say(_NEXT[command].format(out=shlex.quote(str(flags["out"]))))
    return int(bool(console.failures))
