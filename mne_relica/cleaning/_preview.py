"""What a person looks at to judge components: their activity, and their removal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import mne
import numpy as np
from mne.preprocessing import ICA
from scipy.signal import periodogram

from ..base import Array
from ..whitening import (
    Inst,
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
class Comparison:
    """The channels of one type, before and after a removal."""

    kind: str
    names: list[str]
    before: Page
    after: Array
    freqs: Array
    spectra: Array  # before and after x frequencies, as the mean over the channels


class Preview:
    """The activity of an ICA's components in some data, which it keeps hold of."""

    def __init__(self, ica: ICA, inst: Inst, *, targeted: bool = False) -> None:
        self.targeted, self._ica = targeted, ica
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

    def _sources(
        self, data: Array, picks: Sequence[int] | slice = slice(None)
    ) -> Array:
        return np.asarray(self._filters[picks] @ (data - self._mean))

    def _paginate(self) -> list[list[int]]:
        """Group trials, and never join blocks across a bad span."""
        pages, places, full = (
            [[0]],
            self._recording.places,
            _PAGE * self._recording.sfreq,
        )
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
        for row, source in enumerate(map(sources.__getitem__, rows)):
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

    def compare(self, exclude: Sequence[int], page: Page) -> Comparison:
        """Remove components from one page, and from the spectrum."""
        info, chosen = self._recording.info, list(exclude)
        kinds = np.array(info.get_channel_types())
        kind = next((k for k in ("eeg", "mag") if k in kinds), kinds[0])
        picks = np.flatnonzero(kinds == kind)
        after = self._without(chosen, page.data)[picks]
        both = np.array([self._windows, self._without(chosen, self._windows)])[
            :, :, picks
        ]
        freqs, power = periodogram(both, self._recording.sfreq, "hann")
        return Comparison(
            str(kind),
            [info["ch_names"][pick] for pick in picks],
            replace(page, data=page.data[picks]),
            after,
            *in_pass_band(freqs, power.mean(axis=(1, 2)), info),
        )
