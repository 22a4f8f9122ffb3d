"""Find the recordings of a BIDS data set, and the files that each depends on."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..base import list_names
from ._sidecars import DATATYPES

_ENDINGS = (
    "vhdr",
    "edf",
    "bdf",
    "set",
    "fif",
    "ds",
    "con",
    "sqd",
    "mefd",
    "cdt",
    "nwb",
)
_DATA = re.compile(rf"sub-.+_(i?eeg|meg)(\.({'|'.join(_ENDINGS)}|pdf))?", re.I)
_SUFFIXES = (*DATATYPES, "channels", "electrodes", "coordsystem", "events")
_FREE = ("space", "split")  # entities in which a file may differ from its run


@dataclass(frozen=True)
class StudyRecording:
    """The runs that get one ICA."""

    stem: str  # the BIDS entities that they share
    folder: Path  # from the root
    runs: tuple[Path, ...]


def entities(name: str) -> dict[str, str]:
    """Return the key-value pairs of a BIDS name."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", name))


def is_study(path: Path) -> bool:
    """Tell whether a path is the root of a BIDS data set."""
    described = (path / "dataset_description.json").is_file()
    return described or any(p.is_dir() and not p.suffix for p in path.glob("sub-*"))


def find_recordings(root: Path, *, join_runs: bool) -> list[StudyRecording]:
    """List the EEG, MEG and iEEG of people, without the empty room's."""
    groups: dict[tuple[Path, str], dict[int, Path]] = {}
    for path in sorted(
        [*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]
    ):
        found, own = _DATA.fullmatch(path.name), entities(path.name)
        if (
            not found
            or found[1] != path.parent.name
            or own["sub"] == "emptyroom"
            or own.get("acq") in ("crosstalk", "calibration")
            or (found[1], own.get("task")) == ("meg", "noise")
            or _index(own.pop("split", "1")) > 1  # MNE reads it with the first part
        ):
            continue
        run = _index(own.pop("run", "0")) if join_runs else 0
        stem = "_".join(f"{key}-{value}" for key, value in own.items())
        runs = groups.setdefault((path.parent.relative_to(root), stem), {})
        runs.setdefault(run, path)  # one of several formats
    return [
        StudyRecording(stem, folder, tuple(runs[run] for run in sorted(runs)))
        for (folder, stem), runs in groups.items()
    ]


def _index(text: str) -> int:
    """Order runs by their number, and any that have a name after those."""
    return (
        int(text) if text.isdecimal() else 2**32 + int.from_bytes(text.encode(), "big")
    )


def select(
    recordings: list[StudyRecording], wanted: Mapping[str, Sequence[str] | None]
) -> list[StudyRecording]:
    """Keep the recordings whose entities are among the wanted labels."""
    chosen = recordings
    for key, given in wanted.items():
        if given:
            labels = {label.removeprefix(f"{key}-") for label in given}
            known = {entities(recording.stem).get(key, "") for recording in recordings}
            if unknown := sorted(labels - known):
                raise ValueError(
                    f"No recording has {list_names(f'{key}-{x}' for x in unknown)}. "
                    f"There are: {list_names(sorted(known - {''})) or 'none'}."
                )
            chosen = [r for r in chosen if entities(r.stem).get(key) in labels]
    if not chosen:
        which = " that matches the selection" if recordings else ""
        raise ValueError(f"The data set has no EEG, MEG or iEEG recording{which}.")
    return chosen


def source_files(root: Path, recording: StudyRecording) -> list[Path]:
    """Return the runs' data files and sidecars, also the inherited ones."""
    runs = [entities(run.name).items() for run in recording.runs]
    files = []
    for folder in (recording.folder, *recording.folder.parents):
        for path in (root / folder).iterdir():
            own = {k: v for k, v in entities(path.name).items() if k not in _FREE}
            suffix = path.name.partition(".")[0].rpartition("_")[2]
            is_data = path.is_file() or folder == recording.folder
            if is_data and suffix in _SUFFIXES and any(own.items() <= r for r in runs):
                files += [path, *path.rglob("*")] if path.is_dir() else [path]
    return sorted(path for path in files if path.is_file())
