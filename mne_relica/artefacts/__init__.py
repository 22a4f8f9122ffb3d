"""Internal stage: what a component is, and whether to suggest its removal."""

from ._blink_detect import (
    band_pass,
    causal_cutoff,
    detect_blinks,
    frontal_signal,
    undo_causal,
    upright,
)
from ._blink_layout import find_layout
from ._blink_match import gather_blink_evidence, read_template, shortfall
from ._networks import NO_ARTEFACT, Labels, label_components
from ._suggest import find_reasons
