"""What the results of all analyses can do."""

from functools import partial
from typing import Any, ClassVar

import mne
import pandas as pd

from ..report import add_section, check_report, html_table, image, paragraph


class Result:
    """A result that can be printed, plotted and added to a report."""

    _title: ClassVar[str]
    plot: Any
    table: pd.DataFrame

    def _headline(self) -> str:
        raise NotImplementedError

    def _shown(self) -> pd.DataFrame:
        return self.table

    def _figures(self) -> list[Any]:
        return [self.plot]

    def __repr__(self) -> str:
        """Show the finding and the table."""
        rows = self._shown().to_string(max_rows=24, float_format="{:.3g}".format)
        return f"<{type(self).__name__} | {self._headline()}>\n{rows}"

    def _repr_html_(self) -> str:
        headline = f"{self._title}: {self._headline()}."
        return paragraph(headline) + html_table(self._shown())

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
        items = {"Result": self._repr_html_(), "Figures": "".join(figures)}
        return add_section(report, title, items)
