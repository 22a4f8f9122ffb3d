"""Messages in terms of the command's flags, where the library speaks of Python."""

import re

from ..base import Note

_APART = "Pass --separate-runs."
_MONTAGE = "Give positions with --montage."
# By a note's kind, where the way out differs by more than an argument's spelling.
_ADVICE = {
    "highpass": "Pass --highpass 1.",
    "baseline": "If you have it, give the continuous recording.",
    "overlap": "If you have it, give the continuous recording.",
    "few-trials": "Use a longer recording.",
    "pooling": _APART,
    "knee": "Look at the sorted QIc, and give --qic-threshold a number.",
    "huge-channels": "Check their unit, or name them in --bads or --misc.",
    "outliers": "Mark those spans as bad in the file, or their channels with --bads.",
    "no-head": "",
    "unplaced": "Give positions with --montage, or name other inputs in --misc.",
    "outside-fit": "Give positions with --montage, or name such inputs in --misc.",
    "idle-projectors": "",
    "helmet": "For better ones, give a coregistered recording.",
    "compensation": "Give a file that still has its reference sensors.",
    "sub-gaussian": "Pass --method extended-infomax.",
    "saddle": "Leave --approximate out to grade those more exactly.",
    "convergence": "Try a lower --n-components, or another --method.",
}
_ARGUMENTS = (
    "n_runs|n_components|n_jobs|qic_threshold|dipolarity_threshold|decim|method"
    "|checkpoint|montage|highpass|notch"
)
# For errors, which have no kind, and for notes whose way out is the same.
_PHRASES = {
    r"Call set_montage first\.": _MONTAGE,
    r"Call raw\.notch_filter\(([\d.]+)\)[^.]*\.": r"Pass --notch \1.",
    r"Grade them apart\.": _APART,
    r"Check picks and info\['bads'\]": "Check --bads and --misc",
    r"picks=None selects": "The recording has",
    r"Use decim or": "Use --decim or",
    r"Choose fewer with picks": "Leave some out with --bads",
    r"info\['bads'\]": "--bads",
    r",? or pass None": "",
    r" and reject, or lower block_duration": "",
    r", loosen reject, or pass the Raw": ", or give the continuous recording",
    r"overwrite=True": "--overwrite",
    r"approximate=True": "--approximate",
    r"^rng\b": "--seed",
    r"reader_options=\{'(\w+)': '?([^'}]*)'?\}": r"--reader-option \1=\2",
}


def as_flags(text: str) -> str:
    """Spell the arguments in a message as flags."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1], (match[3] or "").strip("'")
        if not (match[2] or "_" in name):  # a plain word, as in "the method gave"
            return name
        return f"--{name.replace('_', '-')} {value}".strip()

    for phrase, wording in _PHRASES.items():
        text = re.sub(phrase, wording, text)
    value = r"'[^']*'|[-+]?\w+(?:\.\d+)?"
    return re.sub(rf"(?<![^\s(])({_ARGUMENTS})(?![\w/-])(=({value})?)?", flag, text)


def word(note: Note) -> str:
    """Return a note as the command tells it."""
    advice = _ADVICE.get(note.kind, note.advice)
    if not advice:
        return as_flags(re.sub(";$", ".", note.finding))
    return as_flags(f"{note.finding} {advice}")


def complaint(name: object, error: Exception) -> str:
    """Return the one line that a failure gets."""
    return f"{name}: {as_flags(str(error)) or type(error).__name__}"
