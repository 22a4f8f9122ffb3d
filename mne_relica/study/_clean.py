"""Remove the marked components from each run, and write it."""

import glob
import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from .._ica import ReliableICA
from ..base import Notes, arg, check_number, counted, list_names, refusal
from ..cleaning import apply_to_baselined
from ..io import replacing
from ..preprocess import set_reference
from ._cleaned import Cleaned, recipe_of, record_text
from ._data import Located
from ._derivative import check_outside
from ._group import renew_group
from ._output import make_report
from ._progress import Progress
from ._stored import Stored


def clean_all(
    results: Sequence[Stored],
    progress: Progress,
    highpass: float | None = None,
    overwrite: bool = False,
) -> dict[str, list[Path]]:
    """Clean one recording at a time, and return the files of each."""
    if highpass is not None and not check_number("highpass", highpass) >= 0:
        raise refusal("argument", arg("highpass") + " must be 0 or a frequency in Hz.")
    files, unmarked, changed = {}, [], False
    for stored in progress.each(results):
        with progress.attempt(stored.name):
            job = _Cleaning(stored, float(highpass or 0), progress)
            changed |= job.finish(overwrite)
            files[stored.name] = job.files()
            unmarked += [stored.name] * (not job.marks.bad)
    if changed and results[0].in_bids:
        with progress.attempt("The group report"):
            renew_group(results[0].out, progress)
    if unmarked:
        progress.warn(
            f"No component is marked in {list_names(unmarked, len(unmarked))}, so "
            "nothing was removed there. To mark the likely artefacts, run mne-relica "
            "mark."
        )
    return files


class _Cleaning:
    """The cleaning of one recording."""

    def __init__(self, stored: Stored, highpass: float, progress: Progress) -> None:
        self.stored, self.highpass, self.progress = stored, highpass, progress
        self.ica, self.marks = stored.read()
        self.data = stored.locate()
        if self.data.receipt.pipeline:
            raise ValueError(
                "mne-bids-pipeline cleans its own data. Hand it the marks with "
                "mne-relica export --to pipeline, and run it again."
            )
        if stored.in_bids:
            check_outside(self.data.root, "out", stored.out)
        self.runs = Cleaned.of(stored, self.data.receipt)
        self.recipe = recipe_of(self.ica, self.data.receipt) | {"highpass": highpass}

    def files(self) -> list[Path]:
        """List the cleaned files."""
        return [found[0] for run in self.runs if (found := run.stored())]

    def finish(self, overwrite: bool) -> bool:
        """Write what is missing or out of date, and tell whether there was any."""
        due = [run for run in self.runs if overwrite or not run.is_made_by(self.recipe)]
        if not due:
            self.progress.say("  Skipped: it is up to date.")
            return False
        if any(
            found[1]["removed"] != self.marks.bad
            for run in due
            if (found := run.stored())
        ):
            self.progress.say("  Cleaning it again, as the marks have changed.")
        self._report()  # first, so that an interruption cannot leave it out
        for run in due:
            self._write(run, overwrite)
        removed = list_names(self.marks.bad, 99) or "nothing"
        self.progress.say(
            f"  Removed {removed}, and wrote {counted(len(due), 'file')}."
        )
        return True

    def _report(self) -> None:
        stored, receipt = self.stored, self.data.receipt
        title = stored.name if stored.in_bids else receipt.runs[0]
        shown = (
            self.ica,
            self.data.read(),
            self.marks,
            title,
            self.progress,
            receipt.notes,
        )
        with replacing([stored.files.report]) as (draft,):
            make_report(*shown, cleaned=True).save(draft, open_browser=False)

    def _write(self, run: Cleaned, overwrite: bool) -> None:
        inst, left_out = clean_run(self.data, run.run, self.ica, self.highpass)
        suffix = run.suffix if isinstance(inst, mne.io.BaseRaw) else "epo"
        file, record = run.path(suffix, ".fif"), run.path(suffix, ".json")
        if file.exists() and not record.exists() and not overwrite:
            finding = f"{file} exists, and was not written by mne-relica."
            advice = "Move it, or pass " + arg("overwrite", True) + "."
            raise refusal("exists", finding, advice, FileExistsError)
        if left_out:
            self.progress.say(
                f"  Channels {list_names(left_out)} are not in the ICA, so they are "
                f"not cleaned, and {file.name} marks them as bad.",
                logging.WARNING,
            )
        parts = file.parent.glob(f"{glob.escape(file.stem)}-[0-9]*.fif")  # above 2 GB
        with replacing([*parts, file, record]) as (*_, draft, text):
            inst.save(draft, verbose="error")
            own = self.recipe | {"not_cleaned": left_out, "size": draft.stat().st_size}
            text.write_text(
                record_text(run, self.stored, self.ica, self.marks, own), "utf-8"
            )


def clean_run(
    data: Located, run: str, ica: ReliableICA, highpass: float
) -> tuple[Any, list[str]]:
    """Return one run, cleaned, and its good channels that the ICA could not clean."""
    choices, notes = replace(data.choices, highpass=highpass), Notes()
    if average := data.receipt.reference:
        choices = replace(choices, reference=None)
    inst = replace(data, choices=choices).read([run])
    bads = inst.info["bads"]
    inst.info["bads"] = [n for n in bads if n not in [*ica.ch_names, *(average or ())]]
    if average:
        set_reference(inst, average, notes)
    if ica.exclude:
        apply_to_baselined(ica, inst, ica.exclude)
    kinds = set(ica.info.get_channel_types()) - {"eog", "ecg"}
    pairs = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    known = {*ica.ch_names, *bads}
    left_out = [name for name, kind in pairs if kind in kinds and name not in known]
    inst.info["bads"] = [*bads, *left_out]
    return inst, left_out
