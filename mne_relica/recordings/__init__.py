"""Internal stage: a file as recorded -> Raw or Epochs."""

from ._choices import Choices
from ._fif import later_parts
from ._info import channel_positions, has_position
from ._names import EARS, electrode_pairs, standard_montage
from ._read import read_recording, read_run, tidy
from ._sidecars import import_bids
from ._study import (
    StudyRecording,
    entities,
    find_recordings,
    is_study,
    select,
    source_files,
)

__all__ = [
    "EARS",
    "Choices",
    "StudyRecording",
    "channel_positions",
    "electrode_pairs",
    "entities",
    "find_recordings",
    "has_position",
    "import_bids",
    "is_study",
    "later_parts",
    "read_recording",
    "read_run",
    "select",
    "source_files",
    "standard_montage",
    "tidy",
]
