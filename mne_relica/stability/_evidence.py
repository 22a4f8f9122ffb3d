"""What a result keeps of its runs, and how much the maps change between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from mne.preprocessing import ICA

from ..base import Array, correlate_rows
from ..whitening import ica_maps
from ._cluster import Clusters
from ._match import Matched
from ._runs import Runs


@dataclass(frozen=True)
class Evidence:
    """The runs and their clusters: what the file beside the FIF holds."""

    runs: Runs
    clusters: Clusters
    dipoles: Array  # runs x n x (dipolarity, x, y, z); NaN with no fit
    maps: Array  # of the ICA's own components, for sources of unit variance
    std: Array  # of each channel


def gather_evidence(matched: Matched, std: Array) -> Evidence:
    """Return the evidence, as yet without dipoles."""
    unfitted = np.full((*matched.clusters.labels.shape, 4), np.nan)
    return Evidence(
        matched.runs, matched.clusters, unfitted, matched.components.maps, std
    )


def _member_maps(evidence: Evidence, run_maps: Array) -> Iterator[tuple[Array, Array]]:
    """Yield each component's map, and members x channels of its cluster's.

    Channel types are made comparable, signs aligned, and sources of unit variance.
    """
    clusters, scale = evidence.clusters, evidence.runs.space.scale
    maps = run_maps.swapaxes(1, 2)
    for component_map, cluster in zip(
        evidence.maps.T, clusters.assignment, strict=True
    ):
        component_map = component_map / scale
        members = maps[clusters.labels == cluster] / scale
        yield (
            component_map,
            np.where(members @ component_map < 0, -1, 1)[:, None] * members,
        )


def measure_maps(evidence: Evidence, run_maps: Array) -> dict[str, Array]:
    """Return each map's mean |r| with its members', and their SD relative to it."""
    rows = [
        (
            np.abs(correlate_rows(members, component_map[None])).mean(),
            np.linalg.norm(_std(members)) / np.linalg.norm(component_map),
        )
        for component_map, members in _member_maps(evidence, run_maps)
    ]
    return dict(zip(("map_stability", "map_std"), np.transpose(rows), strict=True))


def _std(maps: Array) -> Array:
    return maps.std(axis=0, ddof=1) if len(maps) > 1 else np.nan * maps[0]


def map_spread(evidence: Evidence, ica: ICA, *, physical: bool = False) -> Array:
    """Return channels x components: the SD of the members' maps.

    The scale is that of ``get_components``, or if ``physical`` that of `ica_maps`.
    """
    scale, whitener = evidence.runs.space.scale, ica.pre_whitener_
    operator, maps = np.diag(scale), ica_maps(ica)
    if not physical:
        operator = whitener * scale if whitener.shape[1] > 1 else operator / whitener
        maps = ica.get_components()
    columns, pairs = [], _member_maps(evidence, evidence.runs.maps())
    for (component_map, members), shown in zip(pairs, maps.T, strict=True):
        size = np.linalg.norm(shown) / np.linalg.norm(operator @ component_map)
        columns.append(size * _std(members @ operator.T))
    return np.transpose(columns)
