"""The tests that a blink component has to pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..base import Array, correlate_rows
from ..whitening import welch_power
from ._blink_detect import around, band_pass
from ._blink_layout import Layout

_DURING = 0.15  # s to either side of a blink's peak
_LOCKING = 4.0  # times the power between blinks
_SLOW_HZ = 8.0  # below which most of an eye's power lies
_SLOW_SHARE = 0.5  # of a component's power
_STEPS = 3.0  # excess kurtosis of the slope: the eyes move in jumps
_ENOUGH = 0.1  # of the mean blink; with more left, its other parts are looked for
_PART_SHARE = 0.05  # of the mean blink, that a further component must carry
_PART_LOCKING = 3.0  # how closely that component must keep time with the blinks


@dataclass(frozen=True)
class MeanBlink:
    """The blink-locked average, and what each component adds to it."""

    total: Array  # channels x times, with the peak in the middle
    maps: Array  # channels x components
    courses: Array  # components x times

    @property
    def parts(self) -> Array:
        """Channels x components, at the peak."""
        return self.maps * self.courses[:, self.total.shape[1] // 2]

    @property
    def shares(self) -> Array:
        """Each part's projection on the whole peak, whatever the reference."""
        peak = self.total[:, self.total.shape[1] // 2]
        peak = peak - peak.mean()
        return peak @ self.parts / (peak @ peak or np.nan)

    def left(self, removed: Any) -> float:
        """Return the height after removing components, over that before.

        A blink's map changes as it goes, so what is left can peak at another time.
        """
        rest = self.total - self.maps[:, removed] @ self.courses[removed]
        return float(np.abs(rest).max() / (np.abs(self.total).max() or np.nan))


def mean_blink(
    data: Array, maps: Array, sources: Array, trace: Array, peaks: Array, sfreq: float
) -> MeanBlink:
    """Average the blinks, each by its height: a small one owes more to the brain."""
    reach = round(_DURING * sfreq)
    windows = around(peaks, reach, len(trace))
    weights = trace[windows[:, reach]] / trace[windows[:, reach]].sum()
    total = np.array([weights @ row[windows] for row in data])
    courses = np.array([weights @ band_pass(row, sfreq)[windows] for row in sources])
    return MeanBlink(total, maps, courses)


def time_course(sources: Array, peaks: Array, sfreq: float) -> pd.DataFrame:
    """Measure the temporal and spectral criteria on band-passed sources.

    A source of zeros gives NaN.
    """
    during = np.zeros(sources.shape[1], dtype=bool)
    during[around(peaks, round(_DURING * sfreq), len(during))] = True
    index = pd.RangeIndex(len(sources), name="component")
    table = pd.DataFrame(np.nan, index, ["locking", "slow_share", "steps"])
    for component in np.flatnonzero(np.ptp(sources, axis=1) > 0):
        source, size = sources[component], min(int(2 * sfreq), len(during))
        freqs = np.fft.rfftfreq(size, 1 / sfreq)
        power = welch_power(source, sfreq, size)
        slow, locking = band_pass(source, sfreq), np.nan
        if during.any() and not during.all():
            locking = np.mean(slow[during] ** 2) / np.mean(slow[~during] ** 2)
        share = power[freqs < _SLOW_HZ].sum() / power.sum()
        table.loc[component] = locking, share, stats.kurtosis(np.diff(slow))
    return table


def inverts(maps: Array, layout: Layout) -> Any:
    """Tell which maps change sign across the eyes; NA with no sensors to show it."""
    if not (len(layout.below) and len(layout.front)):
        return pd.NA
    centred = maps - maps.mean(axis=0)
    return centred[layout.front].mean(axis=0) * centred[layout.below].mean(axis=0) < 0


def _with_other_parts(table: pd.DataFrame, blink: Array, mean: MeanBlink) -> Array:
    """Add the slow, blink-locked parts that help most, until little is left."""
    ocular = (table["locking"] >= _PART_LOCKING) & (table["slow_share"] >= _SLOW_SHARE)
    chosen, shares = np.flatnonzero(blink).tolist(), mean.shares
    while (left := mean.left(chosen)) > _ENOUGH:
        gains = {
            n: max(shares[n], left - mean.left([*chosen, n]))
            for n in np.setdiff1d(np.flatnonzero(ocular), chosen)
        }
        if max(gains.values(), default=0) < _PART_SHARE:
            break
        chosen.append(max(gains, key=lambda n: gains[n]))
    return np.isin(table.index, chosen)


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
