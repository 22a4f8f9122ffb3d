"""Internal stage: a file as recorded -> Raw or Epochs."""

from ._axes import check_axes
from ._choices import Choices
from ._fif import fif_tags, later_parts
from ._filter import apply_filters
from ._info import channel_positions, has_position
from ._markers import good_stretches, is_break
from ._names import EARS, electrode_pairs, standard_montage, standard_names
from ._pipeline import find_pipeline_recordings, is_pipeline, pipeline_table
from ._positions import read_positions
from ._read import read_recording, read_run, tidy
from ._reference import good_eeg, set_reference
from ._sidecars import import_bids, locate
from ._study import (
    StudyRecording,
    entities,
    find_recordings,
    is_study,
    select,
    source_files,
)
