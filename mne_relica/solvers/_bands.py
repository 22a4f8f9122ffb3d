"""Choose the spectral model's windows and bands, so that they suit the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from ..base import Array, Notes, arg, check_positive, either, refusal
from ..whitening import Problem, mean_spectrum

EDGES = (4.0, 8.0, 13.0, 20.0, 30.0)  # Hz, between the high-pass and the top
TOP, WINDOW = 45.0, 0.5  # Hz and s
_SHORTEST = 0.25  # s, below which a window cannot tell the rhythms of EEG apart
_UNUSED = 0.05  # share of the samples that may lie in trials shorter than a window
_MIN_WIDTH, _PER_COMPONENT = 2, 8  # coefficients of a band: in a window, and in all
# A filter has cut in where the power is down to this share of the spectrum's peak,
# or to this share of the power a little further in, which no slope of EEG gives.
_STOPPED, _CLIFF = 1e-3, 0.02
_KNEE = 0.4  # of the power further in, where the pass band ends
_FLANK = 1.15  # ratio of the frequencies between which a filter's flank lies
_SMOOTHING = 3.0  # Hz, over which a median removes lines and notches
# A line stands out of its flanks by this factor, and holds this much of the variance
# of the whitened data, in which each dimension has 1.
_LINE_HEIGHT = 3.0
_LINE_SHARE = 0.1
_MOST_LINES = 4
_INFOMAX = "Use " + arg("method", "infomax")


@dataclass(frozen=True)
class Bands:
    """Windows of so many samples, and the bands of their cosine transform."""

    size: int
    sfreq: float
    edges: tuple[float, ...]  # Hz
    lines: tuple[float, ...]  # Hz, above the last edge; each has a narrow band

    def index(self, frequency: float) -> int:
        """Return the coefficient that is nearest to a frequency."""
        return min(int(2 * self.size * frequency / self.sfreq + 0.501), self.size)

    @property
    def slices(self) -> list[slice]:
        """The coefficients of each band."""
        first, *others = map(self.index, self.edges)
        # A window's mean holds what is slower than one cycle in it.
        bands = [
            slice(*ends) for ends in pairwise([0 if first <= 2 else first, *others])
        ]
        centres = (min(self.index(line), self.size - 1) for line in self.lines)
        return bands + [slice(k - 1, min(k + 2, self.size)) for k in centres]

    def starts(self, length: int) -> Array:
        """Spread windows evenly over a trial. One that is too short gets none."""
        count = round(length / self.size) if length >= self.size else 0
        return np.linspace(0, max(length - self.size, 0), count).astype(int)

    def as_params(self) -> dict[str, Any]:
        """Return the ``fit_params`` that give these bands again."""
        return {"bands": list(self.edges), "window": self.size / self.sfreq}


def check_bands(params: Mapping[str, Any]) -> None:
    """Refuse ``bands`` and ``window`` that no data could have."""
    if params.get("window") is not None:
        check_positive("fit_params['window']", params["window"])
    if (edges := params.get("bands")) is not None:
        values = np.asarray(edges if np.ndim(np.array(edges, object)) == 1 else [])
        is_list = values.dtype.kind in "iuf" and len(values) > 2
        if not (is_list and values[0] >= 0 and (values[1:] > values[:-1]).all()):
            raise ValueError(
                "fit_params['bands'] must be three or more rising edges in Hz, such as "
                f"[1, 4, 8, 13, 30], got {edges!r}."
            )


def choose_bands(problem: Problem, params: Mapping[str, Any], notes: Notes) -> Bands:
    """Fit the windows into the trials, and the bands into the data's pass band."""
    recording, lengths = problem.recording, problem.moments.lengths
    sfreq, info = recording.sfreq, recording.info
    size = _window_size(lengths, sfreq, params.get("window"))
    whitener, mean = problem.space.whitener, problem.moments.mean[:, None]
    trials = [(whitener @ (x - mean)).astype(np.float32) for x in recording.sample()]
    freqs, power = mean_spectrum(trials, sfreq)
    power = power.sum(axis=0) * freqs[1]
    smooth = median_filter(
        power, 2 * max(1, round(_SMOOTHING / freqs[1] / 2)) + 1, mode="mirror"
    )
    if (given := params.get("bands")) is None:
        low, high = _pass_band(freqs, smooth)
        # What the file states is exact, and counts unless the data is plainly narrower.
        low = low if low > _FLANK * info["highpass"] else info["highpass"]
        high = min(high if _FLANK * high < info["lowpass"] else info["lowpass"], TOP)
        high = next((edge for edge in EDGES if edge < high < _FLANK * edge), high)
        wanted = [low, *(edge for edge in EDGES if low < edge < high), high]
    else:
        wanted = [float(edge) for edge in given]
    plain = Bands(size, sfreq, (), ())
    n_windows = sum(len(plain.starts(length)) for length in lengths)
    needed = np.ceil(_PER_COMPONENT * problem.n_components / n_windows)
    edges = _widen(plain, wanted, max(_MIN_WIDTH, int(needed)))
    if len(edges) < 3:
        raise _too_little(plain, wanted, problem)
    if given is not None and list(edges) != wanted:
        notes.log(
            "bands",
            f"The bands have the edges {', '.join(f'{edge:g}' for edge in edges)} Hz. "
            "The others that were asked for lie above half the sampling rate, or are "
            "too narrow for this much data.",
        )
    return Bands(size, sfreq, edges, _lines(freqs, power, edges[-1]))


def _window_size(lengths: Array, sfreq: float, given: float | None) -> int:
    """Return the size near the wanted one that divides the shortest usual trial."""
    ranked = np.sort(lengths)
    usual = int(ranked[np.searchsorted(np.cumsum(ranked), _UNUSED * ranked.sum())])
    if given is None and usual < _SHORTEST * sfreq:
        raise refusal(
            "short-trials",
            f"The trials last {usual / sfreq:.2g} s, which is too short for the "
            f"spectral model to tell bands apart. It needs {_SHORTEST:g} s.",
            _INFOMAX + ", longer trials, or the continuous recording.",
        )
    count = max(1, int(usual / ((given or WINDOW) * sfreq) + 0.499))
    return max(1, usual // count)


def _pass_band(freqs: Array, power: Array) -> tuple[float, float]:
    """Read from a smooth spectrum where filters have left any signal."""
    peak = power[freqs >= min(EDGES[0], freqs[-1])].max()
    above = np.maximum.accumulate(power[::-1])[::-1]
    high = freqs[-1]
    for k in range(5, len(freqs)):
        level = np.median(power[int(0.4 * k) : int(0.8 * k)])
        if freqs[k] > EDGES[0] and above[k] < max(_STOPPED * peak, _CLIFF * level):
            level = np.median(power[int(0.6 * k) : int(0.8 * k) + 1])
            high = freqs[np.flatnonzero(power[:k] >= _KNEE * level)[-1]]
            break
    # EEG is strongest at its slow end, so only a high-pass leaves that weak.
    usual = np.median(power[freqs <= min(high, TOP)])
    low = freqs[np.argmax(power >= _KNEE * usual)] if power[1] < _CLIFF * usual else 0
    return round(float(low), 1), round(float(high), 1)


def _widen(bands: Bands, edges: Sequence[float], width: int) -> tuple[float, ...]:
    """Join each band that has too few coefficients to its neighbour."""
    top, kept = min(edges[-1], bands.sfreq / 2), [float(edges[0])]
    for edge in (min(edge, top) for edge in edges[1:]):
        if bands.index(edge) - bands.index(kept[-1]) >= width:
            kept.append(edge)
    return (*kept[:-1], float(top))


def _too_little(bands: Bands, edges: Sequence[float], problem: Problem) -> Exception:
    if len(_widen(bands, edges, _MIN_WIDTH)) > 2:
        seconds = problem.moments.lengths.sum() / bands.sfreq
        return refusal(
            "too-short",
            f"{seconds:.3g} s of data are too short to fill two bands of the spectral "
            f"model with {problem.n_components} components.",
            "Use more data, or lower " + arg("n_components") + ".",
        )
    return refusal(
        "too-slow",
        f"The spectral model needs two bands, and {edges[0]:g} to {edges[-1]:g} Hz is "
        f"too narrow for that in windows of {bands.size / bands.sfreq:.2g} s at a "
        f"sampling rate of {bands.sfreq:g} Hz.",
        _INFOMAX
        + either(
            ", a wider pass band, or fit_params with a longer window and bands.",
            for_files=", or a wider pass band.",
        ),
    )


def _lines(freqs: Array, power: Array, top: float) -> tuple[float, ...]:
    """Find hum above the bands, which would otherwise stay in every source."""
    reach = max(2, round(1 / freqs[1]))
    flanks = median_filter(power, 8 * reach + 1, mode="mirror")
    excess = np.where(
        (freqs > top) & (power > _LINE_HEIGHT * flanks), power - flanks, 0
    )
    lines: list[float] = []
    while len(lines) < _MOST_LINES:
        near = np.abs(np.arange(len(freqs)) - (k := excess.argmax())) <= reach
        if excess[near].sum() < _LINE_SHARE:
            break
        lines.append(round(float(freqs[k]), 1))
        excess[near] = 0
    return tuple(sorted(lines))
