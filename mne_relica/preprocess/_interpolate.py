"""Rebuild bad channels, and spans of one channel, from the good ones."""

from typing import Any

import numpy as np

from ..base import Array
from ..recordings import Span, channel_positions, data_picks, has_position, list_spans
from ._bad_channels import calm_frames
from ._survey import covariance, predictors, survey

_FAULTS = ("BAD_pop", "BAD_dropout")
_EDGE = 0.1  # s, over which the level beside a span is taken
_FEWEST_GOOD = 8  # channels, to interpolate from
_MOST_BAD = 1 / 3  # of the channels
_NEAREST = 6  # channels that count as neighbours
_FEWEST_NEAR = 3  # of those, that must be good


def mend_spans(inst: Any) -> list[Span]:
    """Replace each span of one channel, in place, by what the others predict.

    This comes before any change of reference, which would spread the fault. The spans
    are returned, and lose their annotations, which MNE would take for events.
    """
    spans = dict(enumerate(list_spans(inst)))
    spans = {n: x for n, x in spans.items() if x[2] in _FAULTS and len(x[3]) == 1}
    kinds, good = np.array(inst.get_channel_types()), data_picks(inst.info)
    edge, mended = max(1, round(_EDGE * inst.info["sfreq"])), []
    for kind in {kinds[inst.ch_names.index(x[3][0])] for x in spans.values()}:
        picks = good[kinds[good] == kind]
        names = [inst.ch_names[pick] for pick in picks]
        if len(picks) < _FEWEST_GOOD:
            continue
        seen = survey(inst, picks, kind)
        cov = covariance(seen.data[:, calm_frames(seen)])
        mendable = {n: span for n, span in spans.items() if span[3][0] in names}
        for number, (start, stop, _, (name,)) in mendable.items():
            spoilt = {
                x[3][0] for x in mendable.values() if x[0] < stop and x[1] > start
            }
            if len(usable := [n for n, x in enumerate(names) if x not in spoilt]) < 4:
                continue
            first, row = max(start - edge, 0), names.index(name)
            data = inst.get_data(picks, first, min(stop + edge, inst.n_times))
            weights = predictors(cov, kind, np.array(usable), [row])[row]
            guess = weights[usable] @ data[usable]
            # The channel keeps its own slow level, which may step within the span.
            inside, level = slice(start - first, stop - first), data[row] - guess
            sides = [level[: inside.start], level[inside.stop :]]
            ends = [np.median(side) for side in sides if len(side)] or [0.0]
            guess = guess[inside] + np.linspace(ends[0], ends[-1], stop - start)
            if np.isfinite(guess).all():
                inst[picks[row], start:stop] = guess
                mended.append(number)
    if mended:
        inst.annotations.delete(mended)
    return [spans[number] for number in sorted(mended)]


def interpolate_channels(inst: Any) -> tuple[list[str], dict[str, str]]:
    """Rebuild bad channels in place. Return those, and why any other stays bad."""
    info, kinds = inst.info, np.array(inst.get_channel_types())
    is_bad, placed = np.isin(inst.ch_names, info["bads"]), has_position(info)
    places = channel_positions(info)
    data = data_picks(info, with_bads=True)
    refused = {}
    for pick in data[is_bad[data]]:
        peers = np.flatnonzero((kinds == kinds[pick]) & placed)
        if kinds[pick] not in ("eeg", "mag", "grad") or not placed[pick]:
            refused[inst.ch_names[pick]] = "it has no position on the scalp"
        elif not _has_neighbours(places[pick], places[peers], is_bad[peers]):
            refused[inst.ch_names[pick]] = "too few of its neighbours are good"
    bads = list(info["bads"])
    names = [
        inst.ch_names[n] for n in data[is_bad[data]] if inst.ch_names[n] not in refused
    ]
    if names:
        # MNE would use channels without a position, and turn bad ones into NaN.
        left_out = [x for x in bads if x not in names] + np.array(inst.ch_names)[
            ~placed
        ].tolist()
        origin: Any = (0.0, 0.0, 0.04)
        if len(scalp := places[(kinds == "eeg") & placed]) >= _FEWEST_GOOD:
            origin = _centre(scalp)
        inst.interpolate_bads(origin=origin, exclude=left_out, verbose="error")
        inst.info["bads"] = [name for name in bads if name not in names]
    return names, refused


def _has_neighbours(place: Array, places: Array, is_bad: Array) -> bool:
    nearest = np.argsort(np.linalg.norm(places - place, axis=1))[1 : _NEAREST + 1]
    return bool(
        (~is_bad).sum() >= _FEWEST_GOOD
        and is_bad.mean() <= _MOST_BAD
        and (~is_bad[nearest]).sum() >= _FEWEST_NEAR
    )


def _centre(places: Array) -> Array:
    """Return that of the sphere through the electrodes."""
    terms = np.c_[2 * places, np.ones(len(places))]
    return np.linalg.lstsq(terms, np.square(places).sum(axis=1), rcond=None)[0][:3]
