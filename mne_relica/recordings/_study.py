"""Find the recordings of a BIDS data set, and the files that each depends on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..base import list_names
from ._readers import files_of
from ._sidecars import DATATYPES, find_sidecars, import_bids, in_bids

_ENDINGS = "vhdr|edf|bdf|set|fif|ds|con|sqd|mefd|cdt|nwb|pdf"
_DATA = re.compile(rf"sub-.+_(i?eeg|meg)(\.({_ENDINGS}))?", re.I)
_SUFFIXES = (*DATATYPES, "channels", "electrodes", "coordsystem", "events")
_FREE = ("space", "split")  # entities in which a file may differ from its run
_ICA = "_proc-ica_ica.fif"


@dataclass(frozen=True)
class StudyRecording:
    """The runs that get one ICA."""

    stem: str  # the BIDS entities that they share
    folder: Path  # from the root
    runs: tuple[Path, ...]
    ica: Path | None = None  # that mne-bids-pipeline has fitted on them


def entities(name: str) -> dict[str, str]:
    """Return the entities of a BIDS name, by their long names such as ``subject``."""
    # BIDS forbids these signs in a label, and mne-bids would drop what follows them.
    hide, show = str.maketrans("-.", "\0\1"), str.maketrans("\0\1", "-.")
    hidden = re.sub(r"-([^_]*)", lambda label: "-" + label[1].translate(hide), name)
    parsed = import_bids().get_entities_from_fname(hidden, on_error="ignore")
    return {key: label.translate(show) for key, label in parsed.items() if label}


def is_study(path: Path) -> bool:
    """Tell whether a path is the root of a BIDS data set."""
    described = (path / "dataset_description.json").is_file()
    return described or any(p.is_dir() and not p.suffix for p in path.glob("sub-*"))


def find_recordings(root: Path, *, join_runs: bool) -> list[StudyRecording]:
    """List the EEG, MEG and iEEG of people, without the empty room's."""
    groups: dict[tuple[Path, str], dict[tuple[int, str], Path]] = {}
    for path in sorted(
        [*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]
    ):
        match, labels = _DATA.fullmatch(path.name), entities(path.name)
        if (
            not match
            or match[1] != path.parent.name
            or labels.get("subject", "emptyroom") == "emptyroom"
            or labels.get("acquisition") in ("crosstalk", "calibration")
            or (match[1], labels.get("task")) == ("meg", "noise")
            # MNE reads it with the first part
            or (_index(labels.get("split", "1")) > 1 and path.suffix.lower() == ".fif")
        ):
            continue
        run = _index(labels.get("run", "0")) if join_runs else 0
        own_parts = ("split-", "run-") if join_runs else "split-"
        stem = "_".join(
            x for x in path.name.split("_")[:-1] if not x.startswith(own_parts)
        )
        runs = groups.setdefault((path.parent.relative_to(root), stem), {})
        name = path.name.rpartition("_")[0]
        runs.setdefault((run, name), path)  # one of several formats
    return [
        StudyRecording(stem, folder, tuple(runs[run] for run in sorted(runs)))
        for (folder, stem), runs in groups.items()
    ]


def join_tasks(recordings: Sequence[StudyRecording]) -> list[StudyRecording]:
    """Join the recordings that differ only in their task."""
    groups: dict[tuple[Path, str], list[Path]] = {}
    for recording in recordings:
        stem = re.sub("_task-[^_]*", "", recording.stem)
        groups.setdefault((recording.folder, stem), []).extend(recording.runs)
    return [StudyRecording(stem, x, tuple(runs)) for (x, stem), runs in groups.items()]


def _index(text: str) -> int:
    """Order runs by their number, and any that have a name after those."""
    return (
        int(text) if text.isdecimal() else 2**32 + int.from_bytes(text.encode(), "big")
    )


def select(names: Iterable[str], **wanted: str | Sequence[str] | None) -> list[str]:
    """Keep the names whose ``subjects``, ``sessions`` or ``tasks`` are those wanted."""
    chosen = everyone = list(names)
    for plural, given in wanted.items():
        if given:
            key, given = plural[:-1], [given] if isinstance(given, str) else given
            prefix = {"subject": "sub-", "session": "ses-"}.get(key, f"{key}-")
            labels = {str(label).removeprefix(prefix) for label in given}
            known = {entities(name).get(key, "") for name in everyone}
            if unknown := sorted(labels - known):
                raise ValueError(
                    f"No recording has {list_names(prefix + x for x in unknown)}. "
                    f"There are: {list_names(sorted(known - {''})) or 'none'}."
                )
            chosen = [name for name in chosen if entities(name).get(key) in labels]
    if not chosen:
        which = " that matches the selection" if everyone else ""
        raise ValueError(f"The data set has no EEG, MEG or iEEG recording{which}.")
    return chosen


def source_files(runs: Sequence[Path]) -> list[Path]:
    """Return the files that these runs are read from, with any BIDS sidecars."""
    files = {file for run in runs for file in files_of(run)}
    if in_bids(runs[0]) and find_spec("mne_bids"):  # or else no sidecar is read
        labels, home = [entities(run.name).items() for run in runs], runs[0].parent
        depth = 3 if home.parent.name.startswith("ses-") else 2
        for path in (p for at in (home, *home.parents[:depth]) for p in at.iterdir()):
            file_labels = {
                k: v for k, v in entities(path.name).items() if k not in _FREE
            }
            suffix = path.name.rpartition("_")[2].partition(".")[0]
            is_data = path.is_file() or path.parent == home
            if (
                is_data
                and suffix in _SUFFIXES
                and any(file_labels.items() <= x for x in labels)
            ):
                files.add(path)
        files |= {file for run in runs for file in find_sidecars(run).values()}
    files |= {file for path in files if path.is_dir() for file in path.rglob("*")}
    return sorted(path for path in files if path.is_file())


def _files(root: Path, ending: str) -> list[Path]:
    patterns = (f"sub-*/{session}*/sub-*{ending}" for session in ("", "ses-*/"))
    return sorted(path for pattern in patterns for path in root.glob(pattern))


def is_pipeline(root: Path) -> bool:
    """Tell the pipeline's output from raw data, by its name or by its files."""
    description = root / "dataset_description.json"
    text = description.read_bytes().lower() if description.is_file() else b""
    is_derived = b'"derivative"' in text or b'"pipelinedescription"' in text
    named = is_derived and b'"mne-bids-pipeline"' in text
    return named or bool(_files(root, "_proc-icafit_*.fif"))


def find_pipeline_recordings(root: Path) -> list[StudyRecording]:
    """List a recording for each ICA."""
    recordings = []
    for ica in _files(root, _ICA):
        stem = ica.name.removesuffix(_ICA)
        whole, split = (
            ica.with_name(f"{stem}_proc-icafit{part}_epo.fif")
            for part in ("", "_split-01")
        )
        epochs = split if split.exists() and not whole.exists() else whole
        recordings.append(
            StudyRecording(stem, ica.parent.relative_to(root), (epochs,), ica)
        )
    if not recordings:
        raise ValueError(
            f"{root} is an output of mne-bids-pipeline that has no ICA. Run the "
            "pipeline with spatial_filter='ica' first, or give the raw data set."
        )
    return recordings


def pipeline_table(ica: Path) -> Path:
    """Return the table from which the pipeline reads what to remove."""
    return ica.with_name(ica.name.removesuffix("ica.fif") + "components.tsv")
