"""Move positions between coordinate frames."""

from importlib.resources import files

import mne

from ..base import Array


def to_mni(positions: Array) -> Array:
    """Move positions in the head frame to fsaverage's MRI frame, which is MNI's."""
    path = files("mne") / "data" / "fsaverage" / "fsaverage-trans.fif"
    return mne.transforms.apply_trans(
        mne.read_trans(str(path), verbose="error"), positions
    )
