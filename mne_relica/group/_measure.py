"""`Measure`: a value, a curve or a map for each person and condition."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import viz
from ..analyses import Column, Result
from ..base import (
    Array,
    Notes,
    Seed,
    Verbose,
    arg,
    check_int,
    counted,
    either_seed,
    list_names,
    log_level,
    make_seed,
)
from ._contrast import Contrast, Sides, contrast
from ._quantities import Quantity
from ._source import Source


class Cell(NamedTuple):
    """One person in one condition."""

    values: Array  # the ICA's own, and then those of some resamples
    n_trials: int
    recordings: frozenset[str]


@dataclass(frozen=True, repr=False, eq=False)
class Measure(Result):
    """The result of :meth:`Study.measure`.

    Attributes
    ----------
    conditions : list of str
        The conditions, in the order that they were given.
    """

    conditions: list[str]
    _quantity: Quantity
    _place: str
    _ch_type: str
    _axes: list[Array]
    _cells: dict[tuple[str, str], Cell]
    _people: pd.DataFrame  # participants.tsv
    _source: Source | None
    _notes: list[str]
    _title = "Measure"
    _columns: ClassVar[Mapping[str, Column]] = {"person": Column("Person")}

    @property
    def _scale(self) -> viz.Scale:
        return self._quantity.scale(self._ch_type, self._axes)

    @cached_property
    def table(self) -> pd.DataFrame:  # type: ignore[override]
        """A row for each value: ``person``, ``condition``, ``n_trials`` and ``value``.

        Curves and maps also have ``frequency`` or ``time``. Values are in SI units,
        such as V² for the power of EEG. With a baseline, power is a ratio to that. The
        columns of ``participants.tsv`` come last.
        """
        grids = np.meshgrid(*self._axes, indexing="ij")
        axes = {
            x: grid.ravel() for x, grid in zip(self._scale.names, grids, strict=True)
        }
        tables = [
            pd.DataFrame(
                {"person": person, "condition": condition, "n_trials": cell.n_trials}
                | axes
                | {"value": cell.values[0].ravel()}
            )
            for (person, condition), cell in self._cells.items()
        ]
        table = pd.concat(tables, ignore_index=True)
        names = {name: f"{name}_participant" for name in table}
        return table.join(self._people.rename(columns=names), on="person")

    def _headline(self) -> str:
        people = counted(len({person for person, _ in self._cells}), "person", "people")
        return f"{self._quantity.words} at {self._place}, in {people}"

    def _findings(self) -> list[str]:
        return [
            f"This is {self._headline()}. The table counts the trials.",
            *self._notes,
        ]

    def _shown(self) -> pd.DataFrame:
        counts = pd.Series({key: cell.n_trials for key, cell in self._cells.items()})
        table = counts.unstack().reindex(columns=self.conditions).fillna(0).astype(int)
        return table.add_prefix("Trials of ").rename_axis("person")

    def _of(self, condition: str) -> dict[str, Array]:
        """Return each person's versions, in dB if they are power."""
        cells = {
            x: cell for (x, name), cell in self._cells.items() if name == condition
        }
        if not self._quantity.is_power:
            return {person: cell.values for person, cell in cells.items()}
        return {x: 10 * np.log10(np.maximum(cells[x].values, 1e-300)) for x in cells}

    def to_mne(self) -> dict[str, dict[str, Any]]:
        """Return the values as MNE's objects, with one channel.

        Returns
        -------
        objects : dict
            For each condition, a dict of each person's :class:`mne.Evoked`,
            :class:`mne.time_frequency.Spectrum` or
            :class:`mne.time_frequency.AverageTFR`. Band power is a spectrum with one
            value, at the middle of the band.
        """
        objects: dict[str, dict[str, Any]] = {name: {} for name in self.conditions}
        kind, axes, tfr = self._quantity.kind, self._axes, mne.time_frequency
        for (person, condition), cell in self._cells.items():
            data = cell.values[:1].copy()
            about = {"nave": cell.n_trials, "comment": condition}
            if kind in ("erp", "tfr"):
                sfreq = 1 / np.diff(axes[-1]).mean()
            else:
                axes = axes or [np.mean([self._quantity.band or ()], axis=1)]
                sfreq = 2.5 * axes[0][-1]
            info = mne.create_info(["measure"], round(sfreq, 6), self._ch_type)
            if kind == "erp":
                made = mne.EvokedArray(data, info, axes[0][0], **about, verbose="error")
            elif kind == "tfr":
                made = tfr.AverageTFRArray(info, data, axes[1], axes[0], **about)
            else:
                made = tfr.SpectrumArray(
                    data.reshape(1, -1), info, axes[0], verbose="error"
                )
            objects[condition][person] = made
        return objects

    def compare(
        self,
        a: str,
        b: str,
        *,
        condition: str | None = None,
        column: str | None = None,
        n_permutations: int = 10000,
        rng: Seed = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> Contrast:
        """Test ``a`` less ``b``, with the person as the unit.

        Parameters
        ----------
        a, b : str
            Two conditions, which are compared within each person. Or two values in a
            column of ``participants.tsv``, whose people are compared.
        condition : str | None
            The condition in which groups are compared. The default is the mean of all.
        column : str | None
            The column that has the groups. It is needed only if several have them.
        n_permutations : int
            The most permutations. If there are fewer, the test is exact. Curves and
            maps get a fifth as many.
        rng, random_state : int | numpy.random.Generator | None
            Two names for the seed. The default is 0.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        contrast : Contrast
            The ``effect``, its interval from ``low`` to ``high``, and the ``p_value``.
        """
        a, b, notes = str(a), str(b), Notes()
        seed = make_seed(either_seed(rng, random_state) or 0)
        count = check_int("n_permutations", n_permutations, 100)
        if a == b:
            raise ValueError(f"Both sides are {a}. Name two conditions, or two groups.")
        with log_level(verbose):
            if column is None and {a, b} <= set(self.conditions):
                sides = self._paired(a, b, notes)
            else:
                sides = self._groups(a, b, condition, column, notes)
            about = f"{self._quantity.words} at {self._place}"
            return contrast(sides, self._scale, about, count, seed, notes)

    def _paired(self, a: str, b: str, notes: Notes) -> Sides:
        first, second = self._of(a), self._of(b)
        both = [person for person in first if person in second]
        if lacking := sorted(first.keys() ^ second.keys()):
            finding = (
                f"These people lack {a} or {b}, and are left out: "
                f"{list_names(lacking, 99)}."
            )
            notes.warn("lacking", finding)
        cells = self._cells
        if apart := [
            x for x in both if cells[x, a].recordings != cells[x, b].recordings
        ]:
            notes.warn(
                "other-icas",
                f"{a} and {b} have different ICAs in {list_names(apart, 99)}, so a "
                "difference may come from the decomposition or the cleaning.",
                "For tasks of one session, grade with " + arg("join_tasks", True) + ".",
            )
        return Sides(
            {a: {x: first[x] for x in both}, b: {x: second[x] for x in both}}, True
        )

    def _groups(
        self, a: str, b: str, condition: str | None, column: str | None, notes: Notes
    ) -> Sides:
        column = find_column(self._people, a, b, column, self.conditions)
        if condition not in (None, *self.conditions):
            known = list_names(self.conditions, 99)
            raise ValueError(
                f"There is no condition {condition}. The measure has {known}."
            )
        each = [self._of(name) for name in self.conditions if condition in (None, name)]
        sides: dict[str, dict[str, Array]] = {a: {}, b: {}}
        lacking = []
        for person, group in self._people[column].items():
            if group in sides and all(person in by_person for by_person in each):
                count = min(len(by_person[person]) for by_person in each)
                sides[group][person] = np.mean(
                    [by_person[person][:count] for by_person in each], axis=0
                )
            elif group in sides:
                lacking.append(person)
        measured = {person for by_person in each for person in by_person}
        lacking += sorted(measured - set(self._people[column].dropna().index))
        if lacking:
            finding = f"These people lack a value or a {column}, and are left out: "
            notes.warn("lacking", f"{finding}{list_names(lacking, 99)}.")
        if in_neither := [
            f"{person} ({group})"
            for person, group in self._people[column].dropna().items()
            if person in measured and group not in sides
        ]:
            finding = f"These people have another {column}, and are left out: "
            notes.warn("lacking", f"{finding}{list_names(in_neither, 99)}.")
        return Sides(sides, False)

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot every person and the mean, or the mean map of each condition.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | list | None
            One, or for maps one for each condition. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        values = {
            name: {k: v[0] for k, v in self._of(name).items()}
            for name in self.conditions
        }
        return viz.finish(viz.plot_measure(values, self._scale, axes), show)


def find_column(
    people: pd.DataFrame, a: str, b: str, column: str | None, conditions: list[str]
) -> str:
    """Return the column of ``participants.tsv`` that has both groups."""
    if column is not None and column not in people:
        known = list_names(people.columns, 99) or "none"
        raise ValueError(f"participants.tsv has no column {column}. It has {known}.")
    values = {
        x: sorted(people[x].dropna().unique()) for x in people if column in (None, x)
    }
    fitting = [
        name for name, column_values in values.items() if {a, b} <= set(column_values)
    ]
    if len(fitting) > 1:
        raise ValueError(
            f"{a} and {b} are in the columns {list_names(fitting)}. Name one as column."
        )
    if not fitting:
        groups = (
            "; ".join(f"{k}: {list_names(v)}" for k, v in values.items() if v) or "none"
        )
        raise ValueError(
            f"{a} and {b} are neither two conditions, nor two values of one column of "
            f"participants.tsv. The conditions are {list_names(conditions, 99)}. The "
            f"columns are {groups}."
        )
    return str(fitting[0])
