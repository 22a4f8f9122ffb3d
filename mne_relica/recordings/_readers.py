"""Choose MNE's reader for a file."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne


def read_data(path: Path) -> Any:
    """Return the Raw or Epochs in a file, loaded."""
    if not path.exists():
        raise FileNotFoundError("There is no such file.")
    ending = "".join(
        path.suffixes[-2:] if path.suffix.lower() == ".gz" else path.suffix
    )
    if ending == ending.lower():
        return _read(path)
    # Some of MNE's readers want a lower-case ending, and look for files beside it.
    with TemporaryDirectory() as name:
        alias = Path(name, path.name.removesuffix(ending) + ending.lower())
        try:
            alias.symlink_to(path.resolve())
        except OSError:  # a system with no links, and so with no case either
            return _read(path)
        for other in path.parent.iterdir():
            for link in {other.name, other.stem + other.suffix.lower()}:
                if not Path(name, link).is_symlink():
                    Path(name, link).symlink_to(other.resolve())
        return _read(alias)


def _read(path: Path) -> Any:
    name = path.name.lower()
    try:
        try:
            return mne.io.read_raw(path, preload=True)
        except (TypeError, ValueError) as error:
            if name.endswith(".set") and "trials" in str(error):
                return mne.read_epochs_eeglab(path)
            if name.endswith((".fif", ".fif.gz")) and "No raw data" in str(error):
                return mne.read_epochs(path)
            raise
    except Exception as error:  # MNE's readers fail in many ways on bad bytes
        raise ValueError(
            f"MNE cannot read it as raw or epoched data ({error}). Check that the file "
            "is whole, and that its ending names its format."
        ) from error
