"""How sure a cluster is: whether it survives resampling, and is beyond chance."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from mne.transforms import apply_trans
from scipy.spatial.transform import Rotation

from ..base import Array, unit_rows
from ..dipoles import Head, fit_single
from ._features import Features
from ._search import Cluster

STABILITY, LEVEL = 0.75, 0.05  # the first is Hennig's limit for a valid cluster
_N_SHAMS = 399
_DIPOLAR = 0.85

Search = Callable[[Array], list[Cluster]]  # among some rows, and counted in those


def verdicts(
    features: Features, groups: list[Array], score: Array, p: Array
) -> pd.DataFrame:
    """Return the columns that say how sure each cluster is.

    Every resample that has both people of a pair finds it again, which shows nothing.
    So a stable cluster needs three people, if there are that many.
    """
    least = min(3, len(np.unique(features.person)))
    enough = np.array([features.n_people(rows) >= least for rows in groups], dtype=bool)
    stable = enough & (score >= STABILITY) & (p <= LEVEL)
    return pd.DataFrame({"stability": score, "p_chance": p, "stable": stable})


def stability(features: Features, groups: list[Array], search: Search) -> Array:
    """Return each cluster's mean Jaccard index with its best match in a resample.

    This is Hennig's (2007) bootstrap, of people. A resample says nothing of a cluster
    from which it has under two of them.
    """
    people, rng = np.unique(features.person), np.random.default_rng(0)

    @cache
    def overlaps(drawn: frozenset[int]) -> list[float]:
        rows = np.flatnonzero(np.isin(features.person, list(drawn)))
        drawn_groups = [np.intersect1d(group, rows) for group in groups]
        again = [set(rows[members].tolist()) for members, _ in search(rows)]
        return [
            max((len(a & b) / len(a | b) for b in again), default=0.0)
            if features.n_people(x) > 1
            else np.nan
            for x in drawn_groups
            for a in [set(x.tolist())]
        ]

    n_resamples = np.clip(12_000 // len(features), 20, 50) if groups else 0
    draws = rng.choice(people, (n_resamples, len(people)))
    scores = pd.DataFrame([overlaps(frozenset(x.tolist())) for x in draws], dtype=float)
    return np.asarray(scores.mean().fillna(0), dtype=float)


def chance(features: Features, head: Head | None) -> Callable[[list[Array]], Array]:
    """Return the test of how often people who share nothing give so tight a cluster.

    The tightest group of each size in sham studies sets the measure, so the result
    allows for the whole search. Without a head there are no shams, and it is NaN.
    """

    @cache
    def measure() -> tuple[Array, Array, Array]:
        assert head is not None
        shams = np.array([_tightness(sham) for sham in _shams(features, head)])
        mean, spread = shams.mean(axis=0), shams.std(axis=0) + 1e-9
        return mean, spread, ((shams - mean) / spread).max(axis=1)

    def p_values(groups: list[Array]) -> Array:
        if head is None or not groups:
            return np.full(len(groups), np.nan)
        mean, spread, best = measure()
        scores = []
        for tightness in (_tightness(features[rows]) for rows in groups):
            n = len(tightness)
            scores.append(((tightness - mean[:n]) / spread[:n]).max(initial=-np.inf))
        return np.asarray((1 + (best >= np.c_[scores]).sum(axis=1)) / (1 + len(best)))

    return p_values


def _tightness(features: Features) -> Array:
    """Tell how near to one component 1, 2, 3... other people come at best."""
    if features.n_people(np.arange(len(features))) < 2:
        return np.zeros(0)
    slots = replace(features, session=features.person).slots
    nearest = features.similarity(features)[slots].max(axis=1)  # people x components
    nearest[features.person[slots[:, :1]] == features.person] = -np.inf
    gaps = np.sort(1 - nearest, axis=0)[:-1]
    means = gaps.cumsum(axis=0).min(axis=1) / np.arange(1, len(gaps) + 1)
    return np.asarray(-np.log(np.maximum(means, 1e-6)))


def _shams(features: Features, head: Head) -> Iterator[Features]:
    """Yield the components, each moved to a random place and turned at random.

    Each keeps its depth, its tilt against the scalp and its spectrum. The places span
    the heights that the real dipoles have. Only the components that no dipole explains
    get noise, so the shams err on the side of being alike.
    """
    full = np.zeros((head.landmarks["nchan"], len(features)))
    full[head.picks] = features.maps.T
    fits, rng = fit_single(head, full).fillna(0), np.random.default_rng(0)
    places = fits[["x", "y", "z"]].to_numpy() - head.centre
    moments = unit_rows(fits[["qx", "qy", "qz"]].to_numpy())
    radii, radial = np.linalg.norm(places, axis=1), (unit_rows(places) * moments).sum(1)
    upright = np.c_[np.sqrt(np.maximum(1 - radial**2, 0)), 0 * radial, np.abs(radial)]
    lowest = np.clip(np.quantile(unit_rows(places)[:, 2], 0.1), -0.2, 0.5)
    share = np.clip(fits[["dipolarity"]].to_numpy() / _DIPOLAR, 0, 1)
    to_mni = np.array(head.summary().to_mni)
    for _ in range(_N_SHAMS):
        angles = rng.uniform((0, lowest, 0), (2 * np.pi, 1, 2 * np.pi), (len(fits), 3))
        angles[:, 1] = np.arccos(angles[:, 1])
        turn = Rotation.from_euler("ZYZ", angles)
        places = turn.apply(radii[:, None] * [0, 0, 1])
        fields = (turn.apply(upright)[:, None] @ head.lead(places, False))[:, 0]
        maps = np.sqrt(share) * unit_rows(head.normalise(fields))
        maps += np.sqrt(1 - share) * unit_rows(rng.normal(size=maps.shape))
        sham = replace(features, maps=unit_rows(maps))
        if features.positions is not None:
            sham = replace(sham, positions=apply_trans(to_mni, places + head.centre))
        yield sham
