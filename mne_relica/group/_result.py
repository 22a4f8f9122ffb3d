"""Clusters across recordings: their figure, and finding them again."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mne.preprocessing import ICA
from scipy.optimize import linear_sum_assignment

from .. import viz
from ..analyses import Column, Result
from ..base import (
    Array,
    check_fraction,
    check_int,
    correlate_rows,
    counted,
    list_names,
    macros,
)
from ..report import card_id, image, map_pictures
from ..whitening import channel_index, check_fitted, ica_maps
from ._describe import BRAIN
from ._plots import MOST_MAPS, Shown, plot_cluster
from ._sureness import LEVEL, STABILITY

MIN_CHANNELS = 8
_MOST_REPORTED = 12


@dataclass(frozen=True, repr=False, eq=False)
class SessionClusters(Result):
    """The result of :func:`cluster_sessions` or of :meth:`Study.cluster`.

    Positions are in metres: in MNI coordinates for a study, and else in the head frame.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per member: ``cluster``, the recording's ``name``, ``component``, the
        ``sign`` that gives it the polarity of the cluster's mean map, the
        ``correlation`` with that map, its ``reliability_class`` if graded, any
        ``label``, its ``kind`` in words, ``dipolarity``, ``x``, ``y`` and ``z``.
        :func:`cluster_sessions` adds ``session``, the recording's key or its place, and
        has no ``name`` for lists.
    summary : pandas.DataFrame
        A row per cluster. ``n_sessions`` counts its recordings, and for a study
        ``n_people`` its people. ``icc`` is the mean absolute correlation of its
        members' maps, and ``occ`` that with all other components. It is ``stable`` if
        its ``stability`` is at least 0.75 and ``p_chance`` at most 0.05, and if it is
        more than a pair out of a larger group. It is ``brain`` if most members are of
        that kind. Report only clusters that are both; see :doc:`/group`. ``x``, ``y``
        and ``z`` are its mean dipole, and ``spread`` is the root mean square distance
        from that. :func:`cluster_sessions` adds CORRMAP's ``threshold``.
    maps : array, shape (n_channels, n_clusters)
        The clusters' mean maps, of unit length.
    info : mne.Info
        Their channels: those that all recordings have, or a study's fullest cap.
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    maps: Array
    info: mne.Info
    _member_maps: Array  # rows of the table x channels
    _spectra: tuple[Array, Array]
    _to_mni: Array | None
    _title = "Components across recordings"
    _columns: ClassVar[Mapping[str, Column]] = {
        "cluster": Column("Cluster"),
        "kind": Column("What it is", "the kind of most of its members."),
        "n_people": Column("People"),
        "n_sessions": Column("Recordings"),
        "icc": Column("Inside (r)", "the mean correlation of its members' maps.", 3),
        "occ": Column("Outside (r)", "that with the maps of all other components.", 3),
        "threshold": Column("Threshold (r)", "the match that a member needed.", 2),
        "stability": Column(
            "Stability", "how well it comes back in resamples, from 0 to 1.", 2
        ),
        "p_chance": Column(
            "Chance (p)",
            "how often sources at random places give so tight a cluster.",
            3,
        ),
        "stable": Column(
            "Stable",
            f"it is more than a pair, with a stability of at least {STABILITY} and p "
            f"of at most {LEVEL}.",
        ),
        **{x: Column(f"{x.upper()} (mm)", "", 0, 1000) for x in "xyz"},
        "spread": Column(
            "Spread (mm)",
            "how far the dipoles lie from their mean, X, Y and Z.",
            0,
            1000,
        ),
    }

    def _headline(self) -> str:
        return (
            f"{len(self.summary)} clusters of {len(self.table)} components, "
            f"{self.summary['stable'].sum()} stable"
        )

    def _findings(self) -> list[str]:
        if self.summary.empty:
            return ["No component recurs, so there are 0 clusters."]
        sizes, shown = self.summary["n_sessions"], len(self._figures())
        sound = self.summary.index[self.summary["stable"] & self.summary["brain"]]
        stable = (
            f"Stable clusters of brain sources: {list_names(sound, 99) or 'none'}. "
            "Interpret only those."
        )
        if self.summary["p_chance"].isna().all():
            stable = "Without positions, no cluster can be told from chance."
        return [
            f"{len(self.table)} components recur, in {counted(len(sizes), 'cluster')}. "
            f"The largest reaches {sizes.max()} recordings.",
            stable,
            f"Maps correlate at {self.summary['icc'].mean():.2f} inside a cluster, on "
            "average.",
            f"The figures show {shown} of the clusters, from the most complete down.",
        ]

    def _shown(self) -> pd.DataFrame:
        kinds = [self._kind(cluster) for cluster in self.summary.index]
        table = self.summary.drop(columns="brain")
        table.insert(0, "kind", kinds)
        return table

    def _kind(self, cluster: int) -> str:
        kinds = self.table["kind"][self.table["cluster"] == cluster]
        is_brain = self.summary["brain"][cluster]
        return BRAIN if is_brain else str(kinds[kinds != BRAIN].mode()[0])

    def _figures(self) -> list[Any]:
        return [partial(self.plot, n) for n in self.summary.index[:_MOST_REPORTED]]

    def find(self, ica: ICA, *, threshold: float = 0.8) -> pd.DataFrame:
        """Find the clusters again in the ICA of a new recording, one to one.

        Parameters
        ----------
        ica : mne.preprocessing.ICA
            A plain or graded ICA.
        threshold : float
            The absolute correlation with a cluster's mean map that a match needs.

        Returns
        -------
        table : pandas.DataFrame
            A row per cluster: its ``component`` (missing if there is no match), the
            ``correlation``, and the ``sign`` that gives it the mean map's polarity.
        """
        check_fitted(ica)
        threshold = check_fraction("threshold", threshold)
        names = [name for name in self.info["ch_names"] if name in ica.ch_names]
        if len(names) < MIN_CHANNELS:
            raise ValueError(
                f"The ICA has {len(names)} channels in common with the clusters, and "
                f"needs {MIN_CHANNELS}. Give the channels the same names."
            )
        ica_columns = ica_maps(ica)[channel_index(ica.info, names)]
        r = correlate_rows(self.maps[channel_index(self.info, names)].T, ica_columns.T)
        worth = np.where(np.abs(r) >= threshold, np.abs(r), 0)
        rows, columns = linear_sum_assignment(worth, maximize=True)
        best, is_match = np.abs(r).argmax(axis=1), np.zeros(len(r), dtype=bool)
        is_match[rows] = np.abs(r[rows, columns]) >= threshold
        best[is_match] = columns[is_match[rows]]
        values = r[np.arange(len(r)), best]
        table = pd.DataFrame(
            {"component": best, "sign": np.sign(values)}, self.summary.index
        )
        table = table.astype("Int64")
        table.loc[~is_match] = pd.NA
        return table.assign(correlation=np.abs(values))

    def plot(self, cluster: int = 0, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot a cluster's mean map, dipoles, spectra and members.

        Parameters
        ----------
        cluster : int
            The cluster's number.
        axes : list of matplotlib.axes.Axes | None
            Four (mean map, two views of the head, spectra), then one for each member.
            The default is a new figure, with the maps of at most 36 members.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        if self.summary.empty:
            raise ValueError("No cluster was found, so there is none to plot.")
        check_int("cluster", cluster, 0, len(self.summary) - 1)
        return viz.finish(plot_cluster(_shown(self, cluster), axes), show)


def _shown(result: SessionClusters, cluster: int) -> Shown:
    rows = np.flatnonzero(result.table["cluster"] == cluster)
    freqs, power = result._spectra
    return Shown(
        cluster,
        result._shown().astype(object).iloc[cluster],
        result.maps[:, cluster],
        result.table.iloc[rows],
        result._member_maps[rows],
        freqs,
        power[rows],
        result.info,
        result._to_mni,
    )


def cluster_section(
    result: SessionClusters, reports: Mapping[str, str], n_people: int
) -> str:
    """Return a study's clusters as HTML, with links into each recording's report."""
    parts = []
    for shown in (
        _shown(result, n) for n in result.summary.index[: 2 * _MOST_REPORTED]
    ):
        figure = image(partial(plot_cluster, shown, None, 0), f"Cluster {shown.number}")
        rows = shown.sample(MOST_MAPS)
        pictures = dict(
            zip(rows, map_pictures(shown.maps[rows].T, result.info), strict=True)
        )
        members = [
            (row, reports[row.name], card_id(row.component), pictures.get(n))
            for n, row in enumerate(shown.members.itertuples())
        ]
        parts.append((shown, figure, members))
    table = result._table_html()
    is_labelled = "label" in result.table and result.table["label"].notna().all()
    return str(
        macros("group").clusters(result.summary, table, parts, n_people, is_labelled)
    )
