"""Internal stage: a file as recorded -> Raw or Epochs."""

from ._choices import Choices
from ._fif import fif_tags, later_parts
from ._info import channel_positions, has_position
from ._markers import good_stretches
from ._names import EARS, electrode_pairs, standard_montage
from ._positions import read_positions
from ._read import read_recording, read_run, tidy
from ._sidecars import import_bids, locate
from ._study import (
    StudyRecording,
    entities,
    find_recordings,
    is_study,
    select,
    source_files,
)
