"""What components are compared by: their maps, and for a study more than that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base import Array, unit_rows

# Between people, each of these lowers the similarity by 0.06: maps that correlate at
# 0.8, dipoles that lie 27 mm apart, and spectra that are each other's opposites.
_MAP_WEIGHT = 0.3
_DISTANCE = 0.11
_SPECTRUM_WEIGHT = 0.015


@dataclass(frozen=True)
class Features:
    """Components as rows. Without ``positions``, similarity is the maps' |r|."""

    maps: Array  # of unit length
    session: Array  # the number of the recording
    person: Array
    positions: Array | None = None  # m
    spectra: Array | None = None  # of unit length

    def __len__(self) -> int:
        return len(self.maps)

    def __getitem__(self, rows: Array) -> "Features":
        parts = self.maps, self.session, self.person, self.positions, self.spectra
        return Features(*(x if x is None else x[rows] for x in parts))  # type: ignore[arg-type]

    @cached_property
    def _points(self) -> Array:
        assert self.positions is not None and self.spectra is not None
        return np.c_[self.positions / _DISTANCE, _SPECTRUM_WEIGHT**0.5 * self.spectra]

    @cached_property
    def slots(self) -> Array:
        """Each recording's rows, as a matrix that is filled up with its last."""
        order = np.argsort(self.session, kind="stable")
        _, first, count = np.unique(self.session[order], True, False, True)
        return order[
            first[:, None] + np.minimum(range(count.max()), count[:, None] - 1)
        ]

    def similarity(self, other: "Features") -> Array:
        """Return that of each row with each of the other's, which is 1 at most."""
        r = np.abs(self.maps @ other.maps.T)
        if self.positions is None:
            return r
        a, b = self._points, other._points
        apart = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T
        return np.asarray(1 - _MAP_WEIGHT * (1 - r) - apart)

    def mean(self, weights: Array, like: Array) -> "Features":
        """Return a mean for each row of weights, with maps signed to fit ``like``."""
        shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
        maps = unit_rows(np.where(like @ self.maps.T < 0, -shares, shares) @ self.maps)
        numbers = np.arange(len(maps))
        means = Features(maps, numbers, numbers)
        if self.positions is None:
            return means
        return replace(
            means, positions=shares @ self.positions, spectra=shares @ self.spectra
        )

    def shares(self, groups: list[Array]) -> Array:
        """Return groups x rows of weights, by which each person counts once."""
        weights = np.zeros((len(groups), len(self)))
        for weight, rows in zip(weights, groups, strict=True):
            per_person = np.bincount(self.person[rows])[self.person[rows]]
            weight[rows] = 1 / per_person / (1 / per_person).sum()
        return weights

    def centres(self, groups: list[Array]) -> "Features":
        """Return the mean of each group of rows."""
        return self.mean(self.shares(groups), self.maps[[rows[0] for rows in groups]])

    def n_people(self, rows: Array) -> int:
        """Count the people whom these rows belong to."""
        return len(np.unique(self.person[rows]))


def signs(maps: Array) -> Array:
    """Return the signs that make each row's largest value positive."""
    peaks = np.take_along_axis(maps, np.abs(maps).argmax(axis=1)[:, None], axis=1)
    return np.where(peaks[:, 0] < 0, -1, 1)
