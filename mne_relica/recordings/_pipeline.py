"""A derivative of mne-bids-pipeline: its ICAs, and the epochs they were fitted on."""

from pathlib import Path

from ._study import StudyRecording

_ICA = "_proc-ica_ica.fif"


def _files(root: Path, ending: str) -> list[Path]:
    patterns = (f"sub-*/{session}*/sub-*{ending}" for session in ("", "ses-*/"))
    return sorted(path for pattern in patterns for path in root.glob(pattern))


def is_pipeline(root: Path) -> bool:
    """Tell the pipeline's output from raw data, by its name or by its files."""
    description = root / "dataset_description.json"
    text = description.read_bytes().lower() if description.is_file() else b""
    named = b'"mne-bids-pipeline"' in text and b'"derivative"' in text
    return named or bool(_files(root, "_proc-icafit_*.fif"))


def find_pipeline_recordings(root: Path) -> list[StudyRecording]:
    """List a recording for each ICA."""
    found = []
    for ica in _files(root, _ICA):
        stem = ica.name.removesuffix(_ICA)
        whole, split = (
            ica.with_name(f"{stem}_proc-icafit{part}_epo.fif")
            for part in ("", "_split-01")
        )
        epochs = split if split.exists() and not whole.exists() else whole
        found.append(StudyRecording(stem, ica.parent.relative_to(root), (epochs,), ica))
    if not found:
        raise ValueError(
            f"{root} is an output of mne-bids-pipeline that has no ICA. Run the "
            "pipeline with spatial_filter='ica' first, or give the raw data set."
        )
    return found


def pipeline_table(ica: Path) -> Path:
    """Return the table from which the pipeline reads what to remove."""
    return ica.with_name(ica.name.removesuffix("ica.fif") + "components.tsv")
