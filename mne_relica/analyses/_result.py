"""What the results of all analyses can do."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import mne
import pandas as pd

from ..base import macros
from ..report import add_section, bullets, check_report, html_table, image


@dataclass(frozen=True)
class Column:
    """How a column of a table reads in a report."""

    heading: str  # with the unit
    meaning: str = ""
    decimals: int | None = None  # None leaves the values as they are
    scale: float = 1.0

    def cells(self, values: pd.Series) -> pd.Series:
        """Return the values in the heading's unit."""
        if self.decimals is None:
            return values
        rounded = (self.scale * values.astype(float)).round(self.decimals) + 0.0  # -0
        return rounded.map(f"{{:.{self.decimals}f}}".format, na_action="ignore")


class Result:
    """A result that can be printed, plotted and added to a report.

    A subclass gives a ``_headline`` for printing. For a report it can add
    ``_findings`` in full sentences, and describe its table in ``_columns``.
    """

    _title: ClassVar[str]
    _columns: ClassVar[Mapping[str, Column]] = {}
    plot: Any
    table: pd.DataFrame

    def _headline(self) -> str:
        raise NotImplementedError

    def _findings(self) -> list[str]:
        return [f"{self._title}: {self._headline()}."]

    def _shown(self) -> pd.DataFrame:
        return self.table

    def _figures(self) -> list[Any]:
        return [self.plot]

    def __repr__(self) -> str:
        """Show the finding and the table."""
        rows = self._shown().to_string(max_rows=24, float_format="{:.3g}".format)
        return f"<{type(self).__name__} | {self._headline()}>\n{rows}"

    def _repr_html_(self) -> str:
        return str(bullets(self._findings()) + self._table_html())

    def _table_html(self) -> str:
        """Return the table under its headings, and what they mean."""
        shown = self._shown()
        if shown.empty:
            return ""
        shown = shown.reset_index(drop=not any(shown.index.names))
        columns = {
            name: self._columns.get(name) or Column(str(name))
            for name in shown.dropna(axis=1, how="all")
        }
        cells = {c.heading: c.cells(shown[name]) for name, c in columns.items()}
        key = [f"{c.heading}: {c.meaning}" for c in columns.values() if c.meaning]
        return html_table(pd.DataFrame(cells)) + bullets(key)

    def add_to_report(
        self, report: mne.Report, *, title: str | None = None
    ) -> mne.Report:
        """Add a section with the finding, the figure and the table to a report.

        Parameters
        ----------
        report : mne.Report
            The report, which is changed in place.
        title : str | None
            The section's title. An earlier section with this title is replaced.

        Returns
        -------
        report : mne.Report
            The same report.
        """
        title = self._title if title is None else title
        check_report(report, title)
        figures = [image(partial(f, show=False), title) for f in self._figures()]
        items = {
            "Summary": bullets(self._findings()),
            "Figures": macros("parts").figures(figures),
            "Table": self._table_html(),
        }
        return add_section(report, title, items)
