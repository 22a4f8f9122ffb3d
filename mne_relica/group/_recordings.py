"""A study's recordings as a question sees them, with their data still on disk."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._ica import ReliableICA, require_grades
from ..base import Array, unit_rows
from ..whitening import ica_filters, ica_maps, mean_spectrum, segments
from ._describe import kinds_of
from ._profile import CH_TYPES

_PIECE, _TOP_HZ = 30.0, 250.0  # s, Hz


class Run(NamedTuple):
    """One file of a recording."""

    labels: dict[str, str]  # its BIDS task, session and run, as far as it has them
    read: Callable[[], Any]


@dataclass
class StudyIca:
    """One ICA with its runs. A person may have several."""

    name: str
    person: str
    read_ica: Callable[[bool], ReliableICA]  # with its resamples, or without
    runs: list[Run]
    is_cleaned: bool  # whether the runs are the cleaned files, as the marks are now
    _whole: "StudyIca | None" = None

    @cached_property
    def ica(self) -> ReliableICA:
        """The ICA with its marks, and without its resamples."""
        return self.read_ica(False)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The grades, with each component's ``kind`` and its place in the template."""
        grades = require_grades(self.ica)
        table = grades.annotations.assign(kind=kinds_of(self.ica))
        if grades.has_dipoles:
            table = table.join(self.ica.get_mni_positions().add_prefix("mni_"))
        return table

    @cached_property
    def ch_type(self) -> str:
        """The type of sensors on which a source is placed and sized."""
        kinds = self.ica.info.get_channel_types()
        return next((kind for kind in CH_TYPES if kind in kinds), kinds[0])

    @cached_property
    def picks(self) -> Array:
        """The ICA's channels of that type."""
        return np.flatnonzero(
            np.array(self.ica.info.get_channel_types()) == self.ch_type
        )

    @cached_property
    def info(self) -> mne.Info:
        """Those channels."""
        return mne.pick_info(self.ica.info, self.picks, verbose="error")

    @cached_property
    def spectra(self) -> tuple[Array, Array]:
        """The frequencies, and components x power."""
        if self._whole is not None:
            return self._whole.spectra
        filters, parts = ica_filters(self.ica), []
        for run in self.runs:
            pieces = segments(inst := run.read(), self.ica.ch_names, _PIECE)
            parts += [(filters @ part).astype(np.float32) for part in pieces]
        freqs, power = mean_spectrum(parts, inst.info["sfreq"])
        shown = (freqs > 0) & (freqs <= min(_TOP_HZ, inst.info["lowpass"]))
        return freqs[shown], power[:, shown]

    def with_runs(self, runs: list[Run]) -> "StudyIca":
        """Return it with only some runs. The choice of a source still rests on all."""
        member = copy(self)
        member.runs, member._whole = runs, self._whole or self
        return member

    def size(self, maps: Array) -> Array:
        """Return the RMS of channels x n maps, against the average for EEG."""
        maps = maps[self.picks]
        maps = maps - maps.mean(axis=0) if self.ch_type == "eeg" else maps
        return np.asarray(np.sqrt(np.mean(maps**2, axis=0)))

    def filters(self, component: int, n_resamples: int) -> Array:
        """Return weights that give a source in the sensors' unit, as rows.

        The first is the ICA's. The others are its versions in some resamples.
        """
        component_map = ica_maps(self.ica)[:, component]
        rows = [ica_filters(self.ica)[component] * self.size(component_map)]
        for weights, values in self._versions(component, n_resamples):
            sign = np.sign(
                unit_rows(values[self.picks]) @ unit_rows(component_map[self.picks])
            )
            rows.append(sign * self.size(values) * weights)
        return np.array(rows)

    def _versions(self, component: int, most: int) -> Iterator[tuple[Array, Array]]:
        if (evidence := require_grades(self.read_ica(True)).evidence) is not None:
            clusters, runs = evidence.clusters, evidence.runs
            members = np.argwhere(clusters.labels == clusters.assignment[component])
            for run, row in members[:most]:
                yield runs.filters(run)[row], runs.maps(run)[:, row]
