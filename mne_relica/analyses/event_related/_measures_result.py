"""Time-frequency measures, in words and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import Picks, check_option, counted
from .._result import Result
from ._maps import MeasureMaps
from ._plots import plot_band_means, plot_measures, plot_principal_maps
from ._prose import MEASURE_COLUMNS, measure_findings
from ._summaries import Bands

_MOST_PLOTTED = 4
_MAPPED = ("energy", "pic", "psic", "erd")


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
        rows, measures = (
            self._rows(picks),
            [measures] if isinstance(measures, str) else measures,
        )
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
        found = self.pca(measure, n_components=n_components)
        figure = plot_principal_maps(self[measure], self.edges, *found, axes)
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
