"""Detect blinks, match them to components, and judge their removal."""

from ._evaluate import evaluate_blink_removal
from ._evaluate_result import BlinkEvaluation
from ._match import find_blinks, match_blinks
from ._match_result import BlinkMatches
