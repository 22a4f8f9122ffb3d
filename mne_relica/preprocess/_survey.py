"""A small, slow copy of one type of channels, in which faults are looked for."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from scipy import ndimage, signal

from ..base import Array
from ..recordings import good_stretches

# Drift lies below this band, and muscle and mains hum above it.
_BAND, _FAST_BAND = (1.0, 15.0), (22.0, 42.0)  # Hz
_RATE, _FRAME = 50.0, 0.25  # Hz, s
_AT_LIMIT = 0.02  # s of a frame at a channel's extreme value
_N_PREDICTORS = 16  # channels that predict each one
_RIDGE = 1e-3  # of their usual variance


@dataclass(frozen=True)
class Survey:
    """The data outside its bad spans, cut into frames of a quarter of a second."""

    names: Array
    kind: str
    data: Array  # channels x frames x samples, in the slow band
    spread: Array  # channels x frames: the unfiltered SD, or 0 with NaN
    swing: Array  # channels x frames: the largest unfiltered distance from the mean
    clipped: Array  # channels x frames
    fast: Array  # each channel's usual size in the fast band
    edges: Array  # frames x 2, in samples of the recording or of its trials end to end
    piece: Array  # the stretch or the trial of each frame

    def __getitem__(self, picks: Array) -> "Survey":
        parts = ("names", "data", "spread", "swing", "clipped", "fast")
        return replace(self, **{name: getattr(self, name)[picks] for name in parts})

    def centred(self) -> Array:
        """Return the data against its median, which no bad electrode can spoil."""
        if self.kind != "eeg" or len(self.data) < 3:
            return self.data
        return np.asarray(self.data - np.median(self.data, axis=0))

    def widen(self, mask: Array, n_frames: int) -> Array:
        """Extend marked frames to both sides, but not into another piece."""
        wide = mask.copy()
        for shift in range(1, n_frames + 1):
            is_near = self.piece[shift:] == self.piece[:-shift]
            wide[..., shift:] |= mask[..., :-shift] & is_near
            wide[..., :-shift] |= mask[..., shift:] & is_near
        return wide

    def stretches(self, mask: Array) -> list[tuple[int, int]]:
        """Return the first and the last sample, plus one, of each run of frames."""
        frames = np.flatnonzero(mask)
        cuts = (np.diff(frames) > 1) | (np.diff(self.piece[frames]) > 0)
        runs = np.split(frames, np.flatnonzero(cuts) + 1) if len(frames) else []
        return [(int(self.edges[x[0], 0]), int(self.edges[x[-1], 1])) for x in runs]


def rms(data: Array) -> Array:
    """Return the size of each frame."""
    return np.asarray(np.sqrt(np.square(data).mean(axis=-1)))


def grow(seeds: Array, within: Array) -> Array:
    """Keep the runs of ``within`` that hold a seed."""
    return np.asarray(ndimage.binary_propagation(seeds, mask=within | seeds))


def covariance(data: Array) -> Array:
    """Return that of channels x frames x samples."""
    flat = data.reshape(len(data), -1)
    return np.asarray(flat @ flat.T / flat.shape[1], dtype=float)


def distances(cov: Array, kind: str) -> Array:
    """Return how unlike the channels are: for EEG, the variance of their difference."""
    variances = np.diag(cov)
    if kind == "eeg":
        distance = variances[:, None] + variances - 2 * cov
    else:
        distance = 1 - np.abs(cov) / np.sqrt(np.outer(variances, variances))
    np.fill_diagonal(distance, np.inf)
    return np.asarray(distance)


def predictors(
    cov: Array, kind: str, usable: Array | None = None, rows: Any = None
) -> Array:
    """Return the weights with which the most similar channels predict each channel.

    An electrode's weights sum to 1, so that the reference makes no difference.
    """
    distance, weights = distances(cov, kind), np.zeros_like(cov)
    others = np.arange(len(cov)) if usable is None else np.flatnonzero(usable)
    for n in range(len(cov)) if rows is None else rows:
        near = others[np.argsort(distance[n, others], kind="stable")]
        near = near[near != n][:_N_PREDICTORS]
        gram = cov[np.ix_(near, near)]
        if kind == "eeg":  # of their differences from the predicted channel
            gram = gram - cov[n, near] - cov[near, n, None] + cov[n, n]
        gram = gram + _RIDGE * np.median(np.diag(gram)) * np.eye(len(near))
        target = np.ones(len(near)) if kind == "eeg" else cov[near, n]
        solved = np.linalg.lstsq(gram, target, rcond=None)[0]
        weights[n, near] = solved / ((solved.sum() or 1) if kind == "eeg" else 1)
    return weights


def survey(inst: Any, picks: Array, kind: str) -> Survey:
    """Read a few channels at a time, so that no copy of all the data is needed."""
    sfreq, is_raw = inst.info["sfreq"], isinstance(inst, mne.io.BaseRaw)
    step = max(1, int(sfreq // _RATE))
    size = step * round(_FRAME * sfreq / step)
    n_times = len(inst.times)
    if is_raw:
        pieces = good_stretches(inst)
    else:
        pieces = [(n * n_times, (n + 1) * n_times) for n in range(len(inst))]
    pieces = [(start, stop) for start, stop in pieces if stop - start >= size]
    if not pieces:
        raise ValueError("No quarter of a second is left outside the bad spans.")
    # A piece's last frame is moved back to its end, and overlaps the one before.
    starts = [np.minimum(np.arange(a, b, size), b - size) for a, b in pieces]
    piece = np.repeat(np.arange(len(pieces)), [len(x) for x in starts])
    first = np.concatenate(starts)
    samples = first[:, None] + np.arange(size)
    high = min(_BAND[1], 0.45 * sfreq)
    slow = np.r_[
        signal.butter(2, _BAND[0], "highpass", fs=sfreq, output="sos"),
        signal.butter(4, high, "lowpass", fs=sfreq, output="sos"),
    ]
    freqs, taper = np.fft.rfftfreq(size, 1 / sfreq), signal.windows.hann(size, False)
    is_fast = (freqs >= _FAST_BAND[0]) & (freqs <= _FAST_BAND[1])
    results = []
    for group in np.array_split(picks, -(-len(picks) // 4)):
        values = inst.get_data(group, verbose="error")
        values = values if is_raw else np.hstack(values)
        frames = values[:, samples]
        with np.errstate(invalid="ignore"):
            spread = np.nan_to_num(frames.std(axis=2), posinf=0.0)
        frames[~np.isfinite(frames)] = 0
        limits = frames.min((1, 2), keepdims=True), frames.max((1, 2), keepdims=True)
        n_clipped = ((frames == limits[0]) | (frames == limits[1])).sum(axis=2)
        some = signal.detrend(frames[:, :: len(first) // 400 + 1]) * taper
        fast = np.abs(np.fft.rfft(some)[..., is_fast]) ** 2
        values[~np.isfinite(values)] = 0
        _filter(values, pieces, slow, round(2 * sfreq))
        results.append(
            (
                values[:, samples[:, ::step]].astype(np.float32),
                spread,
                np.abs(frames - frames.mean(axis=2, keepdims=True)).max(axis=2),
                n_clipped >= max(4, _AT_LIMIT * sfreq),
                np.sqrt(np.median(fast.sum(axis=2), axis=1) * 16 / 3) / size,
            )
        )
    data, spread, swing, clipped, fast = map(np.concatenate, zip(*results, strict=True))
    names, edges = np.array(inst.ch_names)[picks], np.c_[first, first + size]
    scale = 1e6  # to microvolts; other types have no absolute limits
    if kind != "eeg" and spread.any():
        scale = 1 / np.median(spread[spread > 0])
    data *= scale
    return Survey(
        names,
        kind,
        data,
        spread * scale,
        swing * scale,
        clipped,
        fast * scale,
        edges,
        piece,
    )


def _filter(values: Array, pieces: list[tuple[int, int]], sos: Array, pad: int) -> None:
    """Filter each piece in place, and those of one length together."""
    starts, lengths = np.array([(start, stop - start) for start, stop in pieces]).T
    for length in np.unique(lengths):
        index = starts[lengths == length, None] + np.arange(length)
        padlen = min(pad, length - 1)
        values[:, index] = signal.sosfiltfilt(
            sos, values[:, index], padtype="even", padlen=padlen
        )
