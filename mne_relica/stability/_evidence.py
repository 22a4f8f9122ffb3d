"""What a result keeps of its runs."""

from dataclasses import dataclass

import numpy as np

from ..base import Array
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
