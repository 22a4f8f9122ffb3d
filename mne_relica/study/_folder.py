"""The output folder as a whole: its description, and who is in it."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base import arg, read_json, refusal, to_json
from ..io import check_targets
from ..recordings import select
from ._commit import Ledger
from ._options import Options
from ._progress import Progress
from ._record import RELEASE
from ._stored import Stored
from ._upgrade import GAPS, old_failures

_NAME, DESCRIPTION = "mne-relica", "dataset_description.json"
_TITLE = "Graded ICA components of "
# BIDS has no name for these files, so its validator must be told to pass over them.
_NOT_BIDS = (
    *("group_*", GAPS, "*_ica.*", "*-ica.fif", "*_components*", "*_report.html"),
    *("*_decisions*", "*_previous-*"),
    # It takes FIF only for MEG. For it, a star within a name never stands for nothing.
    *(
        "*_desc-clean_eeg*",
        "*_desc-clean_ieeg*",
        "*_desc-clean_epo*",
        "*_desc-ica_meg*",
    ),
    *(
        "*_desc-clean*_eeg*",
        "*_desc-clean*_ieeg*",
        "*_desc-clean*_epo*",
        "*_desc-ica*_meg*",
    ),
)
_TOO_WIDE = ("*_desc-clean_*", "*_desc-ica_*")  # the patterns of earlier releases


def group_ledger(out: Path) -> Ledger:
    """Return the record of the files that belong to no one recording."""
    return Ledger(out / "group_record.json")


def dataset_name(root: Path) -> str:
    """Return what a data set calls itself, or else its folder's name."""
    name = str(read_json(root / DESCRIPTION).get("Name") or "").strip()
    return root.resolve().name if name in ("", "[Unspecified]") else name


def check_outside(root: Path, name: str, folder: Path) -> None:
    """Refuse to write into the raw data."""
    source, usual = root.resolve(), root / "derivatives" / "relica"
    inside = folder.resolve().is_relative_to(source)
    if inside and source / "derivatives" not in folder.resolve().parents:
        finding = arg(name, str(folder)) + " is in the raw data."
        raise refusal("argument", finding, f"Name a folder outside it, or {usual}.")


def study_name(out: Path) -> str:
    """Return the name of the data set that an output folder was made from."""
    return dataset_name(out).removeprefix(_TITLE)


def is_derivative(out: Path) -> bool:
    """Tell whether a folder is the output for a BIDS data set."""
    makers = read_json(out / DESCRIPTION).get("GeneratedBy")
    return isinstance(makers, list) and any(
        isinstance(maker, dict) and maker.get("Name") == _NAME for maker in makers
    )


def start_derivative(
    root: Path, out: Path, options: Options, progress: Progress
) -> None:
    """Make the folder and describe it, unless it is part of other data."""
    check_outside(root, "out", out)
    if options.checkpoint:
        check_outside(root, "checkpoint", options.checkpoint)
    description, ledger = out / DESCRIPTION, group_ledger(out)
    if not is_derivative(out) and read_json(description):
        advice = "Name another " + arg("out") + "."
        raise refusal(
            "exists", f"{out} holds another data set.", advice, FileExistsError
        )
    if not is_derivative(out) and not ledger.path.exists():
        old = [description, *out.glob("group_*.*"), *out.glob("sub-*/**/*_ica.fif")]
        if not is_derivative(out):  # another job may have begun meanwhile
            check_targets([path for path in old if path.exists()], options.overwrite)
    content = read_json(description) or {
        "Name": _TITLE + dataset_name(root),
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": _NAME, "Version": RELEASE}],
    }
    links = content.get("DatasetLinks")
    links = (links if isinstance(links, dict) else {}) | {
        "raw": root.resolve().as_uri()
    }
    if content.get("DatasetLinks") != links:
        with ledger.locked(progress):
            ledger.write(description, to_json(content | {"DatasetLinks": links}))
    hide_from_validator(out, progress)


def hide_from_validator(out: Path, progress: Progress) -> None:
    """Add to ``.bidsignore`` what it lacks."""
    path, ledger = out / ".bidsignore", group_ledger(out)
    lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    if lacking := [pattern for pattern in _NOT_BIDS if pattern not in lines]:
        kept = [line for line in lines if line not in _TOO_WIDE]
        with ledger.locked(progress):
            ledger.write(path, "\n".join([*kept, *lacking, ""]))


def described(stem: str, label: str) -> str:
    """Give a name the entity ``desc``, of which it may have only one."""
    earlier = "".join(re.findall("_desc-([^_]*)", stem))
    rest = re.sub("_desc-[^_]*", "", stem)
    return f"{rest}_desc-{label}{earlier[:1].upper()}{earlier[1:]}"


def find_all(out: Path, source: Path | None = None) -> list[Stored]:
    """Return every recording that has a record, or has lost it."""
    bases = {
        path.with_name(path.name.removesuffix(ending))
        for folder in ("", "sub-*/[!.]*/", "sub-*/ses-*/[!.]*/")
        for ending in ("_ica.json", "_ica.fif", "_decisions.json")
        for path in out.glob(f"{folder}*{ending}")
        if not path.name.startswith("._")  # macOS leaves these beside each file
    }
    everyone = [Stored(out, base, source) for base in sorted(bases)]
    uses = Counter(stored.name for stored in everyone)
    for stored in everyone:
        if uses[stored.name] > 1:
            stored.record.name += f"_{stored.folder.name}"  # format 2 stored no name
    return everyone


def graded(everyone: Sequence[Stored]) -> list[Stored]:
    """Keep the members of the study."""
    return [
        x for x in everyone if "grade" in x.record.steps and not x.record.replaced_by
    ]


def failures_of(out: Path, everyone: Sequence[Stored]) -> dict[str, str]:
    """Return why recordings, or some of their runs, could not be graded."""
    names = {stored.name for stored in everyone}
    failures = {k: v for k, v in old_failures(out).items() if Path(k).stem not in names}
    for record in (x.record for x in everyone if not x.record.replaced_by):
        if grading := record.steps.get("grade"):
            failures |= grading.findings.get("unread", {})
        if cause := record.errors.get("grade"):
            kept = " Its earlier result is kept." if grading else ""
            failures[record.source.given or record.name] = cause + kept
    return failures


def study_root(folder: Path) -> Path:
    """Return the output folder, given that or one person's folder in it."""
    folder = Path(os.path.abspath(folder))
    for path in (folder, *folder.parents[:2]):
        if path.name.startswith("sub-") and is_derivative(path.parent):
            return path.parent
    return folder


def no_results(out: Path) -> Exception:
    """Return the error for a folder that holds no study."""
    return FileNotFoundError(
        f"There is no graded recording in {out}. Name the folder that was given as out "
        "to grade_study, or as --out to mne-relica run."
    )


def choose(folder: Path, source: Path | None, **wanted: Any) -> list[Stored]:
    """Return the recordings of some ``subjects``, ``sessions`` or ``tasks``."""
    inside = os.path.abspath(folder)
    everyone = find_all(study_root(folder), source)
    if not (everyone := [x for x in everyone if x.folder.is_relative_to(inside)]):
        raise no_results(folder)
    # Joined tasks are named only by their runs.
    names = {
        stored: [
            Path(run).name
            for run in stored.record.source.runs
            if stored.record.source.in_bids
        ]
        or [stored.name]
        for stored in everyone
    }
    chosen = set(
        select([name for run_names in names.values() for name in run_names], **wanted)
    )
    return [stored for stored in everyone if chosen.intersection(names[stored])]


def choose_results(
    folder: Path, source: Path | None, progress: Progress, **wanted: Any
) -> list[Stored]:
    """Return the chosen members, and say who else is left out."""
    chosen = choose(folder, source, **wanted)
    results = graded(chosen)
    for stored in chosen:
        if stored in results:
            continue
        if other := stored.record.replaced_by:
            progress.say(f"{stored.name} is left out, as {other} has replaced it.")
        else:
            cause = stored.record.errors.get("grade", "")
            progress.warn(f"{stored.name} is left out, as it is not graded. {cause}")
    if not results:
        raise no_results(folder)
    return results
