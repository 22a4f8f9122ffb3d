"""Detect blinks, match them to components, and judge their removal."""

from ._detect import around, band_pass
from ._evaluate import evaluate_blink_removal
from ._evaluate_result import BlinkEvaluation
from ._match import find_blinks, match_blinks, shortfall
from ._match_result import BlinkMatches
