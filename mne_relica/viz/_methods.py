"""The plot methods of `ReliableICA`, which import Matplotlib only when called."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import viz
from ..base import Picks, check_picks
from ..dipoles import head_to_mni
from ..grades import Grades, located
from ..stability import cluster_cuts, cluster_layout, cluster_tree, map_spread
from ..whitening import Inst, ica_maps, source_spectra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DETAILS = 5


class PlotMixin:
    """Figures of a graded ICA."""

    info: Any

    def _graded(self) -> Grades:
        raise NotImplementedError

    def plot_reliability(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot QIc against dipolarity, with the thresholds and the classes.

        Without dipoles this is :meth:`plot_qic`. For several subjects, see
        :func:`plot_reliability`.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is all.
        axes : matplotlib.axes.Axes | None
            Where to draw. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        figure = viz.plot_reliability({"": self._graded()}, picks, axes)
        return viz.finish(figure, show)

    def plot_qic(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the sorted QIc with its intervals, the map stability and the knee.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is all.
        axes : matplotlib.axes.Axes | None
            Where to draw. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        return viz.finish(viz.plot_qic(self._graded(), picks, axes), show)

    def plot_maps(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the maps with their class, QIc and map stability.

        ``?`` marks an open class, and ``(!)`` a stable component whose map is not.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is all.
        axes : list of matplotlib.axes.Axes | None
            One for each component. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        grades = self._graded()
        chosen = check_picks(picks, len(grades.table))
        figure = viz.plot_maps(grades, ica_maps(self), self.info, chosen, axes)
        return viz.finish(figure, show)

    def plot_details(
        self,
        inst: Inst | None = None,
        *,
        picks: Picks = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot a row per component: map, spectrum, dipolarity, and the map's spread.

        Parameters
        ----------
        inst : mne.Epochs | mne.io.Raw | list of mne.Epochs | None
            The data. Without it there are no spectra.
        picks : int | array-like of int | slice | None
            The components. The default is the first five.
        axes : list of matplotlib.axes.Axes | None
            One for each panel, by rows; that of the spread may be left out. The default
            is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        grades, spectra = self._graded(), None
        picks = slice(_MOST_DETAILS) if picks is None else picks
        chosen = check_picks(picks, len(grades.table))
        if inst is not None:
            freqs, power = source_spectra(self, inst)
            spectra = freqs, power[chosen]
        maps = ica_maps(self)
        std = (
            None
            if grades.evidence is None
            else map_spread(grades.evidence, self, physical=True)
        )
        figure = viz.plot_details(grades, maps, self.info, chosen, std, spectra, axes)
        return viz.finish(figure, show)

    def plot_dipoles(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot dipoles in three views of the brain, each with its cluster's cloud.

        A circle shows a dipole's repeatability: it holds 95% of the resamples' dipoles,
        and is drawn if its radius is under 3 cm. The outline is a template's.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is class 1, or all if that is empty.
        axes : list of matplotlib.axes.Axes | None
            Three, one for each view. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        grades = self._graded()
        if picks is None and (grades.classes == 1).any():
            picks = np.flatnonzero(grades.classes == 1)
        chosen = located(grades, picks).index.to_numpy()
        to_mni = head_to_mni(self.info, grades.require_head())
        return viz.finish(viz.plot_dipoles(grades, chosen, to_mni, axes), show)

    def plot_similarity_map(
        self, *, picks: Picks = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot all runs' components in 2-D, by curvilinear component analysis.

        Similar components lie close together, so a stable cluster is a tight spot.
        Long distances in the map mean little.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is all.
        axes : matplotlib.axes.Axes | None
            Where to draw. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        grades = self._graded()
        chosen = check_picks(picks, len(grades.table))
        layout = cluster_layout(
            grades.require_evidence().runs, grades.settings.similarity
        )
        figure = viz.plot_similarity_map(grades, layout, chosen, axes)
        return viz.finish(figure, show)

    def plot_dendrogram(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the dendrogram of all runs' components beside their similarities.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            Two, for the tree and the matrix. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        grades = self._graded()
        tree = cluster_tree(grades.require_evidence().runs, grades.settings.similarity)
        figure = viz.plot_dendrogram(grades, *tree, axes)
        return viz.finish(figure, show)

    def plot_r_index(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the R-index against the number of clusters cut from the dendrogram.

        It is undefined once a cut leaves a cluster with a single member.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        grades = self._graded()
        curve = cluster_cuts(grades.require_evidence().runs, grades.settings.similarity)
        return viz.finish(viz.plot_r_index(grades, curve, axes), show)
