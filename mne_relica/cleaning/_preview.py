"""What a person looks at to judge components: their activity, and their removal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA
from scipy.signal import periodogram

from ..base import Array
from ..recordings import channel_positions, data_picks
from ..whitening import (
    Inst,
    channel_index,
    channel_means,
    cut_recording,
    ica_filters,
    ica_maps,
    in_pass_band,
    mean_spectrum,
)
from ._targeted import Targeting

_PAGE, _WINDOW = 7.5, 2.0  # s
_ACTIVE = 0.9  # the quantile of a source's power at which its page is chosen
_ROWS, _COLUMNS = 180, 128  # of the image of the trials
_SPECTRUM_VALUES = 2e6
_AT_FAULT, _MOST_COMPARED = 6, 60  # channels; stretches of a written file


@dataclass(frozen=True)
class Page:
    """A few seconds of signals."""

    number: int
    data: Array  # signals x times
    joins: Array  # the samples at which another trial starts
    sfreq: float
    start: float  # s into a continuous recording; 0 for trials
    trials: list[int]  # empty for continuous data


@dataclass(frozen=True)
class BeforeAfter:
    """The channels of one type, before and after a removal."""

    kind: str
    names: list[str]
    before: Page
    after: Array
    freqs: Array
    spectra: Array  # before and after x frequencies, as the mean over the channels


@dataclass(frozen=True)
class Excerpt:
    """A few channels where one of them, or a span, is bad."""

    kind: str
    names: list[str]
    page: Page
    span: tuple[float, float] | None  # in seconds


class Preview:
    """The activity of an ICA's components in some data, which it keeps hold of."""

    def __init__(self, ica: ICA, inst: Inst, *, targeted: bool = False) -> None:
        self.targeted, self._ica, self._inst = targeted, ica, inst
        self._targetings = lru_cache(1)(self._new_targeting)
        self._recording = recording = cut_recording(inst, ica.ch_names)
        self._filters, self._maps = ica_filters(ica), ica_maps(ica)
        self._mean = channel_means(ica)[:, None]
        sources = [self._sources(trial).astype(np.float32) for trial in recording]
        self.freqs, self.spectra = in_pass_band(
            *mean_spectrum(sources, recording.sfreq), recording.info
        )
        self._lengths = np.array([source.shape[1] for source in sources])
        self._pages = self._paginate()
        power = np.array([source.var(axis=1) for source in sources])
        self._power = np.array([power[page].mean(axis=0) for page in self._pages]).T
        self.images, self.trial_times = self._images(sources)
        self._windows = self._sample()

    @property
    def n_pages(self) -> int:
        """The number of pages."""
        return len(self._pages)

    @property
    def n_trials(self) -> int:
        """The number of trials, or of the blocks of continuous data."""
        return len(self._lengths)

    @property
    def is_continuous(self) -> bool:
        """Whether the trials are blocks of a Raw."""
        return not self._recording.epochs

    @cached_property
    def usual_rows(self) -> list[int]:
        """The two of `compare`'s channels that vary most, whatever is marked."""
        sizes = self._windows[:, _shown_channels(self._recording.info)[1]].std(axis=2)
        return np.argsort(-np.quantile(sizes, _ACTIVE, axis=0))[:2].tolist()

    def at_fault(
        self, channels: Sequence[str], samples: tuple[int, int] | None, page: Page
    ) -> Excerpt:
        """Return a bad span with its surroundings, or a channel with its neighbours."""
        inst: Any = self._inst
        picks = data_picks(inst.info, with_bads=True)
        first = inst.ch_names.index(channels[0]) if channels else picks[0]
        kinds = np.array(inst.get_channel_types())
        picks, sfreq = picks[kinds[picks] == kinds[first]], page.sfreq
        if page.trials:
            data = np.hstack(inst.get_data(picks, item=page.trials))
        else:
            start = round(page.start * sfreq)
            stop = start + page.data.shape[1]
            if samples:
                start = max(0, samples[0] - round(_WINDOW * sfreq))
                stop = min(
                    samples[1] + round(_WINDOW * sfreq), start + round(60 * sfreq)
                )
            data = inst.get_data(picks, start, min(stop, inst.n_times))
            page = replace(page, start=start / sfreq)
        data = np.nan_to_num(data)
        order = np.argsort(-np.ptp(data, axis=1))
        if channels:
            places = channel_positions(inst.info)
            distances = np.nan_to_num(
                np.linalg.norm(places[picks] - places[first], axis=1)
            )
            order = np.lexsort((distances, picks != first))
        names = [inst.ch_names[pick] for pick in picks[order[:_AT_FAULT]]]
        span = samples and (samples[0] / sfreq, samples[1] / sfreq)
        return Excerpt(
            str(kinds[first]), names, replace(page, data=data[order[:_AT_FAULT]]), span
        )

    def _sources(
        self, data: Array, picks: Sequence[int] | slice = slice(None)
    ) -> Array:
        return np.asarray(self._filters[picks] @ (data - self._mean))

    def _paginate(self) -> list[list[int]]:
        """Group trials, and never join blocks across a bad span."""
        pages = [[0]]
        places = self._recording.places
        full = _PAGE * self._recording.sfreq
        for n in range(1, self.n_trials):
            gap = (
                self.is_continuous and places[n] != places[n - 1] + self._lengths[n - 1]
            )
            if gap or self._lengths[pages[-1]].sum() >= full:
                pages.append([])
            pages[-1].append(n)
        return pages

    def _images(self, sources: list[Array]) -> tuple[Array, tuple[float, float]]:
        """Return components x trials x times, thinned out, and the times' span."""
        length = int(np.median(self._lengths))
        rows = np.linspace(0, self.n_trials - 1, min(_ROWS, self.n_trials)).astype(int)
        edges = np.linspace(0, length, min(_COLUMNS, length) + 1).astype(int)
        images = np.zeros((len(self._filters), len(rows), len(edges) - 1), np.float32)
        for row, trial in enumerate(rows):
            source = sources[trial]
            n = np.searchsorted(edges, source.shape[1], "right") - 1
            part = source[:, : edges[n]] - source.mean(axis=1, keepdims=True)
            if n:
                images[:, row, :n] = np.add.reduceat(part, edges[:n], axis=1)
        start = 0.0 if self.is_continuous else self._recording.epochs[0].tmin
        return images / np.diff(edges), (start, start + length / self._recording.sfreq)

    def _sample(self) -> Array:
        """Return windows x channels x times, from which the spectra are taken."""
        sfreq, trials = self._recording.sfreq, self._recording.sample(_SPECTRUM_VALUES)
        size = int(min(max(_WINDOW * sfreq, 32), max(x.shape[1] for x in trials)))
        starts = [(x, n) for x in trials for n in range(0, x.shape[1] - size + 1, size)]
        return np.array([x[:, n : n + size] for x, n in starts])

    def _new_targeting(self, exclude: tuple[int, ...]) -> Targeting:
        sample = self._recording.sample(_SPECTRUM_VALUES)
        return Targeting(self._ica, exclude, sample, self._recording.sfreq)

    def targeting(self, exclude: Sequence[int]) -> Targeting:
        """Return the targeted removal of these components."""
        return self._targetings(tuple(exclude))

    def _without(self, exclude: Sequence[int], data: Array) -> Array:
        if self.targeted and len(exclude):
            return np.asarray(data - self.targeting(exclude).artefact(data))
        return np.asarray(data - self._maps[:, exclude] @ self._sources(data, exclude))

    def page(self, number: int) -> Page:
        """Return the channels on one page."""
        recording, number = self._recording, min(max(number, 0), self.n_pages - 1)
        trials = self._pages[number]
        data = np.hstack([recording.readers[n]() for n in trials])
        if self.is_continuous:
            start = recording.places[trials[0]] / recording.sfreq
            return Page(number, data, np.zeros(0), recording.sfreq, start, [])
        joins = np.cumsum(self._lengths[trials])[:-1]
        return Page(number, data, joins, recording.sfreq, 0.0, trials)

    def active_page(self, components: Sequence[int]) -> Page:
        """Return a page on which these components are strong, but not the worst."""
        chosen = list(components)
        power = np.square(self._maps[:, chosen]).sum(axis=0) @ self._power[chosen]
        rank = int(np.ceil(_ACTIVE * (self.n_pages - 1))) if chosen else 0
        return self.page(int(np.argsort(power, kind="stable")[rank]))

    def time_course(self, component: int) -> Page:
        """Return one source where it is active."""
        page = self.active_page([component])
        return replace(page, data=self._sources(page.data, [component]))

    def as_evoked(self, page: Page) -> mne.Evoked:
        """Return a page in the form that a cleaning by the runs takes."""
        info = self._recording.info
        return mne.EvokedArray(page.data, info, tmin=page.start, verbose="error")

    def compare(self, exclude: Sequence[int], page: Page) -> BeforeAfter:
        """Remove components from one page, and from the spectrum."""
        info, chosen = self._recording.info, list(exclude)
        windows = self._windows, self._without(chosen, self._windows)
        return _before_after(info, page, self._without(chosen, page.data), windows)


def _shown_channels(info: mne.Info) -> tuple[str, Array]:
    kinds = np.array(info.get_channel_types())
    kind = next((k for k in ("eeg", "mag") if k in kinds), kinds[0])
    return str(kind), np.flatnonzero(kinds == kind)


def _before_after(
    info: mne.Info, page: Page, after: Array, windows: Sequence[Array]
) -> BeforeAfter:
    """Keep one type of channels, and take the mean spectra of some windows."""
    kind, picks = _shown_channels(info)
    freqs, power = periodogram(np.array(windows)[:, :, picks], page.sfreq, "hann")
    return BeforeAfter(
        kind,
        [info["ch_names"][pick] for pick in picks],
        replace(page, data=page.data[picks]),
        after[picks],
        *in_pass_band(freqs, power.mean(axis=(1, 2)), info),
    )


def compare_written(before: Any, after: Any) -> BeforeAfter:
    """Hold a cleaned file against its recording, where much has changed."""
    names = [after.ch_names[pick] for pick in data_picks(after.info)]
    cleaned = cut_recording(after, names, block_duration=_PAGE)
    chosen = np.unique(np.linspace(0, len(cleaned) - 1, _MOST_COMPARED).astype(int))
    index, pairs = channel_index(before.info, names), []
    for number in chosen:
        new, place = cleaned.readers[number](), cleaned.places[number]
        if cleaned.epochs:
            pairs.append((before.get_data(index, item=place)[0], new))
        else:
            pairs.append((before.get_data(index, place, place + new.shape[1]), new))
    changes = [(old - new).var(axis=1).sum() for old, new in pairs]
    best = int(np.argsort(changes)[int(np.ceil(_ACTIVE * (len(pairs) - 1)))])
    (old, new), place = pairs[best], cleaned.places[chosen[best]]
    start, trials = (0.0, [place]) if cleaned.epochs else (place / cleaned.sfreq, [])
    page = Page(0, old, np.zeros(0), cleaned.sfreq, start, trials)
    size = min(round(_WINDOW * cleaned.sfreq), max(x.shape[1] for x, _ in pairs))
    windows = [
        [x[:, :size] for x in side if x.shape[1] >= size]
        for side in zip(*pairs, strict=True)
    ]
    return _before_after(cleaned.info, page, new, np.nan_to_num(windows))
