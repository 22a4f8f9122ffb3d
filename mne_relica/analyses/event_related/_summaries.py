"""Time-frequency maps in a few numbers (Michalopoulos 2012, 3.2.7 and 6.3)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sklearn.decomposition import PCA

from ...base import Array, check_number, check_option, correlate_rows

Bands = Mapping[str, tuple[float, float]] | None

USUAL_BANDS = {
    "delta": (0.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, np.inf),
}


def band_masks(freqs: Array, bands: Bands) -> dict[str, Array]:
    """Return the frequencies of each band; of the usual bands, those that have any."""
    masks = {}
    for band, (low, high) in (bands or USUAL_BANDS).items():
        inside = (freqs >= low) & (freqs < high)
        if inside.any():
            masks[band] = inside
        elif bands:
            raise ValueError(f"No measured frequency lies in the band {band!r}.")
    return masks


def window_mean(maps: Array, window: Array) -> Array:
    """Average signals x freqs x times in a window, each frequency counting alike."""
    values = np.ma.masked_invalid(np.where(window, maps, np.nan))
    return values.mean(axis=2).mean(axis=1).filled(np.nan)


def upper_quartile_centre(
    values: Array, window: Array, times: Array, freqs: Array, band: Array
) -> tuple[float, float, float]:
    """Return the time, frequency and mean of a map's largest quarter, inside a band.

    A band that has less than its share of that quarter gives NaN.
    """
    rows, columns = np.nonzero(window & np.isfinite(values))
    values = values[rows, columns]
    size = np.abs(values)
    if not size[band[rows]].any():
        return np.nan, np.nan, np.nan
    region = (size >= np.quantile(size, 0.75)) & band[rows]
    if 4 * region.sum() < band[rows].sum():
        return np.nan, np.nan, np.nan
    mass = size * region / size[region].sum()
    return mass @ times[columns], mass @ freqs[rows], values[region].mean()


def principal_maps(maps: Array, edges: Array, n: int) -> tuple[Array, Array, Array]:
    """Return the maps, loadings and variances of a PCA that the edges do not enter."""
    maps = np.where(np.isnan(maps).all(axis=(1, 2), keepdims=True), 0, maps)  # removed
    usable = ~edges & np.isfinite(maps).all(axis=0)
    if usable.sum() <= n or not maps[:, usable].any():
        raise ValueError("This measure is zero or NaN throughout. Choose another.")
    model = PCA(n, svd_solver="full").fit(maps[:, usable].T)
    scores = np.tensordot(model.components_, maps - model.mean_[:, None, None], 1)
    return scores, model.components_.T, model.explained_variance_ratio_


@dataclass(frozen=True)
class Averages:
    """Means over the trials."""

    times: Array
    signals: Array  # those that were measured
    channels: dict[str, Array]

    def correlation(
        self, channel: str, tmin: float | None, tmax: float | None
    ) -> Array:
        """Correlate each signal with a channel, between two times."""
        check_option("channel", channel, list(self.channels))
        start = -np.inf if tmin is None else check_number("tmin", tmin)
        stop = np.inf if tmax is None else check_number("tmax", tmax)
        span = (self.times >= start - 1e-9) & (self.times <= stop + 1e-9)
        if span.sum() < 3:
            raise ValueError(
                f"tmin and tmax hold {span.sum()} samples, too few to correlate. "
                f"Choose a span from {self.times[0]:g} to {self.times[-1]:g} s."
            )
        target = self.channels[channel][None, span]
        return correlate_rows(self.signals[:, span], target)[:, 0]
