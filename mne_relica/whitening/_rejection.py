"""Peak-to-peak limits: which apply, to which channels, and what they leave."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA

from ..base import Array, Notes, check_number, list_names

Limits = Mapping[str, float] | None
REJECT_SECONDS = 2.0  # the window of ICA.fit


@dataclass(frozen=True)
class AmplitudeTest:
    """Bounds for some channels of one recording."""

    index: Array
    low: Array
    high: Array

    def passes(self, data: Array) -> bool:
        """Test ``index`` x times."""
        swing = np.ptp(data, axis=1)
        return not ((swing < self.low) | (swing > self.high)).any()


def _checked(name: str, limits: Limits, kinds: Collection[str]) -> Mapping[str, float]:
    if not isinstance(limits, Mapping | None):
        raise TypeError(f"{name} must be a dict such as dict(eeg=200e-6).")
    for kind, limit in (limits or {}).items():
        check_number(f"{name}[{kind!r}]", limit)
        if kind not in kinds:
            raise ValueError(
                f"{name} has a limit for {kind!r}, but no channel has that type. "
                f"Use {list_names(sorted(kinds))}."
            )
    return limits or {}


def amplitude_test(
    info: mne.Info, names: Sequence[str], reject: Limits, flat: Limits, notes: Notes
) -> AmplitudeTest | None:
    """Test the named channels, and the good ones of any other type with a limit."""
    kinds = np.array(info.get_channel_types())
    reject = _checked("reject", reject, set(kinds))
    flat = _checked("flat", flat, set(kinds))
    if not reject and not flat:
        return None
    tested = np.isin(info["ch_names"], names)
    good = ~np.isin(info["ch_names"], info["bads"])
    for kind in sorted({*reject, *flat} - set(kinds[tested])):
        tested |= good & (kinds == kind)
        if kind not in kinds[tested]:
            notes.warn(
                "limits",
                f"The limit for {kind!r} has no effect: all such channels are bad.",
            )
    return AmplitudeTest(
        np.flatnonzero(tested),
        np.array([flat.get(kind, 0.0) for kind in kinds[tested]]),
        np.array([reject.get(kind, np.inf) for kind in kinds[tested]]),
    )


def limits_of_ica(
    ica: ICA, items: Sequence[Any], made_here: bool, notes: Notes
) -> Limits:
    """Return the limits that leave of this data what the ICA was fitted on."""
    limits = dict(getattr(ica, "reject_", None) or {})
    if all(getattr(item, "reject", None) == limits for item in items):
        return None  # these Epochs have dropped their own
    usable = set.intersection(*(set(item.get_channel_types()) for item in items))
    reason = "the data has no such channel"
    if ica.current_fit == "raw" and not made_here:
        usable &= set(ica.info.get_channel_types())
        reason = "ICA.fit tests only the ICA's own channels"
    if unused := sorted(set(limits) - usable):
        notes.warn(
            "limits",
            f"The resamples do not use the ICA's limit for {list_names(unused)}: "
            f"{reason}.",
            "Pass reject to choose the limits.",
        )
    return {kind: limit for kind, limit in limits.items() if kind in usable} or None


def clean_parts(
    stretches: Sequence[range],
    window: int,
    is_clean: Callable[[list[range]], bool],
    as_mne: bool,
) -> Iterator[range]:
    """Yield what is left of stretches of samples without their bad windows.

    Windows start anew in each stretch. ``as_mne`` lays them over all stretches end
    to end instead, and drops the last one if it is short.
    """
    for group in [stretches] if as_mne else [[stretch] for stretch in stretches]:
        edges = np.cumsum([0, *map(len, group)])
        firsts = range(0, edges[-1] - (window - 1) * as_mne, window)
        keep = np.zeros(edges[-1], dtype=bool)
        for first in firsts:
            parts = [
                stretch[max(first - edge, 0) : max(first + window - edge, 0)]
                for stretch, edge in zip(group, edges, strict=False)
            ]
            keep[first : first + window] = is_clean(list(filter(len, parts)))
        for stretch, kept in zip(group, np.split(keep, edges[1:-1]), strict=True):
            for start, stop in np.flatnonzero(np.diff(np.r_[0, kept, 0])).reshape(
                -1, 2
            ):
                yield stretch[start:stop]
