"""The dipoles of an ICA's components, and of every member of their clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..base import Array
from ..stability import Clusters, Runs
from ._bilateral import fit_pairs
from ._fit import fit_single
from ._head import Head, HeadSummary

DIPOLE = ["dipolarity", "x", "y", "z"]


@dataclass(frozen=True)
class ClusterDipoles:
    """The outcome of this stage."""

    table: pd.DataFrame  # a row per component
    members: Array  # runs x n x DIPOLE
    head: HeadSummary


def fit_clusters(
    head: Head, maps: Array, runs: Runs, clusters: Clusters, n_jobs: int | None
) -> ClusterDipoles:
    """Fit the components' channels x n ``maps``, and those of all runs."""
    stacked = np.hstack([runs.maps(run) for run in range(len(runs.unmixing))])
    members = fit_single(head, stacked, n_jobs)[DIPOLE].to_numpy()
    members = members.reshape(*clusters.labels.shape, len(DIPOLE))
    own = fit_single(head, maps)
    own = own.join(fit_pairs(head, maps, own["dipolarity"].to_numpy()))
    own = own.join(_spread(clusters, members, own[["x", "y", "z"]].to_numpy()))
    return ClusterDipoles(
        own, members, HeadSummary(head.centre.tolist(), head.radius, len(head.picks))
    )


def _spread(clusters: Clusters, members: Array, positions: Array) -> pd.DataFrame:
    """Summarise the dipoles of each component's cluster."""
    rows = []
    for cluster, position in zip(clusters.assignment, positions, strict=True):
        fits = members[clusters.labels == cluster]
        fits = fits[np.isfinite(fits[:, 0])]
        exemplar = members[tuple(clusters.exemplars[cluster])][0]
        if len(fits) < 2:
            rows.append((exemplar, np.nan, np.nan))
            continue
        distances = np.linalg.norm(fits[:, 1:] - position, axis=1)
        # This quantile holds one more draw with a chance of 95%, from 19 runs up.
        radius = np.quantile(distances, 0.95, method="weibull")
        rows.append((exemplar, fits[:, 0].std(ddof=1), radius))
    return pd.DataFrame(
        rows, columns=["dipolarity_exemplar", "dipolarity_std", "confidence_radius"]
    )
