"""Time-frequency measures, and the ways to summarise and select by them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.decomposition import PCA

from ... import viz
from ...base import (
    Array,
    Picks,
    check_fraction,
    check_int,
    check_option,
    correlate_rows,
)
from .._result import Result
from ._plots import plot_measures
from ._tfr import MEASURES

Bands = Mapping[str, tuple[float, float]] | None

_BANDS = {
    "delta": (0.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, np.inf),
}
_MOST_PLOTTED = 4


@dataclass(frozen=True, repr=False, eq=False)
class ErpMeasures(Result):
    """The result of :func:`erp_measures`.

    ``result["itc"]`` gives one measure. Summaries cover the time after the baseline,
    or the whole epoch if the baseline reaches its end.

    Attributes
    ----------
    tfrs : dict of mne.time_frequency.AverageTFR
        The measures ``"energy"``, ``"direct_energy"``, ``"itc"``, ``"pic"``,
        ``"psic"``, ``"erd"``, ``"entropy"``, ``"relative_entropy"`` and
        ``"entropy_change"``. Their channels are the components, as ``ICA000``, or
        the back-projected channels.
    components : list of int
        The components that were measured or projected back.
    """

    tfrs: dict[str, Any]
    components: list[int]
    _index: pd.Index  # components or channels
    _window: Array
    _averages: Array  # of the measured signals
    _channels: dict[str, Array]  # the average of each channel
    _title = "Event-related measures"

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
            f"{len(self._index)} {self._index.name}s, {tfr.nave} trials, "
            f"{tfr.freqs[0]:g} to {tfr.freqs[-1]:g} Hz"
        )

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
        """
        freqs, parts = self.tfrs["itc"].freqs, {}
        for band, (low, high) in (bands or _BANDS).items():
            inside = (freqs >= low) & (freqs < high)
            if inside.any():
                means = {
                    name: tfr.data[:, inside][:, :, self._window].mean(axis=(1, 2))
                    for name, tfr in self.tfrs.items()
                }
                parts[band] = pd.DataFrame(means, self._index)
            elif bands:
                raise ValueError(f"No measured frequency lies in the band {band!r}.")
        table = pd.concat(parts, names=["band"]).swaplevel()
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
        values = tfr.data[:, :, self._window]
        size = np.abs(values)
        region = size >= np.quantile(size, 0.75, axis=(1, 2), keepdims=True)
        mass = size * region
        total = mass.sum(axis=(1, 2))
        total = np.where(total > 0, total, np.nan)
        columns = {
            "latency": mass.sum(axis=1) @ tfr.times[self._window] / total,
            "frequency": mass.sum(axis=2) @ tfr.freqs / total,
            "value": (values * region).sum(axis=(1, 2))
            / np.maximum(region.sum(axis=(1, 2)), 1),
        }
        return pd.DataFrame(columns, self._index)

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
            The components (or channels) of each band.
        """
        check_option("measure", measure, list(MEASURES))
        quantile = check_fraction("quantile", quantile)
        means = self.band_table(bands)[measure].abs().groupby("band", sort=False)
        return {
            band: self._index[(values >= values.quantile(quantile)).to_numpy()].tolist()
            for band, values in means
        }

    def select_by_correlation(
        self, channel: str, *, threshold: float = 0.7
    ) -> list[Any]:
        """Select the components whose average resembles a channel's.

        Parameters
        ----------
        channel : str
            The channel's name.
        threshold : float
            The absolute correlation must be above this.

        Returns
        -------
        selected : list
            The components (or channels).
        """
        check_option("channel", channel, list(self._channels))
        r = correlate_rows(self._averages, self._channels[channel][None])[:, 0]
        return self._index[np.abs(r) > check_fraction("threshold", threshold)].tolist()

    def pca(
        self, measure: str = "pic", *, n_components: int = 3
    ) -> tuple[Array, pd.DataFrame, Array]:
        """Summarise the maps of one measure by their principal components.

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
        model = PCA(
            check_int("n_components", n_components, 1, len(data)), svd_solver="full"
        )
        maps = model.fit_transform(data.reshape(len(data), -1).T).T
        loadings = pd.DataFrame(model.components_.T, self._index)
        return (
            maps.reshape(-1, *data.shape[1:]),
            loadings,
            model.explained_variance_ratio_,
        )

    def plot(
        self,
        *,
        picks: Picks | Sequence[str] = None,
        measures: Sequence[str] = ("energy", "pic", "psic", "erd"),
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot a row of time-frequency maps per component or channel.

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
        figure = plot_measures(tfrs, measures, rows, axes)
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
