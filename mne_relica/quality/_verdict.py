"""From the measures of one cleaned file to good, check or poor."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ..base import numbered
from ._measures import PEAKS

VERDICTS = ("poor", "check", "good")
QUALITY_COLUMNS = {
    "name": "The recording",
    "file": "The cleaned file",
    "verdict": "good, check or poor",
    "reasons": "Why the verdict is not good",
    "status": "current, or stale if the marks or the ICA have changed since",
    "n_removed": "The number of marked components",
    "channel_type": "The type of channels that was measured",
    "seconds": "The time that is not marked as bad, in s",
    "time_lost": "The share of the time, or of the trials, that is marked as bad",
    "channels_lost": "The share of the channels that is bad or interpolated",
    "n_good_channels": "The number of the others",
    "peak": "The largest unmarked swing from a channel's level, in V, T or T/m",
    "time_with_peaks": "The share of the unmarked time with a swing above the limit",
    "largest_value": "The largest unmarked value, with any offset and drift",
    "n_blinks": "The number of blinks before the removal",
    "blinks_left": "The share of the mean blink that is left",
    "muscle_left": "The share of the time in which many channels have strong muscle",
    "hum_left": "The share of the power above 1 Hz that is mains hum",
    "alpha_change": "The change of alpha power where alpha is clearest, in dB",
    "narrow_peaks": "Frequencies of narrow peaks that are neither alpha nor hum, in Hz",
    "bandwidth": "The frequency at which the spectrum falls away, in Hz",
}
# For each measure: the limits for check and for poor, and the reason.
_LIMITS = {
    "time_lost": (0.15, 0.4, "{:.0%} of the time is marked as bad."),
    "channels_lost": (0.15, 0.3, "{:.0%} of the channels are bad or interpolated."),
    "muscle_left": (0.1, 0.5, "Muscle is left in {:.0%} of the time."),
    "hum_left": (0.05, 0.25, "Mains hum is {:.0%} of the power."),
}
_BLINKS, _OFTEN = (0.2, 0.5), 3 / 60  # shares that are left; per second
_ALPHA = (1.0, 3.0)  # dB of change, from which a file needs a check, and is poor
_PEAK_TIME = 0.05  # the share of the time with peaks, from which a file is poor
_HUGE_PEAK = 5.0  # times the limit; one such peak makes a file poor
_OFFSET = 1.5  # times the limit, from which an offset or a drift is named
_SHORTEST = 20.0  # s of good data
_FEWEST_CHANNELS = 3  # good ones
_NARROWEST = 30.0  # Hz of bandwidth
_UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
_FAINTEST = 1e-6  # V


def assess(measures: dict[str, Any]) -> dict[str, Any]:
    """Return the verdict with its reasons, the gravest first, and then the measures."""
    faults = sorted(_faults(measures), key=lambda fault: not fault[0])
    verdict = "check" if faults else "good"
    if any(is_grave for is_grave, _ in faults):
        verdict = "poor"
    return {"verdict": verdict, "reasons": " ".join(x for _, x in faults)} | measures


def verdict_words(verdicts: Mapping[str, dict[str, Any]], start: str = "") -> str:
    """Give the worst verdict on a recording's files, with its reasons."""
    if not verdicts:
        return ""
    name = min(verdicts, key=lambda name: VERDICTS.index(verdicts[name]["verdict"]))
    verdict, reasons = verdicts[name]["verdict"], verdicts[name]["reasons"]
    words = {"good": "good", "check": "to be checked", "poor": "poor"}[verdict]
    if len(verdicts) > 1:
        count = sum(quality["verdict"] == verdict for quality in verdicts.values())
        words += f" in {count} of {len(verdicts)} files"
        reasons = reasons and f"In {name}: {reasons}"
    return f"{start}{words}. {reasons}".rstrip()


def with_doubts(quality: dict[str, Any], doubts: Collection[int]) -> dict[str, Any]:
    """Call no file good while a component that may be an artefact is undecided."""
    if not doubts:
        return quality
    verdict = "check" if quality["verdict"] == "good" else quality["verdict"]
    reason = f"Decide on {numbered(doubts)}, where the signs of an artefact conflict."
    return quality | {
        "verdict": verdict,
        "reasons": f"{quality['reasons']} {reason}".strip(),
    }


def _faults(measures: dict[str, Any]) -> Iterator[tuple[bool, str]]:
    """Yield whether each fault makes the file poor, and its words."""
    seconds, kind, peak = (measures[x] for x in ("seconds", "channel_type", "peak"))
    if seconds < _SHORTEST:
        yield True, f"Only {seconds:.0f} s are usable."
    if measures["n_good_channels"] < _FEWEST_CHANNELS:
        yield True, "Under three channels are good, which is too few for an ICA."
    for name, (doubtful, poor, text) in _LIMITS.items():
        if measures[name] > doubtful:
            yield measures[name] > poor, text.format(measures[name])
    if not np.isfinite(peak):
        yield True, "It has NaN or infinite values that are not marked."
    elif kind not in PEAKS:
        yield False, f"There are no limits for the size of {kind or 'its'} channels."
    else:
        (scale, unit), share = _UNITS[kind], measures["time_with_peaks"]
        if peak > PEAKS[kind]:
            yield (
                share > _PEAK_TIME or peak > _HUGE_PEAK * PEAKS[kind],
                f"Peaks of up to {peak * scale:.0f} {unit} are left, in "
                f"{share:.1%} of the time.",
            )
        elif kind == "eeg" and measures["largest_value"] > _OFFSET * PEAKS[kind]:
            size = measures["largest_value"] * scale
            yield False, f"Offsets or drifts reach {size:.0f} {unit}: use a high-pass."
        elif kind == "eeg" and seconds and peak < _FAINTEST:
            yield True, "The EEG is under 1 µV, so it is flat or has the wrong unit."
    if (n_blinks := measures["n_blinks"]) is None:
        if kind in PEAKS:
            yield False, "Blinks could not be looked for, which needs frontal channels."
    elif (left := measures["blinks_left"]) > _BLINKS[0] and n_blinks > 1:
        is_poor = left > _BLINKS[1] and n_blinks > _OFTEN * seconds
        yield is_poor, f"{left:.0%} of the size of its {n_blinks} blinks is left."
    if abs(change := measures["alpha_change"]) > _ALPHA[0]:
        yield (
            abs(change) > _ALPHA[1],
            f"Alpha changed by {change:+.1f} dB, so brain signal may be lost.",
        )
    if lines := measures["narrow_peaks"]:
        yield False, f"It has narrow peaks at {lines.replace(' ', ', ')} Hz."
    if measures["bandwidth"] < _NARROWEST:
        yield False, f"Its spectrum ends at {measures['bandwidth']:g} Hz."
