"""Breaks and gaps as the samples show them, whatever the markers say."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Array, Notes, list_names
from ._info import data_picks
from ._markers import annotate, is_bad, is_break, pieces, spans

# In units of a channel's median step from one sample to the next.
_JUMP, _LEAP = 20, 50
_NEAR, _LONG = 0.02, 0.1  # s
_MANY_CHANNELS = 8  # so many are never all zero by chance


@dataclass
class _Survey:
    """What the good data channels do at each sample, or on the way to it."""

    picks: list[int]
    steps: list[float]  # each channel's median step
    missing: Array  # one of them is not finite
    zero: Array  # all are zero
    faint: Array  # all are as near to zero as their integers allow
    held: Array  # none has changed
    jump: Array  # one has jumped
    n_leaps: Array


def mark_breaks(raw: Any, lengths: list[int], notes: Notes) -> None:
    """Annotate samples with no signal and unmarked steps, and say what is marked.

    ``lengths`` are those of the runs that were joined.
    """
    survey = _survey(raw, lengths, notes)
    if survey.picks:
        _mark_gaps(raw, survey, notes)
        _widen_cuts(raw, survey)
        _mark_steps(raw, survey, notes)
    starts, _ = spans(raw)
    if breaks := set(starts[is_break(raw)]) - {0, raw.n_times}:
        notes.log("step", f"Kept the data apart at its breaks ({len(breaks)}).")
    if n_bad := is_bad(raw).sum():
        seconds = n_bad / raw.info["sfreq"]
        share = f"{n_bad / raw.n_times:.1%} of the data"
        notes.log("step", f"Left out {seconds:.4g} s that are marked as bad, {share}.")


def _runs(mask: Array) -> tuple[Array, Array]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _survey(raw: Any, lengths: list[int], notes: Notes) -> _Survey:
    no, good = np.zeros(raw.n_times, dtype=bool), ~is_bad(raw)
    survey = _Survey([], [], no.copy(), ~no, ~no, ~no, no.copy(), no.astype(np.int16))
    empty, starts = [], np.cumsum([0, *lengths[:-1]])
    n_good = np.add.reduceat(good, starts, dtype=int)
    for pick in data_picks(raw.info):  # one at a time, to need no copy of the data
        values = raw.get_data([pick])[0]
        missing = ~np.isfinite(values)
        if (np.add.reduceat(missing & good, starts, dtype=int) > n_good / 2).any():
            empty.append(raw.ch_names[pick])
            continue
        survey.missing |= missing
        values[missing] = np.nan
        steps = np.abs(np.diff(values, prepend=np.nan))
        if not len(moving := steps[good & (steps > 0)]):
            continue
        usual = float(np.median(moving[:: len(moving) // 50_000 + 1]))
        survey.picks.append(pick)
        survey.steps.append(usual)
        survey.zero &= values == 0
        survey.faint &= np.abs(values) < 0.6 * moving.min()
        survey.held &= steps == 0
        survey.jump |= steps > _JUMP * usual
        survey.n_leaps += steps > _LEAP * usual
    if empty:
        raw.info["bads"] = [*raw.info["bads"], *empty]
        notes.warn(
            "missing",
            f"Channels {list_names(empty)} are mostly NaN in a run, and are left out.",
        )
    return survey


def _mark_gaps(raw: Any, survey: _Survey, notes: Notes) -> None:
    """Mark what a format writes for a gap: NaN, zeros, or one value over again."""
    good, sfreq = ~is_bad(raw), raw.info["sfreq"]
    if (missing := survey.missing & good).any():
        annotate(raw, *_runs(missing), "BAD_NAN")
        notes.warn(
            "missing", f"{missing.sum()} samples are NaN or infinite, and are left out."
        )
    dead = survey.zero & (len(survey.picks) >= _MANY_CHANNELS)
    starts, stops = _runs(survey.held)  # each begins with the sample that is repeated
    for start, stop in np.c_[
        np.array([starts - 1, stops]), np.array(_runs(survey.faint))
    ].T:
        if stop - start > max(_LONG * sfreq, 4) or survey.jump[start : stop + 1].any():
            dead[start:stop] = True
    if (dead := dead & good).any():
        annotate(raw, *_runs(dead), "BAD_no_signal")
        notes.log("step", f"Marked {dead.sum()} samples with no signal as bad.")


def _widen_cuts(raw: Any, survey: _Survey) -> None:
    """Leave out the samples between a mark and its jump.

    Marks are often a sample off, and one sample of another DC level is enough to
    outweigh the rest.
    """
    near = max(2, round(_NEAR * raw.info["sfreq"]))
    between = np.zeros(raw.n_times, dtype=bool)
    for cut, _ in pieces(raw):
        first = max(cut - near, 0)
        places = [cut, *(first + np.flatnonzero(survey.jump[first : cut + near + 1]))]
        between[min(places) : max(places)] = True
    last = np.flatnonzero(survey.jump[-near:])
    if len(last):
        between[last[0] - near :] = True
    annotate(raw, *_runs(between & ~is_bad(raw)), "BAD_break")


def _mark_steps(raw: Any, survey: _Survey, notes: Notes) -> None:
    """Find where most channels leap to another level and stay there."""
    leaps = (survey.n_leaps > len(survey.picks) / 2) & ~is_bad(raw)
    leaps[[start for start, _ in pieces(raw)]] = False
    window, steps = max(4, round(_LONG * raw.info["sfreq"])), []
    for start, stop in zip(*_runs(survey.jump), strict=True):
        if leaps[start:stop].any() and stop - start <= window:
            before = raw.get_data(survey.picks, max(start - window, 0), start)
            after = raw.get_data(survey.picks, stop - 1, stop + window)
            shift = np.abs(np.median(after, axis=1) - np.median(before, axis=1))
            if np.median(shift / survey.steps) > _LEAP:
                steps.append((start, stop - 1))
    if steps:
        starts, stops = np.transpose(steps)
        annotate(raw, starts)
        annotate(raw, starts[stops > starts], stops[stops > starts], "BAD_break")
        times = list_names((f"{n / raw.info['sfreq']:.1f}" for n in starts), 5)
        notes.warn(
            "steps",
            f"Most channels step to another level at {times} s, where the file marks "
            "no break. The data is kept apart there.",
        )
