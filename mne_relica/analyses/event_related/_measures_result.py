"""Time-frequency measures, in words and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import Array, Picks, check_option, counted
from .._result import Column, Result
from ._maps import MeasureMaps
from ._plots import plot_band_means, plot_measures, plot_principal_maps
from ._summaries import Bands
from ._tfr import MEASURES

_MOST_PLOTTED = 4
_MAPPED = ("energy", "pic", "psic", "erd")
MEASURE_COLUMNS = {
    "component": Column("Component"),
    "channel": Column("Channel"),
    "band": Column("Band"),
    "energy": Column("Energy", "the power of the average, over its maximum.", 3),
    "itc": Column("ITC", "how well the phase is locked to the event, from 0 to 1.", 3),
    "pic": Column("PIC", "the same, with strong trials counting more.", 3),
    "psic": Column("PsIC", "power of any phase, over its maximum.", 3),
    "erd": Column("ERD/ERS (%)", "the change of power from the baseline.", 0, 100),
    "entropy": Column("Entropy (bits)", "how much power varies between trials.", 2),
    "relative_entropy": Column(
        "Relative entropy (bits)",
        "how far the trials' powers are from the baseline's. Steady noise gives "
        "about 0.65, and more with a short baseline.",
        2,
    ),
    "entropy_change": Column("Entropy change (%)", "from the baseline.", 0, 100),
}


@dataclass(frozen=True, repr=False, eq=False)
class ErpMeasures(MeasureMaps, Result):
    """The result of :func:`erp_measures`.

    ``result["itc"]`` gives one measure. Summaries cover the time after the baseline,
    or the whole epoch if the baseline reaches its end, and never the ``edges``.

    Attributes
    ----------
    tfrs : dict of mne.time_frequency.AverageTFR
        The measures ``"energy"``, ``"direct_energy"``, ``"itc"``, ``"pic"``,
        ``"psic"``, ``"erd"``, ``"entropy"``, ``"relative_entropy"`` and
        ``"entropy_change"``. Their channels are the components, as ``ICA000``, or
        the back-projected channels.
    components : list of int
        The components that were measured or projected back.
    edges : array of bool, shape (n_freqs, n_times)
        Where a wavelet runs over the epoch's edge, and distorts the maps.
    """

    _title = "Event-related measures"
    _columns = MEASURE_COLUMNS

    @property
    def table(self) -> pd.DataFrame:  # type: ignore[override]
        """The means of all measures in the usual bands; see :meth:`band_table`."""
        return self.band_table()

    def _headline(self) -> str:
        tfr = self.tfrs["itc"]
        span = " to ".join(f"{freq:g}" for freq in np.unique(tfr.freqs[[0, -1]]))
        return (
            f"{counted(len(self._index), self._index.name)}, {tfr.nave} trials, "
            f"{span} Hz"
        )

    def _findings(self) -> list[str]:
        times = self.tfrs["itc"].times[self._window.any(axis=0)]
        return measure_findings(self._headline(), self.table, times, self._void)

    def _shown(self) -> pd.DataFrame:
        return self.table.drop(columns=["direct_energy", *self._void], errors="ignore")

    def _figures(self) -> list[Any]:
        live = [name for name in ("pic", "psic") if name not in self._void]
        mapped = ("itc", "psic", "erd") if "pic" in self._void else _MAPPED
        figures = [partial(self.plot, measures=mapped)]
        if len(self._index) > 1:
            figures.append(partial(self.plot_bands, measures=live))
            n = min(3, len(self._index))
            figures.append(partial(self.plot_pca, live[0], n_components=n))
        return figures

    def plot(
        self,
        *,
        picks: Picks | Sequence[str] = None,
        measures: Sequence[str] = _MAPPED,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot a row of time-frequency maps per component or channel.

        The edges are hatched.

        Parameters
        ----------
        picks : int | array-like | slice | None
            The components, or the names of channels. The default is the first four.
        measures : list of str
            Keys of ``tfrs``.
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        rows = self._rows(picks)
        measures = [measures] if isinstance(measures, str) else measures
        tfrs = [self[name] for name in measures]
        figure = plot_measures(tfrs, measures, self.edges, rows, axes)
        return viz.finish(figure, show)

    def plot_bands(
        self,
        *,
        measures: Sequence[str] = ("pic", "psic"),
        bands: Bands = None,
        quantile: float = 0.75,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot each component's mean per band, with the threshold of the selection.

        Parameters
        ----------
        measures : list of str
            Keys of ``tfrs``: a column of panels each.
        bands : dict | None
            As in :meth:`band_table`: a row of panels each.
        quantile : float
            As in :meth:`select_by_measure`.
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        chosen = {
            name: self.select_by_measure(name, bands=bands, quantile=quantile)
            for name in ([measures] if isinstance(measures, str) else measures)
        }
        figure = plot_band_means(self.band_table(bands), chosen, quantile, axes)
        return viz.finish(figure, show)

    def plot_pca(
        self,
        measure: str = "pic",
        *,
        n_components: int = 3,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot the principal maps of :meth:`pca`, each above its loadings.

        Parameters
        ----------
        measure : str
            A key of ``tfrs``.
        n_components : int
            The number of principal maps.
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        decomposition = self.pca(measure, n_components=n_components)
        figure = plot_principal_maps(self[measure], self.edges, *decomposition, axes)
        return viz.finish(figure, show)

    def _rows(self, picks: Any) -> list[int]:
        if self._index.name == "component":
            return viz.find_rows(picks, self.components, _MOST_PLOTTED)
        known = self._index.tolist()
        names = (
            known[:_MOST_PLOTTED] if picks is None else np.atleast_1d(picks).tolist()
        )
        for name in names:
            check_option("Each of picks", name, known)
        return [known.index(name) for name in names]


def measure_findings(
    headline: str, table: pd.DataFrame, times: Array, void: dict[str, str]
) -> list[str]:
    """Say where a table of band means has its extremes."""

    def place(row: Any) -> str:
        return f"{table.index.names[0]} {row[0]} in the {row[1]} band"

    points = [
        f"The table has means from {times[0]:.2f} to {times[-1]:.2f} s ({headline}). "
        "They leave out the hatched edges, where the wavelets run past the epoch."
    ]
    pic, erd = table["pic"].dropna(), table["erd"].dropna()
    if pic.any():
        points.append(
            f"The phase is locked best for {place(pic.idxmax())}: PIC {pic.max():.2f}."
        )
    for verb, change in (("falls", -erd), ("rises", erd)):
        if change.max() >= 0.005:
            points.append(
                f"Power {verb} most for {place(change.idxmax())}, "
                f"by {change.max():.0%}."
            )
    for reason in dict.fromkeys(void.values()):
        names = [MEASURES[name] for name in void if void[name] == reason]
        points.append(f"Not in the table, since {reason}: {', '.join(names)}.")
    return points
