"""Which components of two ICAs are the same, so that a mark holds for both."""

from typing import Any

import numpy as np
from mne.preprocessing import ICA

from ..base import correlate_rows, unit_rows
from ..whitening import cut_recording, ica_filters, ica_maps

_SAME = 1 - 1e-6  # the correlation of maps, and of filters, that differ by rounding
# A mark follows a component whose map and time course both correlate so well.
_SAME_MAP, _SAME_SOURCE = 0.98, 0.95


def same_components(first: ICA, second: ICA) -> bool:
    """Tell whether each number means the same component in both."""
    if (first.ch_names, first.n_components_) != (second.ch_names, second.n_components_):
        return False
    pairs = [(ica_filters(ica), ica_maps(ica).T) for ica in (first, second)]
    cosines = (
        (unit_rows(a) * unit_rows(b)).sum(1) for a, b in zip(*pairs, strict=True)
    )
    return all(np.abs(cosine).min() > _SAME for cosine in cosines)


def clear_matches(old: ICA, new: ICA, inst: Any) -> dict[int, int]:
    """Pair the components that plainly are the same source, whatever their numbers."""
    shared = [name for name in old.ch_names if name in new.ch_names]
    if len(shared) < 3 or not set(old.ch_names) <= set(inst.ch_names):
        return {}
    maps, sources = [], []
    for ica in (old, new):
        rows = [ica.ch_names.index(name) for name in shared]
        maps.append(ica_maps(ica)[rows])
    names = list(dict.fromkeys(old.ch_names + new.ch_names))
    data = np.hstack(cut_recording(inst, names).sample())
    for ica in (old, new):
        sources.append(ica_filters(ica) @ data[[names.index(n) for n in ica.ch_names]])
    # Each type of channel counts alike.
    kinds = np.array(new.info.get_channel_types(shared))
    sizes = {kind: maps[1][kinds == kind].std() for kind in set(kinds)}
    scale = np.array([sizes[kind] for kind in kinds])
    alike = np.abs(correlate_rows(maps[0].T / scale, maps[1].T / scale)) >= _SAME_MAP
    alike &= np.abs(correlate_rows(*sources)) >= _SAME_SOURCE
    alike &= (alike.sum(axis=0) == 1) & (alike.sum(axis=1, keepdims=True) == 1)
    return {int(a): int(b) for a, b in np.argwhere(alike)}
