"""The tests that a blink component has to pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

from ...base import Array, correlate_rows
from ._detect import around, band_pass
from ._layout import Layout

_DURING = 0.15  # s to either side of a blink's peak
_LOCKING = 4.0  # times the power between blinks
_SLOW_HZ, _SLOW_SHARE = 8.0, 0.5
_STEPS = 3.0  # excess kurtosis of the slope: the eyes move in jumps
_ENOUGH = 0.1  # of the mean blink; with more left, its other parts are looked for
_PART_SHARE, _PART_LOCKING = 0.05, 3.0


@dataclass(frozen=True)
class MeanBlink:
    """The mean peak of the blinks, and what each component adds to it."""

    total: Array  # channels
    parts: Array  # channels x components

    @property
    def shares(self) -> Array:
        """Each part's projection on the whole, whatever the reference."""
        total = self.total - self.total.mean()
        return total @ self.parts / (total @ total or np.nan)

    def left(self, removed: Any) -> float:
        """Return the height after removing components, over that before."""
        rest = self.total - self.parts[:, removed].sum(axis=1)
        return float(np.abs(rest).max() / (np.abs(self.total).max() or np.nan))


def time_course(sources: Array, peaks: Array, sfreq: float) -> pd.DataFrame:
    """Measure the temporal and spectral criteria on band-passed sources."""
    during = np.zeros(sources.shape[1], dtype=bool)
    during[around(peaks, round(_DURING * sfreq), len(during))] = True
    freqs, power = signal.welch(
        sources, sfreq, nperseg=min(int(2 * sfreq), len(during))
    )
    slow, locking = band_pass(sources, sfreq), np.nan
    if during.any() and not during.all():
        locking = (slow[:, during] ** 2).mean(axis=1) / (slow[:, ~during] ** 2).mean(
            axis=1
        )
    columns = {
        "locking": locking,
        "slow_share": power[:, freqs < _SLOW_HZ].sum(axis=1) / power.sum(axis=1),
        "steps": stats.kurtosis(np.diff(slow), axis=1),
    }
    return pd.DataFrame(columns).rename_axis("component")


def inverts(maps: Array, layout: Layout) -> Any:
    """Tell which maps change sign across the eyes; NA with no sensors to show it."""
    if not (len(layout.below) and len(layout.front)):
        return pd.NA
    centred = maps - maps.mean(axis=0)
    return centred[layout.front].mean(axis=0) * centred[layout.below].mean(axis=0) < 0


def _with_other_parts(table: pd.DataFrame, blink: Array, mean: MeanBlink) -> Array:
    """Add the largest slow, blink-locked parts, until little of the blink is left."""
    parts = table[
        (table["share"] >= _PART_SHARE)
        & (table["locking"] >= _PART_LOCKING)
        & (table["slow_share"] >= _SLOW_SHARE)
    ]
    blink = blink.copy()
    for component in parts["share"].sort_values(ascending=False).index:
        if mean.left(blink) > _ENOUGH:
            blink[component] = True
    return blink


def verdicts(
    table: pd.DataFrame,
    mean: MeanBlink,
    template: Array,
    layout: Layout,
    tolerance: float,
) -> Array:
    """Judge each component.

    A part of a split blink need not look like a blink, so the parts are held against
    the template together.
    """
    match = (table["correlation"].abs() >= tolerance) & (table["correlation"] != 0)
    ocular = table["inversion"].fillna(True).astype(bool)
    ocular &= table["slow_share"] >= _SLOW_SHARE
    blink = (match & ocular & (table["locking"] >= _LOCKING)).to_numpy()
    group = _with_other_parts(table, blink, mean)
    if group.sum() > 1:
        joint = mean.parts[:, group].sum(axis=1)
        r, inversion = correlate_rows(joint, template), inverts(joint, layout)
        if abs(r) >= tolerance and (inversion is pd.NA or inversion):
            blink = group
    return np.select(
        [blink, ~match, ocular & (table["steps"] >= _STEPS)],
        [
            "split blink" if blink.sum() > 1 else "blink",
            "no match",
            "other eye activity",
        ],
        "false match",
    )
