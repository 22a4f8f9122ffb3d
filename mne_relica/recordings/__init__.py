"""Internal stage: a file as recorded -> Raw or Epochs."""

from ._axes import check_axes
from ._choices import Choices, Montage, Names
from ._content import foreign_inputs, is_heartbeat
from ._fif import fif_tags, later_parts
from ._info import channel_positions, data_picks, has_position
from ._markers import (
    Span,
    add_spans,
    annotate,
    bad_marks,
    good_stretches,
    is_bad,
    is_break,
    list_spans,
    list_triggers,
    pieces,
)
from ._names import EARS, electrode_pairs, standard_montage, standard_names
from ._positions import read_positions
from ._read import Detected, detecting, find_channels, identify, read_run
from ._reference import find_references, has_any_reference, sample_covariance
from ._sidecars import describe_run, import_bids, locate
from ._study import (
    StudyRecording,
    entities,
    find_pipeline_recordings,
    find_recordings,
    is_pipeline,
    is_study,
    join_tasks,
    pipeline_table,
    select,
    source_files,
)
