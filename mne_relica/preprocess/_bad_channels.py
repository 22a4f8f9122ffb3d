"""Channels that are bad for most of a recording."""

from typing import Any

import numpy as np

from ..base import Array
from ._survey import Survey, covariance, distances, predictors, rms

DROPS_OUT = "It drops out or saturates"
LONGEST = 0.2  # the share of the time for which a channel may fail, and still be good
# Sizes, as multiples of those of the other channels.
_FLAT = 0.1
_LOW_GAIN = 0.4  # below the smallest of its neighbours
_HIGH_GAIN = 2.2  # above the largest of its neighbours
_HUGE = 10.0
_HISS = 12.0  # in the fast band
_BRIDGED = 0.04  # of the difference between two channels
# What the others cannot predict of a noisy channel, beside what they cannot predict of
# a usual one, beside the channel's own size, and beside a usual channel's size.
_ODD = 4.0
_MOSTLY_ODD = 0.7
_LARGE = 1.5
_ALONE, _USUALLY_ALONE = 0.65, 0.3  # shares of variance that no other channel has
_FAR_OFF = 3.7  # times the median of the neighbours
_HUMMING = 4.0  # times the unfiltered size of a usual channel
_CALM = 0.7  # of the frames
_LOUD_REFERENCE = 5.0
_N_NEIGHBOURS = 4


def calm_frames(survey: Survey) -> Array:
    """Return the frames in which the channels together are quietest."""
    sizes = rms(survey.centred())
    usual = np.median(sizes, axis=1, keepdims=True)
    loudness = np.square(sizes / np.where(usual > 0, usual, 1)).mean(axis=0)
    return np.asarray(loudness <= np.quantile(loudness, _CALM))


def still_frames(survey: Survey) -> Array:
    """Return channels x frames: where a channel has no signal, or is at its limit."""
    usual = np.quantile(np.median(rms(survey.centred()), axis=1), 0.75)
    usual_spread = np.quantile(survey.spread, 0.75, axis=1, keepdims=True)
    return np.asarray(
        (survey.spread <= _FLAT * np.minimum(usual_spread, usual)) | survey.clipped
    )


def silent_channels(survey: Survey) -> dict[str, str]:
    """Find the channels that are flat, or that drop out."""
    sizes = np.quantile(rms(survey.data), 0.75, axis=1)
    is_flat = (sizes <= _FLAT * np.quantile(sizes, 0.75)) | ~survey.spread.any(axis=1)
    reasons = dict.fromkeys(survey.names[is_flat].tolist(), "It is flat.")
    if not is_flat.all():
        still = still_frames(live := survey[~is_flat])
        shares = (still & (still.mean(axis=0) <= 0.5)).mean(axis=1)
        for n in np.flatnonzero(shares > LONGEST):
            reasons[live.names[n]] = f"{DROPS_OUT} for {shares[n]:.0%} of the time."
    return reasons


def odd_channels(survey: Survey) -> dict[str, str]:
    """Find the channels that do not fit the others, none of which is silent."""
    calm = survey.data[:, calm_frames(survey)]
    cov, sizes = covariance(calm), np.median(rms(survey.centred()), axis=1)
    usual = np.median(sizes)
    reasons: dict[Any, str] = {}
    for n in np.flatnonzero(
        survey.fast > _HISS * max(np.median(survey.fast), usual / 3)
    ):
        reasons[n] = (
            "It is noisy: above 20 Hz it is far larger than the other channels."
        )
    if len(cov) >= 4:
        weights = predictors(cov, survey.kind)
        odd = np.median(
            rms(survey.data - np.tensordot(weights, survey.data, 1)), axis=1
        )
        is_noisy = (odd > _ODD * np.median(odd)) & (odd > _MOSTLY_ODD * sizes)
        is_noisy = (is_noisy & (odd > _LARGE * usual)) | _is_alone(cov)
        for n in np.flatnonzero(is_noisy):
            reasons[n] = "It is noisy: the other channels do not share its signal."
        spread, slow = (np.median(x, axis=1) for x in (survey.spread, rms(survey.data)))
        is_humming = spread > _HUMMING * np.maximum(np.median(spread), 0.75 * slow)
        for n in np.flatnonzero(is_humming & (odd > _ODD / 2 * np.median(odd))):
            reasons.setdefault(n, "It is noisy, and hums as a loose electrode does.")
        for wrong, gain in _wrong_gains(cov).items():
            reasons.setdefault(
                wrong, f"Its gain is {gain:.2g} times that of its neighbours."
            )
    for n in np.flatnonzero(sizes > _HUGE * usual):
        reasons.setdefault(n, f"It is {sizes[n] / usual:.0f} times as large as most.")
    if survey.kind == "eeg" and len(cov) >= 3:
        for one, other in _bridges(cov, usual).items():
            reasons.setdefault(one, f"It is bridged to {survey.names[other]}.")
    return {str(survey.names[n]): text for n, text in reasons.items()}


def _bridges(cov: Array, usual: float) -> dict[int, int]:
    """Pair the electrodes that have the same signal."""
    distance = distances(cov, "eeg")
    # A dense cap has small differences everywhere, and they are no bridges.
    limit = min(
        _BRIDGED * usual, _FLAT * np.quantile(distance.min(axis=1), 0.75) ** 0.5
    )
    is_bridge = distance < limit**2
    if is_bridge.any(axis=1).sum() > 2:  # one of each stays, to rebuild the others from
        is_bridge = np.tril(is_bridge)
    return {int(n): int(other) for n, other in np.argwhere(is_bridge)}


def _is_alone(cov: Array) -> Array:
    """Tell which channels have next to nothing in common with any other."""
    rest, variances = np.eye(len(cov)) - predictors(cov, "any"), np.diag(cov)
    alone = ((rest @ cov) * rest).sum(axis=1) / variances
    is_sizeable = variances > 0.1 * np.median(variances)  # not beside the reference
    return np.asarray(
        (alone > _ALONE) & is_sizeable & (np.median(alone) < _USUALLY_ALONE)
    )


def _wrong_gains(cov: Array) -> dict[int, float]:
    """Find channels that are far larger, or smaller, than all that resemble them."""
    sizes = np.sqrt(np.diag(cov))
    order = np.argsort(distances(cov, "any"), axis=1)
    near = sizes[order[:, : min(_N_NEIGHBOURS, len(cov) - 1)]]
    is_wrong = (sizes > _HIGH_GAIN * near.max(axis=1)) | (
        sizes < _LOW_GAIN * near.min(axis=1)
    )
    gains = sizes / np.median(near, axis=1)
    is_wrong |= (gains > _FAR_OFF) | (gains < 1 / _FAR_OFF)  # beside another wrong one
    return {int(n): float(gains[n]) for n in np.flatnonzero(is_wrong)}


def reference_fault(survey: Survey) -> str:
    """Say if all electrodes share a signal that is far larger than the EEG."""
    if survey.kind != "eeg" or len(survey.data) < 3:
        return ""
    shared = np.median(rms(np.median(survey.data, axis=0)))
    ratio = shared / (np.median(rms(survey.centred())) or np.inf)
    if ratio < _LOUD_REFERENCE:
        return ""
    return (
        f"The reference is probably bad: what all EEG channels share is {ratio:.0f} "
        "times as large as their differences."
    )
