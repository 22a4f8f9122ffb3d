"""Spans in which most channels are spoilt, and spans of one channel."""

import numpy as np

from ..base import Array
from ._bad_channels import calm_frames, still_frames
from ._survey import Survey, covariance, distances, grow, predictors, rms

# A blink, a spike or a rhythm fills few dimensions, which an ICA can take apart. A
# movement fills many. These are powers, as multiples of the calm data's.
_DIMENSIONS = 5  # in which a movement must be strong
_MOVEMENT = 20.0
_MOVEMENT_EDGE = 4.0  # down to which a movement is extended
_RIDGE = 0.01  # of the mean power, which is added to each dimension
_WINDOW = 4  # frames
# No brain gives so many microvolts at a quarter of the electrodes, or at two.
_WIDE_PEAK, _NARROW_PEAK = 300.0, 1000.0
# A jolt has so many microvolts, mostly above the slow band, and is far above the usual.
_JOLT, _SUDDEN = 150.0, 6.0
# A pop's size, as a multiple of what the others usually fail to predict.
_POP = 7.0
_POP_EDGE = 3.0  # down to which a pop is extended
_POP_MICROVOLTS = 50.0  # the least size of a pop in EEG
_MOST_AT_ONCE = 4
# A source in the head also shows at a channel's neighbours, by this share or more: in
# one event, or on average over all of that channel's.
_SPREAD_ONCE, _SPREAD_ALWAYS = 0.25, 0.12


def shared_spans(survey: Survey) -> dict[str, Array]:
    """Return the frames that are lost in all channels, by the cause."""
    still = still_frames(survey)
    is_many = still.sum(axis=0) > max(1, 0.2 * len(still))
    is_clipped = is_many & (survey.spread * survey.clipped).any(axis=0)
    saturated, dead = survey.widen(np.array([is_clipped, is_many & ~is_clipped]), 1)
    moving = survey.widen(_movement(survey, is_many), 1)
    return {
        "BAD_saturation": saturated,
        "BAD_no_signal": dead & ~saturated,
        "BAD_movement": moving & ~saturated & ~dead,
    }


def _movement(survey: Survey, is_lost: Array) -> Array:
    data, calm = survey.data, calm_frames(survey) & ~is_lost
    seeds = np.zeros(len(calm), dtype=bool)
    if survey.kind == "eeg":
        peaks = np.sort(np.abs(survey.centred()).max(axis=2), axis=0)[::-1]
        seeds |= peaks[max(1, len(peaks) // 4) % len(peaks)] > _WIDE_PEAK
        seeds |= peaks[1 % len(peaks)] > _NARROW_PEAK
        seeds |= np.abs(np.median(data, axis=0)).max(axis=1) > _NARROW_PEAK
        slow = np.abs(data).max(axis=2)
        usual = np.median(survey.swing, axis=1, keepdims=True)
        is_jolt = survey.swing > np.maximum(
            np.maximum(_JOLT, _SUDDEN * usual), 2 * slow
        )
        seeds |= is_jolt.sum(axis=0) > max(1, len(data) // 5)
        data = data - data.mean(axis=0)
    if len(data) < 4 or calm.sum() < _WINDOW:
        return seeds
    values, vectors = np.linalg.eigh(covariance(data[:, calm]))
    scale = np.sqrt(np.abs(values) + _RIDGE * values.mean())
    white = np.tensordot((vectors / scale).T.astype(np.float32), data, 1)
    power = np.median(np.square(white).mean(axis=2), axis=0)
    is_loud = power > _MOVEMENT_EDGE * np.median(power[calm])
    rank = min(_DIMENSIONS, len(data) - 1)

    def breadth(frame: int) -> float:
        """Return the power in the weakest of the strongest few directions."""
        first = min(max(frame - _WINDOW // 2, 0), len(calm) - _WINDOW)
        window = white[:, first : first + _WINDOW].reshape(len(white), -1)
        return float(np.linalg.svd(window, compute_uv=False)[:rank][-1] ** 2)

    some = np.flatnonzero(calm)[:: calm.sum() // 100 + 1]
    limit = _MOVEMENT * np.median([breadth(frame) for frame in some])
    for frame in np.flatnonzero(is_loud & ~seeds).tolist():
        seeds[frame] = breadth(frame) > limit
    return grow(seeds, is_loud)


def channel_spans(survey: Survey, is_lost: Array) -> dict[str, Array]:
    """Return channels x frames in which one channel fails, by the cause."""
    dropouts = survey.widen(still_frames(survey) & ~is_lost, 1) & ~is_lost
    pops, calm = np.zeros_like(dropouts), calm_frames(survey) & ~is_lost
    if len(pops) >= 4 and calm.any():
        cov = covariance(survey.data[:, calm])
        rest = (np.eye(len(cov)) - predictors(cov, survey.kind)).astype(np.float32)
        odd = np.tensordot(rest, survey.data, 1)
        # A channel may be spoilt for half of the time, as in one of two joined runs.
        low, usual = np.quantile(rms(odd), [0.25, 0.5], axis=1)
        usual = np.minimum(usual, 2 * low)
        usual = np.maximum(usual, np.median(usual))[:, None]
        sizes, seeds, centred = rms(odd) / usual, pops.copy(), survey.centred()
        least = (
            _POP_MICROVOLTS if survey.kind == "eeg" else _POP * np.median(rms(centred))
        )
        for frame in np.flatnonzero((sizes > _POP).any(axis=0) & ~is_lost):
            seeds[_culprits(odd[:, frame] / usual, rest / usual, least), frame] = True
        peaks = np.abs(centred).max(axis=2)  # a blink misleads about small channels
        seeds &= peaks > np.maximum(least, peaks.max(axis=0) / 3)
        near = np.argsort(distances(cov, survey.kind), axis=1)[:, :3]
        for n in np.flatnonzero(seeds.any(axis=1)).tolist():
            frames = np.flatnonzero(seeds[n])
            around: Array = np.clip(frames[:, None] + [-1, 0, 1], 0, len(calm) - 1)
            wave = centred[n, around]
            shares = (centred[near[n]][:, around] * wave).sum((2, 3)) / (wave**2).sum(
                (1, 2)
            )
            shares = np.median(
                shares if survey.kind == "eeg" else np.abs(shares), axis=0
            )
            is_source = np.median(shares) > _SPREAD_ALWAYS
            seeds[n, frames] = shares < (
                _SPREAD_ALWAYS / 3 if is_source else _SPREAD_ONCE
            )
            pops[n] = survey.widen(grow(seeds[n], sizes[n] > _POP_EDGE), 1)
    return {"BAD_dropout": dropouts, "BAD_pop": pops & ~dropouts & ~is_lost}


def beyond_repair(survey: Survey, is_faulty: Array) -> Array:
    """Return the frames in which too many channels fail to rebuild them."""
    is_many = is_faulty.sum(axis=0) > max(1, len(is_faulty) // 4)
    if survey.kind == "eeg":
        is_hit = ((survey.swing > _WIDE_PEAK) & ~is_faulty).any(axis=0)
        is_many |= survey.widen(np.asarray(is_hit & is_faulty.any(axis=0)), 2)
    return np.asarray(is_many)


def _culprits(odd: Array, effects: Array, least: float) -> list[int]:
    """Find the few channels whose faults explain what is unpredicted in one frame."""
    chosen: list[int] = []
    left, faults = odd, odd[:0]
    lengths = np.linalg.norm(effects, axis=0)
    while rms(left).max() > _POP and len(chosen) < min(_MOST_AT_ONCE, len(odd) // 4):
        chosen.append(int(np.argmax(rms(effects.T @ left) / lengths)))
        faults = np.linalg.lstsq(effects[:, chosen], odd, rcond=None)[0]
        left = odd - effects[:, chosen] @ faults
    return [n for n, x in zip(chosen, faults, strict=True) if np.abs(x).max() > least]
