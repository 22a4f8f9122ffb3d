"""The command's arguments."""

import argparse
from ast import literal_eval
from importlib.metadata import version
from pathlib import Path
from typing import Any

_AUTO = (
    "It does run, mark and clean, with --find-bads, --join-tasks, --labels, --targeted "
    "and --interpolate. Each of those has a form with --no-."
)
_CLEAN_HIGHPASS = (
    "high-pass filter the cleaned data (default: no filter, not even the ICA's)"
)
_ONLY = "only the {} with these BIDS labels (default: all)"


def _runs(text: str) -> int | str:
    if text != "auto" and not (text.isdecimal() and int(text) >= 2):
        raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor 2 or more")
    return text if text == "auto" else int(text)


def _number(text: str) -> float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _option(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals or not name.isidentifier():
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    try:
        return name, literal_eval(value)
    except (SyntaxError, ValueError):
        return name, value


def _mains(text: str) -> float | str:
    return text if text in ("auto", "none") else float(text)


def _limit(text: str) -> tuple[str, float]:
    kind, _, limit = text.rpartition("=")
    try:
        return kind or "eeg", float(limit)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not TYPE=LIMIT") from None


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mne-relica",
        description="Grade the ICA components of EEG and MEG by how reliable they are, "
        "and clean the data with them.",
        epilog="Start with auto, which does run, mark and clean. Each command has its "
        "own --help.",
    )
    parser.add_argument("--version", action="version", version=version("mne-relica"))
    commands = parser.add_subparsers(dest="command", required=True)
    text = "simulate EEG, grade it and clean it, and print the results beside the truth"
    demo = commands.add_parser("demo", help=text, description=text)
    demo.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder for the report (default: a new temporary one)",
    )
    text = "clean recordings as they come, and give a verdict on each"
    auto = commands.add_parser("auto", help=text, description=f"{text}. {_AUTO}")
    text = "grade recordings, and write an ICA, a table and a report for each"
    run = commands.add_parser("run", help=text, description=text)
    for command in (auto, run):
        _add_grading(command, is_auto=command is auto)
    for command in (demo, auto, run):
        command.add_argument(
            "--overwrite",
            action="store_true",
            help="replace old output, but never the marks that a person has made",
        )
    auto.set_defaults(
        **dict.fromkeys(("n_runs", "max_runs", "labels", "find_bads", "join_tasks"))
    )
    _add_later_steps(commands, {"auto": auto.add_argument, "run": run.add_argument})
    auto.set_defaults(targeted=True, interpolate=True)
    _add_compare(commands)
    for command in commands.choices.values():
        text = "print every step and note of every recording, as it comes"
        command.add_argument("--verbose", action="store_true", help=text)
    return parser


def _add_grading(run: argparse.ArgumentParser, *, is_auto: bool) -> None:
    """Add the flags that say how recordings are read and graded."""
    switch: Any = argparse.BooleanOptionalAction if is_auto else "store_true"

    def default(of_run: str, of_auto: str) -> str:
        return f" (default: {of_auto if is_auto else of_run})"

    run.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="raw or epoched data in a format that MNE reads, or the root of a BIDS "
        "data set",
    )
    run.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="output folder"
    )
    add = run.add_argument_group("grading").add_argument
    add(
        "--n-runs",
        type=_runs,
        default=150,
        metavar="N",
        help="the number of resamples to decompose, or auto to add more until the "
        "classes are settled" + default("150", "auto"),
    )
    add(
        "--max-runs",
        type=int,
        default=300,
        metavar="N",
        help="the most resamples for --n-runs auto" + default("300", "150"),
    )
    add(
        "--n-components",
        type=_number,
        metavar="N",
        help="the number of components (default: the data's rank)",
    )
    add(
        "--method",
        choices=("infomax", "spectral", "extended-infomax", "fastica", "picard"),
        help="the ICA model; spectral finds more brain rhythms and is faster"
        + default("infomax", "spectral"),
    )
    add(
        "--ica",
        type=Path,
        metavar="FILE",
        help="grade this ICA, from MNE or EEGLAB, on the one recording given",
    )
    add(
        "--qic-threshold",
        type=_number,
        default="auto",
        metavar="Q",
        help="the quality index (QIc), from 0 to 1, that a stable component must "
        "reach; knee takes the sharpest drop of the sorted values (default: 0.95, and "
        "0.85 for fastica)",
    )
    add(
        "--dipolarity-threshold",
        type=float,
        default=0.85,
        metavar="D",
        help="the share of a map that one dipole must explain for class 1 "
        "(default: 0.85)",
    )
    add(
        "--approximate",
        action="store_true",
        help="estimate the resamples' components from one decomposition, which is much "
        "faster and suits a first look",
    )
    add(
        "--labels",
        action=switch,
        help="label the components as brain, eye, muscle and so on",
    )
    add("--decim", type=int, metavar="N", help="use every Nth sample")
    add(
        "--reject",
        type=_limit,
        nargs="+",
        action="extend",
        metavar="TYPE=LIMIT",
        help="leave out data whose peak-to-peak size exceeds this, as in eeg=200e-6",
    )
    seed = ("--seed", "--rng", "--random-state")
    add(*seed, type=int, default=0, help="the random seed (default: 0)")
    add(
        "--n-jobs",
        type=int,
        metavar="N",
        help="the number of cores to use (default: all)",
    )
    add(
        "--checkpoint",
        type=Path,
        metavar="DIR",
        help="keep finished resamples here, to go on after an interruption",
    )
    add(
        "--scheduler", metavar="ADDRESS", help="send the resamples to this Dask cluster"
    )

    add = run.add_argument_group("a BIDS data set").add_argument
    for entity in ("subjects", "sessions", "tasks"):
        add(f"--{entity}", nargs="+", metavar="LABEL", help=_ONLY.format(entity))
    add(
        "--separate-runs",
        action="store_true",
        help="give each BIDS run its own ICA (default: one for each person, session "
        "and task)",
    )
    text = (
        "give all tasks of a person's session one ICA, so that they are cleaned alike"
    )
    add("--join-tasks", action=switch, help=text)

    add = run.add_argument_group("preparation").add_argument
    add(
        "--find-bads",
        action=switch,
        help="find bad channels and spans, and leave them out",
    )
    add("--no-rename", action="store_true", help="leave channel names as they are")
    add(
        "--montage",
        default="auto",
        help="an MNE montage or a file of positions; none sets nothing (default: the "
        "file's own positions, else the cap that the names identify)",
    )
    for kind, name in (("eog", "EOG"), ("ecg", "ECG"), ("misc", "auxiliary")):
        add(
            f"--{kind}",
            nargs="*",
            metavar="NAME",
            help=f"the {name} channels, or none (default: by their names)",
        )
    add("--bads", nargs="+", default=[], metavar="NAME", help="channels to leave out")
    add(
        "--highpass",
        type=float,
        metavar="HZ",
        help=_CLEAN_HIGHPASS
        if is_auto
        else "the high-pass filter for the ICA, or 0 for none (default: 1 Hz if the "
        "data has under 0.5 Hz, and 0.01 Hz for fNIRS)",
    )
    add(
        "--notch",
        type=_mains,
        nargs="+",
        metavar="HZ",
        help="remove mains hum of this frequency, and its harmonics; auto finds it"
        + default("none", "auto"),
    )
    add(
        "--reference",
        nargs="+",
        metavar="NAME",
        help="average, none, or the channels of the EEG's new reference"
        + default("none", "average"),
    )
    add(
        "--reader-option",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an argument for MNE's reader, such as data_format=int32",
    )


def _add_later_steps(commands: Any, steps: dict[str, Any]) -> None:
    """Add the commands that work on the output folder of ``run``."""
    for name, text in {
        "mark": "mark the likely artefacts for removal, without overruling a person",
        "review": "open a page on which you look at the components and mark them",
        "clean": "remove the marked components, and write the cleaned recordings",
        "export": "hand the results to EEGLAB, or the marks to mne-bids-pipeline",
        "report": "draw the reports that are out of date",
        "status": "say which steps are done for each recording, and what is wrong",
    }.items():
        parser = commands.add_parser(name, help=text, description=text)
        add = steps[name] = parser.add_argument
        add("out", type=Path, metavar="DIR", help="the output folder of mne-relica run")
        for entity in ("subjects", "sessions", "tasks"):
            add(f"--{entity}", nargs="+", metavar="LABEL", help=_ONLY.format(entity))
        add(
            "--source",
            type=Path,
            metavar="DIR",
            help="where the data is, if it has moved",
        )
    for name in ("auto", "run", "mark", "review", "clean", "export"):
        text = "do not end by drawing the reports"
        steps[name]("--no-report", dest="report", action="store_false", help=text)
    for name, usual in {
        "auto": "yes",
        "clean": "as last time, and at first no",
    }.items():
        for flag, text in {
            "--targeted": "remove only the artefact within each marked component",
            "--interpolate": "rebuild bad channels, and spans of one channel",
        }.items():
            action = argparse.BooleanOptionalAction
            steps[name](flag, action=action, help=f"{text} (default: {usual})")
    for name in ("clean", "report"):
        text = "also write the files that are up to date"
        steps[name]("--overwrite", action="store_true", help=text)
    steps["review"](
        "--port",
        type=int,
        default=0,
        help="the port to listen on (default: a free one)",
    )
    steps["review"](
        "--no-browser", action="store_true", help="only print the page's address"
    )
    steps["clean"](
        "--highpass",
        type=float,
        metavar="HZ",
        help=_CLEAN_HIGHPASS,
    )
    steps["export"](
        "--to",
        required=True,
        choices=("eeglab", "pipeline"),
        help="a .set file for each recording, or the pipeline's own tables",
    )
    steps["export"](
        "--overwrite",
        action="store_true",
        help="replace .set files, or marks that were changed in the pipeline's tables",
    )


def _add_compare(commands: Any) -> None:
    """Add the command that answers a question."""
    text = "compare two conditions or groups at a source, and write a table and a page"
    command = commands.add_parser("compare", help=text, description=text)
    add = command.add_argument
    add("out", type=Path, metavar="DIR", help="the output folder of mne-relica auto")
    add("a", help="an event, a task, a session, or a group of participants.tsv")
    add("b", help="another one, which is subtracted")
    place = command.add_mutually_exclusive_group(required=True).add_argument
    place(
        "--source",
        nargs="+",
        type=_number,
        metavar="PLACE",
        help="an electrode, three MNI coordinates in mm, or a recording's name and the "
        "number of a component as a template",
    )
    place("--channels", nargs="+", metavar="NAME", help="channels of the cleaned data")
    add(
        "--kind",
        choices=("power", "spectrum", "erp", "tfr"),
        help="what to measure (default: power if there is a --band, else erp)",
    )
    for flag, unit, text in (
        ("--band", "HZ", "the frequencies to measure"),
        (
            "--peak",
            "HZ",
            "where the source must have a peak (default: --band, for power)",
        ),
        ("--baseline", "S", "the baseline (default: before the event, for an ERP)"),
    ):
        add(flag, nargs=2, type=float, metavar=unit, help=text)
    for flag, end in (("--tmin", "start"), ("--tmax", "end")):
        add(
            flag,
            type=float,
            metavar="S",
            help=f"the {end} of each trial, from its event",
        )
    text = "the conditions in which groups are compared (default: all the data)"
    add("--conditions", nargs="+", metavar="NAME", help=text)
    add("--column", help="the column of participants.tsv, if several have the groups")
    for entity in ("subjects", "sessions", "tasks", "runs"):
        add(f"--{entity}", nargs="+", metavar="LABEL", help=_ONLY.format(entity))
    add("--data", type=Path, metavar="DIR", help="where the data is, if it has moved")
