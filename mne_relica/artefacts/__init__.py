"""Internal stage: what a component is, and whether to suggest its removal."""

from ._blink_detect import (
    PIECE,
    band_pass,
    detect_blinks,
    frontal_weights,
    join_filtered,
    undo_causal,
)
from ._blink_layout import find_layout
from ._blink_match import gather_blink_evidence, read_template, shortfall
from ._cautions import CAUTIONS, find_cautions
from ._networks import NO_ARTEFACT, Labels, label_components
from ._suggest import Exclusion, reasons_for, suggest
