"""An ICA and its grades in a FIF file that plain MNE opens."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.preprocessing import ICA
from mne.utils import logger

from ..artefacts import Exclusion, reasons_for
from ..base import Notes, digest, jsonable, list_names
from ..grades import Grades
from ..recordings import fif_tags
from ..whitening import check_fitted, fingerprint
from ._atomic import check_targets, replacing
from ._record import decode, encode
from ._runs import belongs_to, read_runs, write_runs
from ._upgrade import with_runs, with_template

_MOST_TAGS = 10**6  # far more than any ICA has


def runs_path(fname: Path) -> Path:
    """Return the name of the runs file beside a FIF file."""
    return fname.with_suffix(".npz")


def write_ica(
    fname: str | PathLike[str], ica: ICA, grades: Grades | None, overwrite: bool
) -> None:
    """Write a plain ICA, which is a copy that may be changed, and its grades."""
    check_fitted(ica)
    path = Path(fname).expanduser()
    if not path.name.endswith((".fif", ".fif.gz")):
        raise ValueError(f"The file name must end in -ica.fif, got {path.name!r}.")
    paths = [runs_path(path), path]
    if grades is not None and grades.evidence is None:
        with suppress(OSError, ValueError):
            if belongs_to(paths[0], grades):  # the runs have come back since reading
                del paths[0]
    check_targets(paths[::-1], overwrite)
    extras = _make_storable(ica)
    if grades is not None:
        ica.info["description"] = encode(grades, extras, ica.info["description"])
    logger.info("Writing the ICA to %s", path)
    with replacing(paths) as drafts, mne.use_log_level("warning"):
        ica.save(drafts[-1])
        if grades is not None:
            if grades.evidence is not None:
                write_runs(drafts[0], grades, ica.mixing_matrix_)
            read_ica(drafts[-1])


def _make_storable(ica: ICA) -> dict[str, Any]:
    """Reduce ``ica`` to what FIF holds, and return what it would lose."""
    try:
        labels = {str(k): [int(c) for c in v] for k, v in ica.labels_.items()}
    except (TypeError, ValueError) as error:
        raise TypeError(
            "Each entry of labels_ must be a list of component numbers."
        ) from error
    extras = {
        "ch_names": list(ica.ch_names),
        "description": ica.info["description"],
        "labels": {key: value for key, value in labels.items() if ";" in key},
        "fit_params": jsonable(ica.fit_params),
        "checksum": _checksum(ica),
    }
    if reasons := reasons_for(ica.exclude):
        extras["reasons"] = {str(number): text for number, text in reasons.items()}
    ica.labels_ = {key: value for key, value in labels.items() if ";" not in key}
    ica.fit_params = {
        k: v for k, v in extras["fit_params"].items() if ";" not in str(v)
    }
    ica.exclude = [int(component) for component in ica.exclude]
    for name in ("n_components", "n_pca_components", "n_iter_", "reject_"):
        setattr(ica, name, jsonable(getattr(ica, name, None)))
    rename_channels(ica, _storable_names(ica.ch_names))
    if not _has_storable_date(ica.info):
        ica.info.set_meas_date(None)
    return extras


def _checksum(ica: ICA) -> str:
    return digest(ica.pca_components_, ica.pca_mean_, ica.pca_explained_variance_)


def _storable_names(names: list[str]) -> list[str]:
    """Replace what FIF cannot hold in a name: a colon, or a character past ASCII."""
    safe = [re.sub(r"[^\x20-\x39\x3b-\x7e]", "_", name) for name in names]
    return [
        new if new == old or safe.count(new) == 1 else f"{number}_{new}"
        for number, (old, new) in enumerate(zip(names, safe, strict=True))
    ]


def save_recording(inst: Any, path: Path, notes: Notes) -> dict[str, str]:
    """Write data that may be changed, and return the true names of renamed channels."""
    pairs = zip(inst.ch_names, _storable_names(inst.ch_names), strict=True)
    if mapping := {old: new for old, new in pairs if old != new}:
        inst.rename_channels(mapping, verbose="error")
        names = list_names(f"{new} for {old}" for old, new in mapping.items())
        notes.warn("fif", f"FIF cannot hold some names, so it has {names}.")
    if not _has_storable_date(inst.info):
        year = inst.info["meas_date"].year
        notes.warn("fif", f"FIF cannot hold a date in {year}, so the file has none.")
        inst.set_meas_date(None)
    if (marks := inst.annotations) is not None:
        _check_annotations(marks, inst.info["sfreq"], notes)
    inst.save(path, verbose="error")
    return {new: old for old, new in mapping.items()}


def is_epochs_file(path: Path) -> bool:
    """Tell whether `save_recording` wrote trials there."""
    return bool(re.search(r"epo(-\d+)?$", path.stem))


def read_cleaned(path: Path, true_names: Iterable[str]) -> Any:
    """Open what `save_recording` wrote, and give channels their true names again."""
    if is_epochs_file(path):
        inst = mne.read_epochs(path, proj=False, verbose="error")
    else:
        inst = mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")
    names = list(true_names)
    pairs = zip(_storable_names(names), names, strict=True)
    if mapping := {
        old: new for old, new in pairs if old != new and old in inst.ch_names
    }:
        inst.rename_channels(mapping, verbose="error")
    return inst


def _has_storable_date(info: mne.Info) -> bool:
    return info["meas_date"] is None or abs(info["meas_date"].timestamp()) < 2**31


def _check_annotations(marks: mne.Annotations, sfreq: float, notes: Notes) -> None:
    """Keep in the extras what FIF would lose of the texts and the times."""
    texts = [str(text) for text in marks.description]
    foreign = [n for n, text in enumerate(texts) if max(text, default="") > "\xff"]
    for number in foreign:
        marks.extras[number]["text"] = texts[number]
    if foreign:
        notes.warn(
            "fif",
            f"FIF spells annotations such as {texts[foreign[0]]} in numbers. Each has "
            "its true text in annotations.extras.",
        )
    stored = marks.onset.astype(np.float32).astype(float)
    moved = np.flatnonzero(np.abs(stored - marks.onset) * sfreq >= 0.5).tolist()
    for number in moved:
        marks.extras[number]["exact_onset"] = float(marks.onset[number])
    if len(moved):
        notes.warn(
            "fif",
            f"FIF rounds the times of {len(moved)} annotations by half a sample or "
            "more. Each has its exact onset in annotations.extras.",
        )


def rename_channels(ica: ICA, names: list[str]) -> None:
    """Give an ICA's channels other names, in its projectors too."""
    mapping = dict(zip(ica.info["ch_names"], names, strict=True))
    if any(old != new for old, new in mapping.items()):
        before = [proj["data"]["col_names"] for proj in ica.info["projs"]]
        for proj in ica.info["projs"]:  # a copy shares these with the user's data
            proj["data"] = proj["data"] | {"col_names": []}
        mne.rename_channels(ica.info, mapping, verbose="error")
        for proj, old in zip(ica.info["projs"], before, strict=True):
            columns = _storable_names(old)  # for channels that the ICA does not use
            proj["data"]["col_names"] = list(map(mapping.get, old, columns))
    ica.ch_names = list(names)


def read_ica(fname: str | PathLike[str], *, runs: bool = True) -> tuple[ICA, Grades]:
    """Undo `write_ica`. The grades alone are far less to read than their ``runs``."""
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    _check_tags(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ica = mne.preprocessing.read_ica(path, verbose="error")
    except Exception as error:  # MNE's reader fails in many ways on bad bytes
        raise ValueError(
            f"{path} is damaged, or holds no ICA ({error}). Restore it from a copy."
        ) from error
    grades, extras = decode(ica.info["description"] if ica.info else None, path)
    if (
        fingerprint(ica) != grades.fingerprint
        or _checksum(ica) != extras["checksum"]
        or ica.info["nchan"] != len(extras["ch_names"])
    ):
        raise ValueError(
            f"The grades in {path} describe another decomposition: its matrices were "
            "changed or damaged. Read it with mne.preprocessing.read_ica, and grade "
            "it again with relica.fit(inst, ica=ica)."
        )
    if ica.info["ch_names"] == _storable_names(extras["ch_names"]):
        rename_channels(ica, extras["ch_names"])
    ica.info["description"] = extras["description"]
    ica.labels_ |= extras["labels"]
    ica.fit_params = extras["fit_params"]
    if "reasons" in extras:
        ica.exclude = Exclusion(ica.exclude, extras["reasons"])
    grades = with_template(grades, ica.info)
    if not runs:
        return ica, grades
    if not runs_path(path).exists():
        logger.info("%s is not there: reading the grades alone", runs_path(path))
        return ica, grades
    evidence, ica.mixing_matrix_ = read_runs(runs_path(path), grades, len(ica.ch_names))
    return ica, with_runs(grades, evidence)


def _check_tags(path: Path) -> None:
    """Refuse a file that is not whole, since MNE reads a cut file in part."""
    links = (following for *_, following in islice(fif_tags(path), _MOST_TAGS))
    if next(filter(None, links), None) != FIFF.FIFFV_NEXT_NONE:
        raise ValueError(
            f"{path} is truncated or damaged, or is not a FIF file. Pass the file "
            "ending in -ica.fif, or restore it from a copy."
        )
