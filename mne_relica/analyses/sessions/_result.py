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

from ... import viz
from ...base import Array, check_fraction, check_int, correlate_rows, counted
from ...prepare import channel_index, check_fitted, ica_maps
from .._result import Column, Result
from ._plots import plot_cluster

MIN_CHANNELS = 8
_MOST_REPORTED = 12


@dataclass(frozen=True, repr=False, eq=False)
class SessionClusters(Result):
    """The result of :func:`cluster_sessions`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per member: ``cluster``, ``session`` (its place in the lists),
        ``component``, the ``correlation`` of its map with the cluster's mean map, its
        ``reliability_class`` if graded, ``dipolarity``, ``x``, ``y`` and ``z``.
    summary : pandas.DataFrame
        A row per cluster: ``n_sessions``; ``icc``, the mean absolute correlation of
        its members' maps; ``occ``, that with all other components; and CORRMAP's
        ``threshold``.
    maps : array, shape (n_channels, n_clusters)
        The clusters' mean maps, of unit length.
    info : mne.Info
        The channels that all recordings have.
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    maps: Array
    info: mne.Info
    _member_maps: Array  # rows of the table x channels
    _spectra: tuple[Array, Array]
    _head: tuple[Array, float] | None
    _title = "Components across recordings"
    _columns: ClassVar[Mapping[str, Column]] = {
        "cluster": Column("Cluster"),
        "n_sessions": Column("Recordings", "those that have a member."),
        "icc": Column("Inside (r)", "the mean correlation of its members' maps.", 3),
        "occ": Column("Outside (r)", "that with the maps of all other components.", 3),
        "threshold": Column("Threshold (r)", "the match that a member needed.", 2),
    }

    def _headline(self) -> str:
        return f"{len(self.summary)} clusters of {len(self.table)} components"

    def _findings(self) -> list[str]:
        if self.summary.empty:
            return ["No component recurs, so there are 0 clusters."]
        sizes, shown = self.summary["n_sessions"], len(self._figures())
        return [
            f"{len(self.table)} components recur, in {counted(len(sizes), 'cluster')}. "
            f"{(sizes == sizes.max()).sum()} of these reach {sizes.max()} recordings, "
            "and none has more.",
            f"Maps correlate at {self.summary['icc'].mean():.2f} inside a cluster and "
            f"at {self.summary['occ'].mean():.2f} outside, on average.",
            f"The figures show {shown} of them, from the most complete down.",
        ]

    def _shown(self) -> pd.DataFrame:
        return self.summary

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
        own = ica_maps(ica)[channel_index(ica.info, names)]
        r = correlate_rows(self.maps[channel_index(self.info, names)].T, own.T)
        worth = np.where(np.abs(r) >= threshold, np.abs(r), 0)
        rows, columns = linear_sum_assignment(worth, maximize=True)
        best, found = np.abs(r).argmax(axis=1), np.zeros(len(r), dtype=bool)
        found[rows] = np.abs(r[rows, columns]) >= threshold
        best[found] = columns[found[rows]]
        values = r[np.arange(len(r)), best]
        table = pd.DataFrame(
            {"component": best, "sign": np.sign(values)}, self.summary.index
        )
        table = table.astype("Int64")
        table.loc[~found] = pd.NA
        return table.assign(correlation=np.abs(values))

    def plot(self, cluster: int = 0, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot a cluster's mean map, dipoles, spectra and members.

        Parameters
        ----------
        cluster : int
            The cluster's number.
        axes : list of matplotlib.axes.Axes | None
            Four (mean map, two views of the head, spectra), then one for each member.
            The default is a new figure.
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
        rows = np.flatnonzero(self.table["cluster"] == cluster)
        figure = plot_cluster(
            self.table,
            self.summary,
            self.maps,
            self.info,
            self._head,
            self._spectra,
            self._member_maps,
            cluster,
            rows,
            axes,
        )
        return viz.finish(figure, show)
