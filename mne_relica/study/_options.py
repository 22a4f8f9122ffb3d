"""How a study is read and graded."""

import json
import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from mne.channels import DigMontage

from ..base import arg, check_int, check_option, check_positive, jsonable, refusal
from ..recordings import Choices
from ..solvers import METHODS, named_method
from ..stability import Plan
from ._record import checksum, digest_of

_PLANNED = (
    "n_runs",
    "max_runs",
    "qic_threshold",
    "dipolarity_threshold",
    "approximate",
    "n_jobs",
)
_LISTS = ("eog", "ecg", "misc", "bads", "notch", "subjects", "sessions", "tasks")


@dataclass(frozen=True)
class Options(Choices):
    """The keywords of `grade_study`, which are also the command's flags."""

    n_runs: int | str = 150
    max_runs: int = 300
    n_components: float | None = None
    method: str | None = None
    ica: Path | None = None
    decim: int | None = None
    reject: Mapping[str, float] | None = None
    qic_threshold: float | str = "auto"
    dipolarity_threshold: float = 0.85
    approximate: bool = False
    seed: int = 0
    labels: bool = False
    subjects: Sequence[str] | None = None
    sessions: Sequence[str] | None = None
    tasks: Sequence[str] | None = None
    separate_runs: bool = False
    join_tasks: bool = False
    overwrite: bool = False
    n_jobs: int | None = None
    checkpoint: Path | None = None
    scheduler: str | None = None
    report: bool = True

    @classmethod
    def of(cls, arguments: Mapping[str, Any], seed: Any) -> "Options":
        """Pick the options among a function's arguments."""
        given = {x.name: arguments[x.name] for x in fields(cls) if x.name in arguments}
        if given.get("reader_options") is None:
            given["reader_options"] = {}
        given["seed"] = 0 if seed is None else seed
        return cls(**given)

    def __post_init__(self) -> None:
        """Refuse a wrong option once, and give each one the form that is stored."""
        super().__post_init__()
        Plan(**{name: getattr(self, name) for name in _PLANNED})
        check_int("seed", self.seed, 0)
        if not isinstance(self.reject, Mapping | None):
            raise TypeError("reject must be a dict such as dict(eeg=200e-6).")
        for kind, limit in (self.reject or {}).items():
            check_positive(f"reject[{kind!r}]", limit)
        if not isinstance(self.method, str | None):
            raise TypeError(
                "A study stores its method by name, so give it as a string."
            )
        check_option("method", self.method, (None, *METHODS))
        if self.join_tasks and self.separate_runs:
            finding = arg("join_tasks") + " and " + arg("separate_runs")
            raise refusal("argument", finding + " exclude each other.")
        values, kinds = vars(self), {} if self.finds_mains else {"notch": float}
        for name in _LISTS:
            if values[name] is not None:
                values[name] = list(
                    map(kinds.get(name, str), np.atleast_1d(values[name]))
                )
        for name in ("checkpoint", "ica"):
            values[name] = values[name] and Path(values[name]).expanduser()
        text = json.dumps(dict(self.reader_options), default=_storable)
        values["reader_options"] = json.loads(text)

    @property
    def own_montage(self) -> Any:
        """The user's file or object of positions; None for a montage with a name."""
        if not isinstance(self.montage, str | os.PathLike):
            return self.montage
        return path if os.path.isfile(path := Path(self.montage).expanduser()) else None

    @property
    def reading(self) -> dict[str, Any]:
        """The arguments of `read_recording`."""
        return {field.name: getattr(self, field.name) for field in fields(Choices)}

    @property
    def selection(self) -> dict[str, Any]:
        """The labels of the recordings to work on."""
        return {name: getattr(self, name) for name in ("subjects", "sessions", "tasks")}

    def for_pipeline(self) -> "Options":
        """Return the options that read the pipeline's epochs just as it fitted them."""
        for name in (
            "highpass",
            "notch",
            "reference",
            "ica",
            "separate_runs",
            "find_bads",
            "join_tasks",
        ):
            if getattr(self, name):
                finding = (
                    " does not apply to an output of mne-bids-pipeline, whose ICA "
                )
                finding += "is graded on the epochs that it was fitted on."
                raise refusal("argument", arg(name) + finding)
        as_it_is: dict[str, Any] = {"eog": [], "ecg": [], "misc": [], "rename": False}
        return replace(self, **as_it_is, highpass=0, reader_options={"proj": False})

    @property
    def fitting(self) -> dict[str, Any]:
        """The arguments of `fit` on which its answer depends."""
        method, fit_params = named_method(self.method)
        fitting: dict[str, Any] = {
            "n_runs": self.n_runs,
            "n_components": self.n_components,
            "method": method,
            "fit_params": fit_params,
            "decim": self.decim,
            "qic_threshold": self.qic_threshold,
            "dipolarity_threshold": self.dipolarity_threshold,
            "approximate": self.approximate,
            "rng": self.seed,
        }
        # Earlier releases stored neither, and their results must stay current.
        if self.reject:
            fitting["reject"] = dict(self.reject)
        if self.n_runs == "auto" and self.max_runs != Options.max_runs:
            fitting["max_runs"] = self.max_runs
        return fitting

    def stored(self, ica: Path | None) -> dict[str, Any]:
        """Return what a result depends on. A file stands for its content."""
        stored = self.reading | self.fitting | {"labels": self.labels}
        # What is not given is stored as release 0.1.0 stored it.
        if self.reference is None:
            del stored["reference"]
        if not self.find_bads:
            del stored["find_bads"]
        if ica is None:
            stored["method"] = stored["method"] or "infomax"
        else:
            stored["ica"] = checksum(ica)
        if isinstance(montage := self.own_montage, Path):
            stored["montage"] = checksum(montage)
        elif isinstance(montage, DigMontage):
            stored["montage"] = digest_of(montage.get_positions())
        return dict(jsonable(stored))

    def flags(self) -> str:
        """Return the flags that give the same result, from any working folder."""
        given = {k: v for k, v in vars(self).items() if k not in _NO_EFFECT}
        if self.join_tasks:
            given["tasks"] = self.tasks
        given["montage"] = self.own_montage or self.montage or "none"
        paths = {k: os.path.abspath(v) for k, v in given.items() if isinstance(v, Path)}
        return flags_of(given | paths)


_NO_EFFECT = (
    "subjects",
    "sessions",
    "tasks",
    "overwrite",
    "n_jobs",
    "checkpoint",
    "scheduler",
    "report",
)
FLAGS = {field.name: field.name.replace("_", "-") for field in fields(Options)} | {
    **{name: name for name in ("out", "source", "port", "targeted", "interpolate")},
    "rng": "seed",
    "rename": "no-rename",
    "report": "no-report",
    "reader_options": "reader-option",
}


def flag(name: str, value: Any) -> str:
    """Spell one option for the command line."""
    if isinstance(value, Mapping):
        return " ".join(flag(name, f"{key}={value[key]}") for key in value)
    if value is None or isinstance(value, bool):
        value = []
    values = value if isinstance(value, list | tuple) else [value]
    words = (f"{x:.12g}" if isinstance(x, float) else str(x) for x in values)
    return shlex.join([f"--{FLAGS[name]}", *words])


def flags_of(options: Mapping[str, Any]) -> str:
    """Spell the options that have a flag, and are not at their default."""
    usual = jsonable(vars(Options())) | {"rng": 0}
    return " ".join(
        flag(name, value)
        for name, value in options.items()
        if name in FLAGS
        and jsonable(value) != usual.get(name)
        and not isinstance(value, DigMontage | None)
    )


def _storable(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, np.ndarray | np.generic | set):
        return sorted(value) if isinstance(value, set) else value.tolist()
    raise TypeError(
        "A study stores its reader_options, so they must be numbers, text or lists, "
        f"got {type(value).__name__}."
    )
