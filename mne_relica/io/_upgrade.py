"""Bring what an earlier format stored up to the present one."""

import re

# Format 1 stored a note's text alone. These are the words that it could have.
_KINDS_IN_FORMAT_1 = {
    "no-head": r".* The components get QIc alone[.;]",
    "unplaced": r"Channels .* have no position, so they are left out",
    "coverage": r"The positions are one-sided|\d+ channels with positions are too few",
    "highpass": r"The data has not been high-pass filtered",
    "baseline": r"The epochs are baseline-corrected",
    "few-samples": r"\d+ samples are too few",
    "few-trials": r"\d+ (trials|blocks) are too few",
    "few-runs": r"\d+ runs are too few",
    "overlap": r"The epochs overlap",
    "huge-channels": r"Channels .* times as large as the others",
    "convergence": r"(\d+ of \d+ runs|The decomposition of all the data) did not conv",
}


def kind_in_format_1(text: str) -> str:
    """Return the kind of a note that was stored without one."""
    kinds = _KINDS_IN_FORMAT_1.items()
    return next((kind for kind, words in kinds if re.match(words, text, re.S)), "other")
