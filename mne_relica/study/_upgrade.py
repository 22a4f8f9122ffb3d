"""Make a record from the files of formats 2 and 3, or from those that lost theirs."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from ..base import Note, read_json
from ..io import check_version, read_ica, read_marks
from ._options import flags_of
from ._record import Origin, Record, Step, digest_of

GAPS = "relica_gaps.json"  # who had failed, and who was left out of the group
_DAMAGE = (AttributeError, KeyError, IndexError, TypeError, ValueError, RecursionError)


def old_failures(out: Path) -> dict[str, str]:
    """Return the failures that a folder of format 3 lists."""
    gaps = read_json(out / GAPS)
    if isinstance(gaps.get("format_version"), int):
        check_version(gaps["format_version"], out / GAPS)
    failures = gaps.get("failures")
    return (
        {k: str(v) for k, v in failures.items()} if isinstance(failures, dict) else {}
    )


def upgraded(out: Path, base: Path) -> Record:
    """Return what the files that start with ``base`` say. It is not stored yet."""

    def path(ending: str) -> Path:
        return base.with_name(f"{base.name}_{ending}")

    record = Record(base.name, Origin(in_bids=base.parent != out))
    if not any(path(x).exists() for x in ("ica.json", "ica.fif", "decisions.json")):
        return record
    grading = record.steps["grade"] = Step({}, {}, release="0.1.0")
    with suppress(*_DAMAGE):
        record, grading = _from_receipt(read_json(path("ica.json")), record, out)
    endings = ("components.json", "ica.fif", "ica.npz")
    grading.outputs = dict.fromkeys(path(ending).name for ending in endings)
    with suppress(OSError, ValueError):
        grading.findings["ica"] = read_ica(path("ica.fif"), runs=False)[1].fingerprint
    with suppress(OSError, ValueError):
        said = read_marks(path("components.tsv")).column("suggestion")
        if reasons := {str(number): text for number, text in said.items() if text}:
            inputs = {"the grades": grading.findings.get("ica")}
            record.steps["suggest"] = Step({}, inputs, {"reasons": reasons}, release="")
    with suppress(*_DAMAGE):
        if cleaning := _cleaning(path("ica.fif"), record.source.runs):
            record.steps["clean"] = cleaning
    suffix = base.parent.name if record.source.in_bids else "eeg"
    for step, ending in (
        ("export", f"desc-ica_{suffix}.set"),
        ("report", "report.html"),
    ):
        if path(ending).is_file():  # which marks it shows is not known
            record.steps[step] = Step({}, {}, outputs={path(ending).name: None})
    with suppress(*_DAMAGE):
        left_out = read_json(out / GAPS)["left_out"]
        is_left_out = path("ica.fif").relative_to(out).as_posix() in left_out
        if (
            is_left_out
            and record.source.in_bids
            and record.name not in old_failures(out)
        ):
            record.replaced_by = "a later run"
    return record


def _from_receipt(sidecar: Any, bare: Record, out: Path) -> tuple[Record, Step]:
    receipt = sidecar["RELICA"]
    options = dict(receipt["origin"]["settings"])
    findings = {key: receipt.get(key) for key in ("montage", "reference", "spectra")}
    findings |= {
        "highpass": float(receipt["highpass"]),
        "notes": [Note.restore(**note).stored() for note in receipt["notes"]],
        "unread": dict(line.split(": ", 1) for line in receipt["failures"]),
    }
    inputs, release = dict(receipt["origin"]["inputs"]), str(options.pop("version"))
    grading = Step(options, inputs, findings, release=release)
    # Format 2 has the data set's address, but not where that lies from here.
    link = read_json(out / "dataset_description.json").get("DatasetLinks", {})
    linked = Path(url2pathname(urlparse(link.get("raw", "")).path))
    nearby = (f"{'../' * up}{x}" for up in (1, 2, 3) for x in ("", linked.name))
    # Of a file of positions or of an ICA, only the checksum was stored.
    named = {
        k: v for k, v in options.items() if not re.fullmatch("[0-9a-f]{64}", str(v))
    }
    runs = [str(run) for run in receipt["runs"]]
    is_separate = "Sources" in sidecar and "_run-" in bare.name
    source = Origin(
        runs,
        [str(root) for root in receipt.get("roots") or (linked, *nearby)],
        "Sources" in sidecar,
        receipt.get("pipeline"),
        flags=flags_of(named | {"separate_runs": is_separate}),
    )
    return Record(
        str(receipt.get("name") or bare.name), source, {"grade": grading}
    ), grading


def _cleaning(ica: Path, runs: list[str]) -> Step | None:
    """Gather the cleaned files whose sidecars name this ICA."""
    step, recipes = Step({}, {}, {"files": {}}), []
    for sidecar in sorted(ica.parent.glob("*_desc-clean_*.json")):
        content, file = read_json(sidecar), sidecar.with_suffix(".fif")
        if content.get("Description") != f"Cleaned with the ICA in {ica.name}":
            continue
        ours, run = content["RELICA"], content["Sources"][0].removeprefix("bids:raw:")
        is_whole = file.is_file() and file.stat().st_size == ours["size"]
        step.outputs |= {file.name: None if is_whole else "cut", sidecar.name: None}
        parts = (
            x.name for x in ica.parent.iterdir() if x.name.startswith(f"{file.stem}-")
        )
        step.outputs |= dict.fromkeys(parts)
        step.findings["files"][run] = file.name
        step.options = {
            k: ours[k] for k in ("highpass", "targeted", "interpolate") if k in ours
        }
        data = digest_of([ours["inputs"], ours["reading"]])
        inputs = {
            "the ICA": ours["ica"],
            "the marks": ours["removed"],
            "the data": data,
        }
        recipes.append((inputs, step.options))
    if set(step.findings["files"]) == set(runs) and all(
        x == recipes[0] for x in recipes
    ):
        step.inputs = recipes[0][0]
    return step if recipes else None
