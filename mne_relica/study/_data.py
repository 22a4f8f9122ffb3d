"""Find a result's recording again, and read it as it was read."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

import mne
import numpy as np

from .._ica import read_ica
from ..base import Notes, arg, list_names, read_json, refusal
from ..preprocess import tidy
from ..recordings import Choices, read_run, source_files
from ._derivative import DESCRIPTION
from ._output import Files
from ._receipt import Receipt, checksum

_AGAIN = "Restore the data, or grade it again."


@dataclass(frozen=True)
class Located:
    """A result's recording, whose files are as they were when it was graded."""

    receipt: Receipt
    root: Path
    choices: Choices
    info: mne.Info  # of its ICA

    def read(self, runs: Sequence[str] = ()) -> Any:
        """Return the recording as it was graded, or some of its runs."""
        notes, choices = Notes(), self.choices
        parts = [
            read_run(self.root / run, choices, notes)
            for run in runs or self.receipt.runs
        ]
        return tidy(parts, choices, notes, self.info)


def _receipt(files: Files) -> Receipt:
    if (receipt := Receipt.read(files.receipt)) is None:
        raise FileNotFoundError(
            f"{files.receipt} is missing or damaged, so it is not known how the "
            "recording was read. Release 0.1.0 wrote none for loose files. Use "
            "read_recording with the options that you gave then, or grade it again."
        )
    return receipt


def find_root(files: Files, out: Path, source: Path | None) -> tuple[Path, Receipt]:
    """Return the first folder that has files of the recording's names."""
    receipt = _receipt(files)
    roots = [source] if source else list(_roots(receipt, out))
    for root in roots:
        if (root / receipt.runs[0]).exists():
            return root, receipt
    raise _moved(roots[0] / receipt.runs[0])


def _moved(run: Path) -> Exception:
    advice = "If the data has moved, name the folder that now holds it with "
    advice += arg("source", text="read_study(out, source=...)") + "."
    return refusal(
        "moved", f"The recording {run} is missing.", advice, FileNotFoundError
    )


def locate_data(files: Files, out: Path, source: Path | None) -> Located:
    """Find the recording of a result, refusing files that have changed."""
    receipt = _receipt(files)
    errors = []
    for root in [source] if source else _roots(receipt, out):
        if not (error := _compare(receipt, root)):
            break
        errors.append(error)
    else:  # changed files say more than a folder without any
        raise next((e for e in errors if isinstance(e, ValueError)), errors[0])
    info = read_ica(files.ica, verbose="error").info
    names = {field.name for field in fields(Choices)}
    options = {k: v for k, v in receipt.origin.settings.items() if k in names}
    if receipt.montage:
        given = {k: v for k, v in receipt.montage.items() if v is not None}
        places = {name: np.array(x, float) for name, x in given.pop("ch_pos").items()}
        options["montage"] = mne.channels.make_dig_montage(places, **given)
    elif re.fullmatch("[0-9a-f]{64}", str(options["montage"])):
        # Format 2 has only the checksum of a file of positions. The ICA has them.
        options["montage"] = info.get_montage()
    return Located(receipt, root, Choices(**options), info)


def _roots(receipt: Receipt, out: Path) -> Iterator[Path]:
    """Yield where the data may be. The checksums tell whether it is."""
    yield from (Path(os.path.abspath(out / root)) for root in receipt.roots)
    link = read_json(out / DESCRIPTION).get("DatasetLinks", {}).get("raw", "")
    yield (linked := Path(url2pathname(urlparse(link).path)))
    for folder in out.parents:  # format 2 does not say where it lies from the output
        yield from (folder, folder / linked.name)


def _compare(receipt: Receipt, root: Path) -> Exception | None:
    """Return what is wrong with the data in this folder, if anything."""
    inputs = {
        Path(os.path.abspath(root / k)): v for k, v in receipt.origin.inputs.items()
    }
    runs = [Path(os.path.abspath(root / run)) for run in receipt.runs]
    if not any(run.exists() for run in runs):
        return _moved(runs[0])
    if missing := [path for path in inputs if not path.is_file()]:
        return ValueError(f"These files are missing: {list_names(missing)}. {_AGAIN}")
    changed = [path for path in inputs if checksum(path) != inputs[path]]
    if changed := changed + [path for path in source_files(runs) if path not in inputs]:
        finding = f"These files have changed since the grading: {list_names(changed)}."
        return ValueError(f"{finding} {_AGAIN}")
    return None
