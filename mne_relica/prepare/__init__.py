"""Internal stage: MNE objects -> checked, whitened trials."""

from ._channels import channel_index, has_position, pick_channels, projection_vectors
from ._checks import OVERLAP, overlaps, suspect_channels, warn_about_data
from ._operators import check_fitted, ica_filters, ica_maps, pre_whitening
from ._problem import Components, Problem, Space, prepare
from ._recording import Inst, Limits, as_list, good_stretches, read_recording
from ._spectra import source_spectra
from ._whiten import Whitened

__all__ = [
    "OVERLAP",
    "Components",
    "Inst",
    "Limits",
    "Problem",
    "Space",
    "Whitened",
    "as_list",
    "channel_index",
    "check_fitted",
    "good_stretches",
    "has_position",
    "ica_filters",
    "ica_maps",
    "overlaps",
    "pick_channels",
    "pre_whitening",
    "prepare",
    "projection_vectors",
    "read_recording",
    "source_spectra",
    "suspect_channels",
    "warn_about_data",
]
