"""Time-frequency measures, and the ways to summarise and select by them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import viz
from ...base import (
    Array,
    Picks,
    check_fraction,
    check_int,
    check_option,
    warn,
)
from .._result import Result, counted
from ._plots import plot_band_means, plot_measures, plot_principal_maps
from ._prose import MEASURE_COLUMNS, measure_findings
from ._summaries import (
    Averages,
    Bands,
    band_masks,
    principal_maps,
    upper_quartile_centre,
    window_mean,
)
from ._tfr import CHANGES, MEASURES

_MOST_PLOTTED = 4
_MAPPED = ("energy", "pic", "psic", "erd")


@dataclass(frozen=True, repr=False, eq=False)
class ErpMeasures(Result):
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

    tfrs: dict[str, Any]
    components: list[int]
    edges: Array
    _index: pd.Index  # components or channels
    _window: Array  # freqs x times that the summaries cover
    _averages: Averages
    _void: dict[str, str]  # the measures whose mean is zero by construction, and why
    _title = "Event-related measures"
    _columns = MEASURE_COLUMNS

    def __getitem__(self, measure: str) -> Any:
        """Return one measure as an ``AverageTFR``."""
        check_option("measure", measure, list(MEASURES))
        return self.tfrs[measure]

    @property
    def table(self) -> pd.DataFrame:  # type: ignore[override]
        """The means of all measures in the usual bands; see :meth:`band_table`."""
        return self.band_table()

    def _headline(self) -> str:
        tfr = self.tfrs["itc"]
        return (
            f"{counted(len(self._index), self._index.name)}, {tfr.nave} trials, "
            f"{tfr.freqs[0]:g} to {tfr.freqs[-1]:g} Hz"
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

    def band_table(self, bands: Bands = None) -> pd.DataFrame:
        """Average each measure over time and the frequencies of each band.

        Parameters
        ----------
        bands : dict | None
            Each band's lowest frequency and the one at which it ends, in Hz. The
            default is delta to gamma, with edges at 4, 8, 13 and 30 Hz.

        Returns
        -------
        table : pandas.DataFrame
            A column per measure, and a row per component (or channel) and band.
            If the whole epoch is the baseline, there is no change from it, and
            ``erd`` and ``entropy_change`` are NaN.
        """
        parts = {}
        for band, inside in band_masks(self.tfrs["itc"].freqs, bands).items():
            means = {
                name: window_mean(tfr.data[:, inside], self._window[inside])
                for name, tfr in self.tfrs.items()
            }
            parts[band] = pd.DataFrame(means, self._index)
        table = pd.concat(parts, names=["band"]).swaplevel()
        table[[name for name in CHANGES if name in self._void]] = np.nan
        return table.reindex(
            pd.MultiIndex.from_product([self._index, parts], names=table.index.names)
        )

    def centre_of_mass(self, measure: str = "pic") -> pd.DataFrame:
        """Locate each map's activity: the centre of mass of its upper quartile.

        Parameters
        ----------
        measure : str
            A key of ``tfrs``. ERD/ERS and the change of entropy count by their size.

        Returns
        -------
        table : pandas.DataFrame
            The ``latency``, the ``frequency`` and the region's mean ``value``.
        """
        tfr = self[measure]
        rows = [
            upper_quartile_centre(values, self._window, tfr.times, tfr.freqs)
            for values in tfr.data
        ]
        return pd.DataFrame(rows, self._index, ["latency", "frequency", "value"])

    def select_by_measure(
        self, measure: str = "pic", *, bands: Bands = None, quantile: float = 0.75
    ) -> dict[str, list[Any]]:
        """Select, in each band, the components whose mean is in the upper quartile.

        Parameters
        ----------
        measure : str
            A key of ``tfrs``. ERD/ERS and the change of entropy count by their size.
        bands : dict | None
            As in :meth:`band_table`.
        quantile : float
            The threshold among the components' means.

        Returns
        -------
        selected : dict
            The components (or channels) of each band. None is selected by a measure
            that is zero by construction, and a warning says so.
        """
        check_option("measure", measure, list(MEASURES))
        quantile = check_fraction("quantile", quantile)
        if measure in self._void:
            warn(
                f"The mean of {measure} is zero by construction, since "
                f"{self._void[measure]}, so nothing is selected. Use another measure."
            )
        sizes = self.band_table(bands)[measure].abs()
        return {
            band: self._index[(size >= size.quantile(quantile)) & (size > 0)].tolist()
            for band, size in sizes.groupby("band", sort=False)
        }

    def select_by_correlation(
        self,
        channel: str,
        *,
        threshold: float = 0.7,
        tmin: float | None = None,
        tmax: float | None = None,
    ) -> list[Any]:
        """Select the components whose average resembles a channel's.

        Parameters
        ----------
        channel : str
            The channel's name.
        threshold : float
            The absolute correlation must be above this.
        tmin, tmax : float | None
            The times to compare, in seconds, such as those around a peak. The default
            is the whole epoch.

        Returns
        -------
        selected : list
            The components (or channels).
        """
        r = self._averages.correlation(channel, tmin, tmax)
        return self._index[np.abs(r) > check_fraction("threshold", threshold)].tolist()

    def pca(
        self, measure: str = "pic", *, n_components: int = 3
    ) -> tuple[Array, pd.DataFrame, Array]:
        """Summarise the maps of one measure by their principal components.

        The edges have no part in the fit.

        Parameters
        ----------
        measure : str
            A key of ``tfrs``.
        n_components : int
            The number of principal maps.

        Returns
        -------
        maps : array, shape (n_components, n_freqs, n_times)
            The principal maps.
        loadings : pandas.DataFrame
            The weight of each component (or channel) in each of them.
        explained_variance : array, shape (n_components,)
            Their shares of the variance.
        """
        data = self[measure].data
        n = check_int("n_components", n_components, 1, len(data))
        maps, loadings, variance = principal_maps(data, self.edges, n)
        return maps, pd.DataFrame(loadings, self._index), variance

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
