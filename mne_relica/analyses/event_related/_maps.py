"""The maps of the measures, and the ways to summarise and select by them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...base import Array, check_fraction, check_int, check_option, warn
from ._summaries import (
    Averages,
    Bands,
    band_masks,
    principal_maps,
    upper_quartile_centre,
    window_mean,
)
from ._tfr import CHANGES, MEASURES


@dataclass(frozen=True, repr=False, eq=False)
class MeasureMaps:
    """The numbers of an `ErpMeasures`."""

    tfrs: dict[str, Any]
    components: list[int]
    edges: Array
    _index: pd.Index  # components or channels
    _window: Array  # freqs x times that the summaries cover
    _averages: Averages
    _void: dict[str, str]  # the measures whose mean is zero by construction, and why

    def __getitem__(self, measure: str) -> Any:
        """Return one measure as an ``AverageTFR``."""
        check_option("measure", measure, list(MEASURES))
        return self.tfrs[measure]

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

    def centre_of_mass(
        self, measure: str = "pic", *, band: tuple[float, float] | None = None
    ) -> pd.DataFrame:
        """Locate each map's activity: the centre of mass of its upper quartile.

        Parameters
        ----------
        measure : str
            A key of ``tfrs``. ERD/ERS and the change of entropy count by their size.
        band : tuple | None
            Look only at the part of that quartile between these frequencies. A map
            is active in a band if it fills a quarter of it, and else gives NaN.

        Returns
        -------
        table : pandas.DataFrame
            The ``latency``, the ``frequency`` and the region's mean ``value``.
        """
        tfr = self[measure]
        limits = {"band": band or (0, np.inf)}
        inside = band_masks(tfr.freqs, limits)["band"]
        rows = [
            upper_quartile_centre(values, self._window, tfr.times, tfr.freqs, inside)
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
