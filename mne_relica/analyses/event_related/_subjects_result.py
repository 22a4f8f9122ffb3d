"""Event-related activity over subjects and groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ... import viz
from ...base import check_option, counted
from .._result import Column, Result
from ._plots import plot_subjects
from ._tfr import MEASURES

_VALUES = ["latency", "frequency", "value"]


@dataclass(frozen=True, repr=False, eq=False)
class SubjectSummary(Result):
    """The result of :func:`summarise_subjects`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per subject and band: the ``group``, the ``n_components`` that are
        active in the band, and their mean ``latency``, ``frequency`` and ``value``.
    measure : str
        The measure.
    """

    table: pd.DataFrame
    measure: str
    _title = "Event-related activity over subjects"
    _columns: ClassVar[Mapping[str, Column]] = {
        "subject": Column("Subject"),
        "band": Column("Band"),
        "group": Column("Group"),
        "n_components": Column("Components", "those that are active in the band."),
        "latency": Column("Latency (ms)", "of their centres of mass.", 0, 1000),
        "frequency": Column("Frequency (Hz)", "of their centres of mass.", 1),
        "value": Column("Value", "the measure's mean in a map's upper quartile.", 3),
    }

    @property
    def means(self) -> pd.DataFrame:
        """Each group's means per band, over the ``n_subjects`` that respond in it."""
        grouped = self.table.groupby(["group", "band"], sort=False)
        return grouped[_VALUES].mean().assign(n_subjects=grouped["value"].count())

    def compare(self, first: str, second: str) -> pd.DataFrame:
        """Compare two independent groups by Welch's t-test, a subject counting once.

        Parameters
        ----------
        first, second : str
            The groups.

        Returns
        -------
        p_values : pandas.DataFrame
            Two-sided and uncorrected, for ``latency``, ``frequency`` and ``value`` in
            each band. NaN where a group has fewer than two subjects that respond.
        """
        for name in (first, second):
            check_option("Each group", name, self.table["group"].unique().tolist())
        result = pd.DataFrame(np.nan, self.table.index.unique("band"), _VALUES)
        for band, rows in self.table.dropna().groupby("band"):
            a, b = (rows[rows["group"] == name][_VALUES] for name in (first, second))
            if min(len(a), len(b)) > 1:
                moments = [x for g in (a, b) for x in (g.mean(), g.std(), len(g))]
                result.loc[band] = stats.ttest_ind_from_stats(
                    *moments, equal_var=False
                )[1]
        return result

    def _headline(self) -> str:
        n = len(self.table.index.unique("subject"))
        return f"{MEASURES[self.measure]} of {counted(n, 'subject')}"

    def _findings(self) -> list[str]:
        points = [f"This locates the largest values in the maps of {self._headline()}."]
        for (group, band), row in self.means.dropna().iterrows():
            where = f" of group {group}" if self.table["group"].nunique() > 1 else ""
            points.append(
                f"In the {band} band, the mean over "
                f"{counted(int(row.n_subjects), 'subject')}{where} is "
                f"{row.value:.3g}, at {1000 * row.latency:.0f} ms and "
                f"{row.frequency:.1f} Hz."
            )
        return points

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot each subject's latency, frequency and value in each band.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        labels = ("Latency (s)", "Frequency (Hz)", MEASURES[self.measure])
        figure = plot_subjects(
            self.table, dict(zip(_VALUES, labels, strict=True)), axes
        )
        return viz.finish(figure, show)
