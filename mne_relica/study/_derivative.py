"""The output folder as a whole: its description, and what is missing from it."""

from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

from ..base import arg, read_json, refusal, to_json
from ..io import FORMAT_VERSION, check_targets, check_version, replacing
from ._options import Options
from ._output import make_folder

_NAME, DESCRIPTION, _GAPS = "mne-relica", "dataset_description.json", "relica_gaps.json"
_TITLE = "Graded ICA components of "
# BIDS has no name for these files, so its validator must be told to pass over them.
_NOT_BIDS = (
    *("group_*", _GAPS, "*_ica.*", "*-ica.fif", "*_components*", "*_report.html"),
    *("*_desc-clean_*", "*_desc-ica_*"),
)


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


def start_derivative(root: Path, out: Path, options: Options) -> None:
    """Make the folder and describe it, unless it is part of other data."""
    source = root.resolve()
    check_outside(root, "out", out)
    if options.checkpoint:
        check_outside(root, "checkpoint", options.checkpoint)
    description = out / DESCRIPTION
    makers = read_json(description).get("GeneratedBy", [])
    if not any(isinstance(m, dict) and m.get("Name") == _NAME for m in makers):
        if description.exists():
            cause, advice = (
                f"{out} holds another data set.",
                "Name another " + arg("out"),
            )
            raise refusal("exists", cause, advice + ".", FileExistsError)
        old = [*out.glob("group_*.*"), *out.glob("sub-*/**/*_ica.fif")]
        check_targets(old, options.overwrite)
    make_folder(out)
    content = read_json(description) or {
        "Name": _TITLE + dataset_name(root),
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": _NAME, "Version": version(_NAME)}],
    }
    links = content.get("DatasetLinks", {}) | {"raw": source.as_uri()}
    if content.get("DatasetLinks") != links:
        with replacing([description]) as (draft,):
            draft.write_text(to_json(content | {"DatasetLinks": links}), "utf-8")
    ignore = out / ".bidsignore"
    lines = (
        ignore.read_text("utf-8", "replace").splitlines() if ignore.is_file() else []
    )
    if lacking := [pattern for pattern in _NOT_BIDS if pattern not in lines]:
        with replacing([ignore]) as (draft,):
            draft.write_text("\n".join([*lines, *lacking, ""]), "utf-8")


@dataclass(frozen=True)
class Gaps:
    """What the results in a folder do not show. With no gaps there is no file."""

    failures: dict[str, str]  # the cause, by the recording's name or path
    left_out: list[str]  # the ICAs that are not in the group, from the folder

    @classmethod
    def read(cls, out: Path) -> "Gaps":
        """Return the gaps of a folder."""
        own = read_json(out / _GAPS)
        check_version(own.get("format_version", FORMAT_VERSION), out / _GAPS)
        return cls(own.get("failures", {}), own.get("left_out", []))

    def write(self, out: Path) -> None:
        """Replace the gaps of a folder, if it exists."""
        if out.is_dir() and self != Gaps.read(out):
            with replacing([out / _GAPS]) as (draft,):
                if self.failures or self.left_out:
                    content = {"format_version": FORMAT_VERSION} | asdict(self)
                    draft.write_text(to_json(content), "utf-8")
