"""Internal stage: MNE objects -> checked, whitened trials."""

from ._channels import channel_index, projection_vectors
from ._checks import compare_with_ica, suspect_channels, warn_about_data
from ._operators import (
    channel_means,
    check_fitted,
    fingerprint,
    fitted_covariance,
    ica_filters,
    ica_maps,
    is_live,
    pre_whitening,
)
from ._problem import Components, Problem, Space, prepare
from ._recording import Inst, as_epochs, as_list, cut_recording, segments
from ._reference import find_change, in_reference_of
from ._rejection import Limits
from ._spectra import in_pass_band, mean_spectrum, source_spectra, welch_power
from ._whiten import Whitened
