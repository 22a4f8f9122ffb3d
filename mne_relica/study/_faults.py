"""A recording's bad channels and spans, with what a person has said of them."""

from dataclasses import replace
from typing import NamedTuple

from ..recordings import Detected, Span
from ._stored import Stored

_SENSORS = ("eeg", "mag", "grad", "seeg", "ecog", "dbs")


class Fault(NamedTuple):
    """A channel or a span on which a person can decide."""

    kind: str  # channel or span
    text: str
    status: str
    channels: tuple[str, ...]
    samples: tuple[int, int] | None


def _key(span: Span) -> str:
    return f"span {span[0]} {span[1]} {span[2]} {' '.join(span[3])}"


def _detected(stored: Stored) -> Detected:
    return Detected(**stored.grading.findings.get("detected", {}))


def list_faults(stored: Stored) -> dict[str, Fault]:
    """List the bad channels, the spans that were detected, and the other channels."""
    detected = _detected(stored)
    decided = stored.overruled
    findings = stored.grading.findings
    channels, spans = {}, {}
    bads = findings.get("bads", detected.bads)
    for name, kind in detected.types.items():
        if kind in _SENSORS:
            key = f"channel {name}"
            status = decided.get(key, "bad" if name in bads else "good")
            channels[key] = Fault("channel", name, status, (name,), None)
    for span in sorted(detected.spans or (), key=lambda span: span[0]):
        start, stop, text, names = span
        if text.startswith("BAD") and text != "BAD_NAN" and "sfreq" in findings:
            sfreq, where = findings["sfreq"], "".join(f" of {name}" for name in names)
            words = (
                f"{start / sfreq:.1f} s: {text[4:]}{where}, "
                f"{(stop - start) / sfreq:.1f} s"
            )
            status = decided.get(_key(span), "bad")
            spans[_key(span)] = Fault(
                "span", words, status, tuple(names), (start, stop)
            )
    first = {k: x for k, x in channels.items() if x.text in bads or k in decided}
    return first | spans | channels


def with_decisions(stored: Stored, detected: Detected) -> Detected:
    """Return what was detected, without the spans that a person has kept."""
    if detected.spans is None:
        return detected
    decided = stored.overruled
    spans = [span for span in detected.spans if decided.get(_key(span)) != "good"]
    return replace(detected, spans=spans)
