"""What is lost of a cleaned recording, and what is left in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import ndimage, signal

from ..artefacts import (
    PIECE,
    detect_blinks,
    find_layout,
    frontal_weights,
    join_filtered,
    undo_causal,
)
from ..base import Array
from ..preprocess import MAINS, find_hum
from ..recordings import data_picks, good_stretches, is_bad
from ..whitening import segments

PEAKS = {"eeg": 200e-6, "mag": 8e-12, "grad": 4e-10}  # larger ones are no brain's
_WINDOW = 2.0  # s
_ALPHA = (8.0, 13.0)  # Hz
_MUSCLE_BAND = (25.0, 45.0)  # Hz
_MUSCLE = 8e-6  # V in that band, from which a window has muscle
_SLOW = (2.0, 7.0)  # Hz
_WIDESPREAD = 0.15  # the share of the channels that counts for muscle, but at least 3
_LEAST_BLINK = 30e-6  # V, at the frontal channels against the average
_CUT_OFF = 0.01  # of the power at 15 to 20 Hz, below which the band has ended
_NARROW = 5.0  # times the power beside a narrow peak


def _good_channels(inst: Any) -> tuple[str, list[str]]:
    """Return the type of channels that is judged, and its good ones."""
    kinds, picks = np.array(inst.get_channel_types()), data_picks(inst.info)
    kind = next((x for x in (*PEAKS, *kinds[picks]) if x in kinds[picks]), "")
    return str(kind), [inst.ch_names[n] for n in picks[kinds[picks] == kind]]


class _Window(NamedTuple):
    trial: int  # 0 in a Raw
    start: int
    stop: int


def _windows(inst: Any) -> list[_Window]:
    """Return windows that cover all that is not marked as bad. A few may be short."""
    size, windows = round(_WINDOW * inst.info["sfreq"]), []
    if isinstance(inst, mne.BaseEpochs):
        stretches = [(trial, 0, len(inst.times)) for trial in range(len(inst))]
    else:
        stretches = [(0, first, last) for first, last in good_stretches(inst)]
    for trial, first, last in stretches:
        for start in range(first, last, size):
            start = max(first, min(start, last - size))
            windows.append(_Window(trial, start, min(start + size, last)))
    return windows


def _read(inst: Any, picks: list[int], window: _Window) -> Array:
    if isinstance(inst, mne.BaseEpochs):
        trial = inst.get_data(picks, item=window.trial)[0]
        return np.asarray(trial[:, window.start : window.stop])
    return np.asarray(inst.get_data(picks, window.start, window.stop))


@dataclass(frozen=True)
class _Scan:
    freqs: Array
    power: Array  # channels x frequencies
    peaks: Array  # in each window, from the channel's level there
    level: float  # the largest value of all
    muscle: Array  # the size in each window, which so many channels reach
    slow: dict[_Window, float]  # the power of slow waves in each whole window

    def band(self, edges: tuple[float, float]) -> Array:
        return np.asarray(self.power[:, _inside(self.freqs, edges)].sum(axis=1))


def _inside(freqs: Array, edges: tuple[float, float]) -> Array:
    return np.asarray((freqs >= edges[0]) & (freqs <= edges[1]))


def _scan(inst: Any, names: list[str], windows: list[_Window] | None = None) -> _Scan:
    sfreq, picks = inst.info["sfreq"], list(map(inst.ch_names.index, names))
    size = min(round(_WINDOW * sfreq), len(inst.times))
    freqs, taper = np.fft.rfftfreq(size, 1 / sfreq), signal.windows.hann(size, False)
    is_muscle, is_slow = _inside(freqs, _MUSCLE_BAND), _inside(freqs, _SLOW)
    total, peaks, level, muscle = np.zeros((len(names), len(freqs))), [], 0.0, []
    slow = {}
    if windows is None:
        windows = _windows(inst) if names else []
    for window in windows:
        if not np.isfinite(data := _read(inst, picks, window)).all():
            peaks.append(np.inf)
            continue
        level = max(level, np.abs(data).max())
        data = data - np.median(data, axis=1, keepdims=True)
        peaks.append(np.abs(data).max())
        if data.shape[1] == size:
            power = np.abs(np.fft.rfft(data * taper)) ** 2 * 16 / 3 / size**2
            total += power
            slow[window] = power[:, is_slow].sum()
            sizes = np.sort(power[:, is_muscle].sum(axis=1)) ** 0.5
            muscle.append(sizes[-max(3, round(_WIDESPREAD * len(names))) :][0])
    mean = total / max(1, len(muscle))
    return _Scan(freqs, mean, np.array(peaks), level, np.array(muscle), slow)


class Before:
    """The little that must be kept of the data, to see what a cleaning changed."""

    def __init__(self, inst: Any) -> None:
        self._names, self._sfreq = _good_channels(inst)[1], inst.info["sfreq"]
        # Blinks reach into the alpha band, so it is judged in the calmest windows.
        slow = _scan(inst, self._names).slow
        self._calm = sorted(slow, key=lambda window: slow[window])[: len(slow) // 3 + 1]
        scan = _scan(inst, self._names, self._calm)
        self._alpha = scan.band(_ALPHA)
        # Its channels are those where it stands out most from the other waves.
        others = scan.band(_SLOW) + scan.band((14.0, 40.0))
        share = self._alpha / np.where(others > 0, others, np.inf)
        self._rows = np.argsort(-share)[: len(share) // 4 + 1]
        self.n_blinks: int | None = None  # None if they cannot be looked for
        try:
            self._find_blinks(inst)
        except ValueError:
            self.n_blinks = None

    def _find_blinks(self, inst: Any) -> None:
        info = mne.pick_info(inst.info, list(map(inst.ch_names.index, self._names)))
        layout = find_layout(info)
        if not 0 < len(layout.front) < len(layout.picks):
            return
        slow = join_filtered(segments(inst, self._names, PIECE), self._sfreq)
        self._weights = frontal_weights(slow, layout)
        self._peaks, _, self._cutoff = detect_blinks(
            slow, layout, self._weights, self._sfreq
        )
        trace = self._frontal(inst)
        if layout.is_eeg:
            self._peaks = self._peaks[np.abs(trace[self._peaks]) > _LEAST_BLINK]
        self._height, self.n_blinks = trace[self._peaks].sum(), len(self._peaks)

    def _frontal(self, inst: Any) -> Array:
        parts = (self._weights @ part for part in segments(inst, self._names, PIECE))
        trace = join_filtered(parts, self._sfreq).astype(float)
        return undo_causal(trace, self._sfreq, self._cutoff)

    def changes(self, inst: Any) -> dict[str, float]:
        """Return the share of the mean blink that is left, and alpha's change in dB."""
        left = np.nan if self.n_blinks is None else 0.0
        if self.n_blinks:
            left = max(0.0, self._frontal(inst)[self._peaks].sum() / self._height)
        change = np.nan
        if before := self._alpha[self._rows].sum():
            names = [self._names[n] for n in self._rows]
            after = _scan(inst, names, self._calm).band(_ALPHA).sum()
            change = 10 * np.log10(max(after / before, 1e-10))
        return {"blinks_left": left, "alpha_change": change}


def _upper_edge(scan: _Scan) -> float:
    """Return the frequency at which the spectrum falls away. A notch is no end."""
    if (
        not (is_beta := (scan.freqs >= 15) & (scan.freqs <= 20)).any()
        or not scan.power.any()
    ):
        return np.nan
    smooth = ndimage.median_filter(np.median(scan.power, axis=0), 2 * is_beta.sum() + 1)
    has_ended = (smooth < _CUT_OFF * smooth[is_beta].mean()) & (scan.freqs > 20)
    return float(scan.freqs[has_ended.argmax() if has_ended.any() else -1])


def bandwidth(inst: Any) -> float:
    """Return how far up the data has signal, whatever its header says."""
    return _upper_edge(_scan(inst, _good_channels(inst)[1]))


def _narrow_peaks(scan: _Scan, mains: float) -> list[float]:
    power = np.median(scan.power, axis=0)
    beside = ndimage.median_filter(power, 9)
    tops = signal.find_peaks(power)[0]
    tops = tops[
        power[tops]
        > np.maximum(_NARROW * beside[tops], 0.002 * scan.band((1, 45)).mean())
    ]
    lines = scan.freqs[tops]
    is_hum = np.abs(lines - mains * np.round(lines / mains)) < 1.1
    return [float(x) for x in lines[(lines > _ALPHA[1] + 1) & ~is_hum]]


def measure(
    inst: Any, before: Before | None, rebuilt: Sequence[str] = ()
) -> dict[str, Any]:
    """Measure a cleaned recording, of which ``before`` knows the state before."""
    (kind, names), info = _good_channels(inst), inst.info
    scan, everyone = _scan(inst, names), data_picks(info, with_bads=True)
    lost = {*info["bads"], *rebuilt} & {inst.ch_names[n] for n in everyone}
    if isinstance(inst, mne.BaseEpochs):
        n_dropped = sum(
            bool(x) and x[0] not in ("IGNORED", "NO_DATA") for x in inst.drop_log
        )
        time_lost = n_dropped / (n_dropped + len(inst))
        n_good = len(inst) * len(inst.times)
    else:
        time_lost, n_good = is_bad(inst).mean(), (~is_bad(inst)).sum()
    mains, hum = MAINS[0], 0.0
    if len(names) and (is_fast := scan.freqs >= 1).sum() > 2:
        power = scan.power.sum(axis=0) * is_fast
        mains, hum = find_hum(scan.freqs, power, info, info["sfreq"])
    is_eeg = kind == "eeg" and len(scan.muscle)
    earlier = before or Before(inst)
    changes = earlier.changes(inst)
    return {
        "channel_type": kind,
        "seconds": n_good / info["sfreq"],
        "time_lost": float(time_lost),
        "channels_lost": len(lost) / max(1, len(everyone)),
        "n_good_channels": len(set(names) - lost),
        "peak": float(scan.peaks.max(initial=0)),
        "time_with_peaks": float(
            (scan.peaks > PEAKS.get(kind, np.inf)).sum() / max(1, len(scan.peaks))
        ),
        "largest_value": float(scan.level),
        "n_blinks": earlier.n_blinks,
        "blinks_left": changes["blinks_left"],
        "muscle_left": float((scan.muscle > _MUSCLE).mean()) if is_eeg else np.nan,
        "hum_left": hum,
        "alpha_change": changes["alpha_change"] if before else np.nan,
        "narrow_peaks": " ".join(f"{x:g}" for x in _narrow_peaks(scan, mains))
        if names
        else "",
        "bandwidth": _upper_edge(scan),
    }
