"""The difference between two conditions or groups, with the person as the unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from inspect import signature
from math import comb
from typing import Any, ClassVar, NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from .. import viz
from ..analyses import Column, Result
from ..base import Array, Notes, counted

LEVEL = 0.05


class Sides(NamedTuple):
    """Two conditions or groups, with each person's versions of the measure."""

    values: dict[str, dict[str, Array]]
    is_paired: bool

    def version(self, number: int) -> list[Array]:
        """Return each side as people x values. Version 0 is the ICA's own."""

        def pick(versions: Array) -> Array:
            n_others = len(versions) - 1
            return np.asarray(
                versions[1 + (number - 1) % n_others if number and n_others else 0]
            )

        return [
            np.array([pick(x) for x in side.values()]) for side in self.values.values()
        ]


@dataclass(frozen=True, repr=False, eq=False)
class Contrast(Result):
    """The result of :meth:`Measure.compare`.

    An effect of power is in dB, and one of an ERP in the sensors' SI unit. For a curve
    or a map, the effect, its interval and its spread are arrays.

    Attributes
    ----------
    effect : float | array
        The mean of the first side less that of the second.
    low, high : float | array
        Its 95% interval by Student's t, or by Welch's for two groups.
    p_value : float
        That of a two-sided permutation test. For a curve or a map it is the smallest of
        the clusters', or 1 if there is no cluster.
    n_people : int
        The number of people who were compared.
    resample_std : float | array
        The standard deviation of the effect, when each person's source comes from their
        other resamples in turn. It is NaN for channels.
    clusters : pandas.DataFrame
        For a curve or a map, a row for each cluster: its ``p_value``, its mean
        ``effect`` and its extent. A cluster shows that the sides differ, and not where.
    table : pandas.DataFrame
        The ``effect``, ``low``, ``high`` and ``resample_std``, with any ``frequency``
        and ``time``.
    sentence : str
        The result in words, for a paper.
    """

    effect: Any
    low: Any
    high: Any
    p_value: float
    n_people: int
    resample_std: Any
    clusters: pd.DataFrame
    table: pd.DataFrame
    sentence: str
    _sides: Sides
    _scale: viz.Scale
    _significant: Array
    _notes: list[str]
    _title = "Contrast"
    _columns: ClassVar[Mapping[str, Column]] = {}

    def _headline(self) -> str:
        return self.sentence

    def _findings(self) -> list[str]:
        return [self.sentence, *self._notes]

    def _shown(self) -> pd.DataFrame:
        return (
            self.clusters
            if self._scale.axes
            else self.table.assign(p_value=self.p_value)
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot both sides with every person, and the effect with its interval.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            Two, or three for maps. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        values = {
            name: {k: v[0] for k, v in by_person.items()}
            for name, by_person in self._sides.values.items()
        }
        effect = viz.Effect(
            self.effect, self.low, self.high, self._significant, self._sides.is_paired
        )
        return viz.finish(viz.plot_contrast(values, effect, self._scale, axes), show)


def contrast(
    sides: Sides,
    scale: viz.Scale,
    about: str,
    n_permutations: int,
    seed: int,
    notes: Notes,
) -> Contrast:
    """Estimate and test the difference."""
    _check_sizes(sides, notes)
    first, second = sides.version(0)
    effect, error, degrees = _estimate(first, second, sides.is_paired)
    margin = stats.t.ppf(1 - LEVEL / 2, degrees) * error
    samples = [first - second] if sides.is_paired else [first, second]
    significant, clusters = np.zeros(effect.shape, dtype=bool), pd.DataFrame()
    if scale.axes:
        tested = _cluster_test(samples, n_permutations // 5, seed)
        p_value = min((p for _, p in tested), default=1.0)
        clusters = _cluster_table(tested, effect, scale)
        for mask, p in tested:
            significant |= mask & (p < LEVEL)
    else:
        p_value = _permutation_test(samples, n_permutations, seed)
    n_versions = max(len(x) for side in sides.values.values() for x in side.values())
    others = [
        np.subtract(*(x.mean(axis=0) for x in sides.version(n)))
        for n in range(1, n_versions)
    ]
    spread = np.std(others, axis=0, ddof=1) if len(others) > 1 else np.nan * effect
    columns = {
        "effect": effect,
        "low": effect - margin,
        "high": effect + margin,
        "resample_std": spread,
    }
    grids = dict(zip(scale.names, np.meshgrid(*scale.axes, indexing="ij"), strict=True))
    table = pd.DataFrame({k: np.ravel(v) for k, v in (grids | columns).items()})
    numbers: list[Any] = [x if scale.axes else float(x) for x in columns.values()]
    effect, low, high, spread = numbers
    sentence = _sentence(sides, scale, about, table, clusters, p_value)
    n_people = sum(map(len, samples))
    texts = [note.text for note in notes]
    return Contrast(
        effect,
        low,
        high,
        p_value,
        n_people,
        spread,
        clusters,
        table,
        sentence,
        sides,
        scale,
        significant,
        texts,
    )


def _check_sizes(sides: Sides, notes: Notes) -> None:
    sizes = {name: len(people) for name, people in sides.values.items()}
    words = " and ".join(
        f"{counted(n, 'person', 'people')} in {x}" for x, n in sizes.items()
    )
    first, second = sizes.values()
    if min(first, second) < 2:
        raise ValueError(
            f"There are {words}, which is too few to test. Each side needs two."
        )
    n_orders = 2**first if sides.is_paired else comb(first + second, first)
    if 2 / n_orders >= LEVEL:
        notes.warn(
            "few-people",
            f"With {words}, the test is too small: its p-value cannot be below "
            f"{2 / n_orders:.2g}, however large the effect.",
        )


def _estimate(first: Array, second: Array, is_paired: bool) -> tuple[Array, Array, Any]:
    """Return the effect, its standard error, and the degrees of freedom."""
    effect = first.mean(axis=0) - second.mean(axis=0)
    if is_paired:
        return effect, stats.sem(first - second), len(first) - 1
    variances = [x.var(axis=0, ddof=1) / len(x) for x in (first, second)]
    total = variances[0] + variances[1]
    shares = [x / np.where(total > 0, total, 1) for x in variances]
    inverse = shares[0] ** 2 / (len(first) - 1) + shares[1] ** 2 / (len(second) - 1)
    return effect, np.sqrt(total), 1 / np.where(inverse > 0, inverse, 1)


def _t(*samples: Array, axis: int = 0) -> Array:
    """Return Student's t of one sample or Welch's of two, or 0 if nothing varies."""
    effect = samples[0].mean(axis) - (samples[1].mean(axis) if len(samples) > 1 else 0)
    variance = sum(x.var(axis, ddof=1) / x.shape[axis] for x in samples)
    return np.asarray(effect / np.sqrt(np.where(variance > 0, variance, np.inf)))


def _permutation_test(samples: list[Array], n_permutations: int, seed: int) -> float:
    is_paired = len(samples) == 1
    result = stats.permutation_test(
        samples,
        np.mean if is_paired else _t,
        permutation_type="samples" if is_paired else "independent",
        vectorized=True,
        n_resamples=n_permutations,
        random_state=np.random.default_rng(seed),
    )
    return float(result.pvalue)


def _cluster_test(
    samples: list[Array], n_permutations: int, seed: int
) -> list[tuple[Array, float]]:
    """Return each cluster's mask and p-value (Maris and Oostenveld 2007)."""
    threshold = stats.t.ppf(1 - LEVEL / 2, sum(len(x) - 1 for x in samples))
    if not (np.abs(_t(*samples)) > threshold).any():
        return []
    test, data = mne.stats.permutation_cluster_test, samples
    if len(samples) == 1:
        test, data = mne.stats.permutation_cluster_1samp_test, samples[0]  # type: ignore[assignment]
    seeding = {"rng" if "rng" in signature(test).parameters else "seed": seed % 2**32}
    _, indices, p_values, _ = test(
        data,
        threshold,
        n_permutations,
        0,
        _t,
        buffer_size=None,
        verbose="error",
        **seeding,
    )
    masks = np.zeros((len(indices), *samples[0].shape[1:]), dtype=bool)
    for mask, index in zip(masks, indices, strict=True):
        mask[index] = True
    return list(zip(masks, map(float, p_values), strict=True))


def _cluster_table(
    clusters: list[tuple[Array, float]], effect: Array, scale: viz.Scale
) -> pd.DataFrame:
    rows = []
    for mask, p_value in sorted(clusters, key=lambda x: (x[1], -x[0].sum())):
        row = {"p_value": p_value, "effect": effect[mask].mean()}
        for name, axis, index in zip(
            scale.names, scale.axes, np.nonzero(mask), strict=True
        ):
            row |= {f"{name}_from": axis[index.min()], f"{name}_to": axis[index.max()]}
        rows.append(row)
    return pd.DataFrame(rows)


def _sentence(
    sides: Sides,
    scale: viz.Scale,
    about: str,
    table: pd.DataFrame,
    clusters: pd.DataFrame,
    p: float,
) -> str:
    (a, first), (b, second) = sides.values.items()
    start = about[0].upper() + about[1:]
    people = (
        f"{len(first)} people"
        if sides.is_paired
        else f"{len(first)} and {len(second)} people"
    )
    p_text = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    if scale.axes:
        test = f"cluster-based permutation test, {people}"
        if p >= LEVEL:
            smallest = f"smallest {p_text}" if len(clusters) else "no cluster"
            return (
                f"{start} did not differ significantly between {a} and {b} ({test}, "
                f"{smallest})."
            )
        best = clusters.iloc[0]
        extent = " and ".join(
            f"from {best[f'{x}_from']:.3g} to {best[f'{x}_to']:.3g} "
            f"{'s' if x == 'time' else 'Hz'}"
            for x in scale.names
        )
        return (
            f"{start} differed between {a} and {b} ({test}, {p_text}). The strongest "
            "cluster "
            f"ran {extent}, where {a} less {b} was "
            f"{scale.effect_words(best['effect'])} on average."
        )
    effect, low, high, spread = table.iloc[0]
    text = (
        f"{start} was {abs(effect):.2f} dB {'higher' if effect >= 0 else 'lower'} in "
        f"{a} than in {b} "
        f"({a} less {b}: 95% CI {low:.2f} to {high:.2f} dB, permutation test, "
        f"{people}, {p_text})."
    )
    if np.isfinite(spread):
        text += (
            " With each person's source taken from other resamples of their data, the "
            f"effect had a standard deviation of {spread:.2f} dB."
        )
    return text
