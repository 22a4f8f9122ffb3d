"""Clusters as tables."""

import numpy as np
import pandas as pd

from ..base import Array
from ..dipoles import DIPOLE
from ._describe import BRAIN, DIPOLAR, NOT_DIPOLAR
from ._features import Features, signs

_MEMBER = [
    *("cluster", "session", "name", "component", "sign", "correlation"),
    *("reliability_class", "label", "kind", *DIPOLE),
]


def gather(
    table: pd.DataFrame, features: Features, groups: list[Array], summary: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, Array, Array, Array]:
    """Return the members, the summary, the mean maps, and the members' maps and rows.

    ``table`` has the same rows as ``features``, with the ``sign`` that each map was
    given. ``summary`` has what is already known of each group.
    """
    maps, places, measures = features.maps, table[["x", "y", "z"]].to_numpy(float), []
    for rows, weights in zip(groups, features.shares(groups), strict=True):
        r, n = np.abs(maps[rows] @ maps.T), len(rows)
        inside = r[:, rows].sum()
        outside = (r.sum() - inside) / (n * (len(maps) - n) or np.nan)
        centre = weights[rows] @ places[rows]
        spread = np.sqrt(weights[rows] @ ((places[rows] - centre) ** 2).sum(axis=1))
        counts = features.n_people(rows), n
        measures.append(
            (*counts, (inside - n) / (n * (n - 1)), outside, *centre, spread)
        )
    first, last = ["n_people", "n_sessions", "icc", "occ"], ["x", "y", "z", "spread"]
    measured = pd.DataFrame(measures, columns=first + last)
    summary = pd.concat([measured[first], summary, measured[last]], axis=1)
    # A plain ICA has only its dipoles to go by.
    is_dipolar = np.where(table["dipolarity"] < DIPOLAR, NOT_DIPOLAR, BRAIN)
    kinds = table.get("kind", pd.Series(None, table.index, object)).to_numpy()
    table = table.assign(kind=np.where(pd.isna(kinds), is_dipolar, kinds))
    shares = [(table["kind"].iloc[rows] == BRAIN).mean() for rows in groups]
    summary["brain"] = np.array(shares) > 0.5
    summary = summary.sort_values(["n_people", "icc"], ascending=False)
    groups = [groups[n] for n in summary.index]
    means = features.centres(groups).maps
    means *= signs(means)[:, None]
    rows = np.array([row for group in groups for row in sorted(group)], dtype=int)
    cluster = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    r = (maps[rows] * means[cluster]).sum(axis=1)
    turn, members = np.where(r < 0, -1, 1), table.iloc[rows]
    members = members.assign(
        cluster=cluster,
        sign=turn * members["sign"],
        correlation=np.minimum(np.abs(r), 1),
    )
    return (
        members.filter(_MEMBER).reset_index(drop=True),
        summary.reset_index(drop=True).rename_axis("cluster"),
        means.T,
        maps[rows] * turn[:, None],
        rows,
    )
