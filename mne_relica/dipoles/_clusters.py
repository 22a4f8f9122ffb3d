"""The dipoles of an ICA's components, and of every member of their clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..base import Array, Notes, either, list_names
from ..stability import Clusters, Evidence
from ._bilateral import fit_pairs
from ._channels import MONTAGE_OR_MISC
from ._fit import DIPOLE, fit_many, fit_single
from ._head import Head
from ._summary import HeadSummary
from ._template import outside_brain


@dataclass(frozen=True)
class ClusterDipoles:
    """The outcome of this stage."""

    table: pd.DataFrame  # a row per component
    members: Array  # runs x n x DIPOLE
    head: HeadSummary


def fit_clusters(
    head: Head, evidence: Evidence, run_maps: Array, n_jobs: int | None, notes: Notes
) -> ClusterDipoles:
    """Fit the maps of the components, and those of all runs."""
    maps, clusters = evidence.maps, evidence.clusters
    per_std = 1 / np.where(evidence.std > 0, evidence.std, np.inf)[:, None]
    stacked = np.hstack(list(run_maps))
    members = fit_many(head, stacked, n_jobs)
    exemplars = np.ravel_multi_index(tuple(clusters.exemplars.T), clusters.labels.shape)
    # These are in the table, so they get full precision.
    members[exemplars] = fit_single(head, stacked[:, exemplars])[DIPOLE]
    members[head.misses(stacked * per_std)] = np.nan
    members = members.reshape(*clusters.labels.shape, len(DIPOLE))
    fits, missed = fit_single(head, maps), head.misses(maps * per_std)
    fits.loc[missed] = np.nan
    if missed.any():
        notes.log(
            "outside-fit",
            f"Components {list_names(np.flatnonzero(missed))} lie on channels outside "
            "the dipole fit, so they get no dipole.",
            either("", for_files=MONTAGE_OR_MISC),
        )
    fits = fits.join(fit_pairs(head, maps, fits["dipolarity"].to_numpy()))
    positions, summary = fits[["x", "y", "z"]].to_numpy(), head.summary()
    fits = fits.join(_spread(clusters, members, positions))
    fits["outside_brain"] = outside_brain(positions, np.array(summary.to_mni))
    return ClusterDipoles(fits, members, summary)


def _spread(clusters: Clusters, members: Array, positions: Array) -> pd.DataFrame:
    """Summarise the dipoles of each component's cluster."""
    rows = []
    for cluster, position in zip(clusters.assignment, positions, strict=True):
        fits = members[clusters.labels == cluster]
        fits = fits[np.isfinite(fits[:, 0])]
        exemplar = members[tuple(clusters.exemplars[cluster])][0]
        if np.isnan(position).any():
            rows.append((np.nan,) * 3)
            continue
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
