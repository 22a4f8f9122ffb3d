"""Internal stage: MNE objects -> checked, whitened trials."""

from ._applying import choose_components, in_order_of
from ._channels import channel_index, projection_vectors
from ._checks import compare_with_ica, suspect_channels, warn_about_data
from ._labels import Labels, label_components
from ._operators import (
    channel_means,
    check_fitted,
    fingerprint,
    ica_filters,
    ica_maps,
    pre_whitening,
)
from ._problem import Components, Problem, Space, prepare
from ._recording import Inst, as_list, cut_recording, good_stretches
from ._rejection import Limits
from ._spectra import source_spectra
from ._whiten import Whitened

__all__ = [
    "Components",
    "Inst",
    "Labels",
    "Limits",
    "Problem",
    "Space",
    "Whitened",
    "as_list",
    "channel_index",
    "channel_means",
    "check_fitted",
    "choose_components",
    "compare_with_ica",
    "cut_recording",
    "fingerprint",
    "good_stretches",
    "ica_filters",
    "ica_maps",
    "in_order_of",
    "label_components",
    "pre_whitening",
    "prepare",
    "projection_vectors",
    "source_spectra",
    "suspect_channels",
    "warn_about_data",
]
