"""The QIc from which a component is stable."""

from typing import Any

import numpy as np

from ..base import Array, arg, check_fraction, check_option


def check_qic_rule(rule: float | str) -> float | str:
    """Return a valid ``qic_threshold``."""
    if isinstance(rule, str):
        name = arg("qic_threshold") + ", unless it is a number,"
        check_option(name, rule, ("auto", "knee"))
        return rule
    return check_fraction("qic_threshold", rule)


def resolve_threshold(rule: float | str, method: str, qic: Any) -> float:
    """Turn ``qic_threshold`` into a number."""
    if rule == "auto":
        return 0.85 if method == "fastica" else 0.95
    return find_knee(np.asarray(qic)) if rule == "knee" else float(rule)


_ON_THRESHOLD = 0.03  # an interval this narrow that holds the threshold is on it


def find_knee(qic: Array) -> float:
    """Return the last QIc before the sharpest drop of the sorted values."""
    ranked = np.sort(qic)[::-1]
    return float(ranked[np.argmax(-np.diff(ranked))])


def is_open(low: Array, high: Array, match: Array, threshold: float) -> Array:
    return (low < threshold) & (high >= threshold) & (match >= threshold)


def is_settled(interval: Array, match: Array, threshold: float) -> bool:
    """Tell whether more runs could still decide a class."""
    low, high = interval.T
    wide = high - low > _ON_THRESHOLD
    return not (is_open(low, high, match, threshold) & wide).any()
