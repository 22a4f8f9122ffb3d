"""`ReliableICA` and `read_ica`."""

from copy import deepcopy
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from mne.bem import ConductorModel
from mne.preprocessing import ICA

from . import io, viz
from .artefacts import label_components
from .base import Array, Notes, Picks, Verbose, check_int, log_level, macros, working
from .cleaning import (
    choose_components,
    in_its_reference,
    in_order_of,
    remove_targeted,
    warn_of_other_data,
)
from .dipoles import (
    HEAD_NOTES,
    fit_clusters,
    make_head,
    with_positions,
    with_references,
)
from .grades import (
    Grades,
    cluster_table,
    member_table,
    mne_dipoles,
    mni_positions,
    run_table,
    short_table,
    summary_line,
    summary_lines,
    warn_about_knee,
)
from .stability import map_spread
from .viz import PlotMixin
from .whitening import Inst, fingerprint, in_reference_of

if TYPE_CHECKING:
    from typing_extensions import Self


class ReliableICA(PlotMixin, ICA):
    """An MNE ICA whose components are graded.

    :func:`fit` and :func:`read_ica` make it. It holds a decomposition of all the
    data, so every method of :class:`mne.preprocessing.ICA` works on it. Refitting
    it, or changing its matrices, clears the grades.
    """

    _grades: Grades | None = None

    def _current(self) -> Grades | None:
        """Return the grades, if they still describe the decomposition."""
        if self._grades is None or not hasattr(self, "unmixing_matrix_"):
            return None
        return self._grades if self._grades.fingerprint == fingerprint(self) else None

    def _graded(self) -> Grades:
        if (grades := self._current()) is None:
            raise NotGradedError(
                "This ICA has no grades: it was refitted or its matrices were changed. "
                "Call relica.fit(inst, ica=ica) to grade it."
            )
        return grades

    def _set_grades(self, grades: Grades | None) -> None:
        self._grades = grades

    @property
    def labels_(self) -> dict[str, list[int]]:
        """MNE's labels, with the classes as ``"relica/class-1"``, ``-2`` and ``-3``.

        With no dipole fit, ``"relica/stable"`` lists the stable components. These lists
        are made anew from the grades each time, so changing one changes no class.
        """
        classes = grades.labels() if (grades := self._current()) else {}
        # Keys that stay are left in place, since the user may be looping over them.
        for name in set(self._labels) - set(classes):
            if str(name).startswith("relica/"):
                del self._labels[name]
        self._labels.update(classes)
        return self._labels

    @labels_.setter
    def labels_(self, labels: dict[str, list[int]]) -> None:
        self._labels = labels

    @property
    def annotations(self) -> pd.DataFrame:
        """A copy of the grades, a row per component; see :ref:`columns`."""
        return self._graded().annotations

    @property
    def summary(self) -> pd.DataFrame:
        """The grades by which you decide, short enough to print.

        It has each component's ``class``, ``qic``, ``dipolarity`` and any ``label``, a
        ``caution`` if it is no one source in the brain, and why it is ``excluded``.
        """
        return short_table(self._graded(), self.exclude)

    @property
    def members_(self) -> pd.DataFrame:
        """Every run's components: cluster, whether it is the exemplar, and dipole.

        The columns are ``run``, ``row`` (in that run), ``cluster`` (-1 in a dropped
        run), ``exemplar``, ``dipolarity``, ``x``, ``y`` and ``z``.
        """
        return member_table(self._graded().require_evidence())

    @property
    def clusters_(self) -> pd.DataFrame:
        """A row per cluster: ``component``, ``size``, ``qic`` and its exemplar.

        A cluster has the number of its component, unless the runs were asked for
        another number of components than the graded ICA has.
        """
        return cluster_table(self._graded().require_evidence())

    @property
    def runs_(self) -> pd.DataFrame:
        """A row per run: whether it ``converged``, and whether it was ``kept``."""
        return run_table(self._graded().require_evidence())

    @property
    def settings_(self) -> dict[str, Any]:
        """What the grades were made with: runs, method, seed, thresholds, versions."""
        return self._graded().settings.as_dict()

    @property
    def notes_(self) -> list[str]:
        """The warnings and remarks that the grading gave."""
        return [note.text for note in self._graded().notes]

    @property
    def n_runs_(self) -> int:
        """The number of resamples that were decomposed."""
        return int(self._graded().settings.n_runs)

    @property
    def r_index_(self) -> float:
        """The R-index of the clusters. Lower is better."""
        value = self._graded().settings.r_index
        return np.nan if value is None else float(value)

    def get_run(self, run: int) -> tuple[Array, Array]:
        """Return the decomposition of one resample.

        Parameters
        ----------
        run : int
            The number of the resample, as in :attr:`members_`.

        Returns
        -------
        filters : array, shape (n_components, n_channels)
            The matrix from the centred channels to sources of unit variance.
        maps : array, shape (n_channels, n_components)
            The sources' maps, in the channels' units.
        """
        runs = self._graded().require_evidence().runs
        run = check_int("run", run, 0, len(runs.unmixing) - 1)
        return runs.filters(run), runs.maps(run)

    def get_components_std(self) -> Array:
        """Return the spread of the components' maps over the runs.

        Returns
        -------
        std : array, shape (n_channels, n_components)
            The standard deviation of each value of :meth:`get_components`, in its
            scale. The resamples' maps are those of sources with unit variance, with
            their signs aligned.
        """
        return map_spread(self._graded().require_evidence(), self)

    def add_labels(
        self, inst: Inst, *, n_jobs: int | None = 1, verbose: Verbose = None
    ) -> "Self":
        """Tell brain from eye, muscle and the like, in place, with mne-icalabel.

        ICLabel labels EEG, and MEGnet an ICA with magnetometers. They get the band and
        the reference that they were trained on, and :attr:`notes_` says what could not
        be matched. :attr:`annotations` gains the columns ``label``,
        ``label_probability`` and a ``p_<kind>`` for each kind. No class changes.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | list of mne.Epochs
            The data, best with no low-pass below 100 Hz. It is not modified.
        n_jobs : int | None
            It has no effect, since the labels take about a second on one core.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        ica : ReliableICA
            This object.
        """
        grades, notes = self._graded(), Notes()
        with working(verbose):
            kinds = label_components(self, inst, notes)
        self._set_grades(replace(grades, kinds=kinds).with_notes(notes, ["labels"]))
        return self

    def reclassify(
        self,
        *,
        qic_threshold: float | str | None = None,
        dipolarity_threshold: float | None = None,
    ) -> "Self":
        """Change the thresholds, and with them the classes, in place.

        Parameters
        ----------
        qic_threshold : float | "auto" | "knee" | None
            As in :func:`fit`. ``None`` keeps the present one.
        dipolarity_threshold : float | None
            As in :func:`fit`. ``None`` keeps the present one.

        Returns
        -------
        ica : ReliableICA
            This object.
        """
        grades, notes = self._graded(), Notes()
        grades = grades.classified(qic_threshold, dipolarity_threshold)
        warn_about_knee(grades.settings, notes)
        self._set_grades(grades.with_notes(notes, ["knee"]))
        return self

    def add_dipoles(
        self,
        info: mne.Info | None = None,
        *,
        sphere: ConductorModel | None = None,
        forward: mne.Forward | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> "Self":
        """Fit the dipoles and update the classes in place, with no new runs.

        Parameters
        ----------
        info : mne.Info | None
            The ``info`` of the data after ``set_montage``. Its positions, and nothing
            else, are copied to the ICA. ``None`` uses those that the ICA has.
        sphere : mne.bem.ConductorModel | None
            A head model in place of the default; see :func:`fit_dipoles`.
        forward : mne.Forward | None
            A forward solution on a volume grid, in place of the sphere.
        n_jobs : int | None
            As in :func:`fit`.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        ica : ReliableICA
            This object.
        """
        grades, notes = self._graded(), Notes()
        evidence = grades.require_evidence()
        if not isinstance(info, mne.Info | None):
            raise TypeError(f"info must be an mne.Info, got {type(info).__name__}.")
        with working(verbose):
            placed = self.info if info is None else with_positions(self.info, info)
            sensors = placed if info is None else with_references(placed, info)
            left_out = grades.settings.left_out + ([] if info is None else info["bads"])
            head = make_head(sensors, sphere, left_out, notes, forward)
            dipoles = fit_clusters(head, evidence, evidence.runs.maps(), n_jobs, notes)
        self.info = placed
        self._set_grades(grades.with_dipoles(dipoles).with_notes(notes, HEAD_NOTES))
        return self

    def get_dipoles(self, picks: Picks = None) -> mne.Dipole:
        """Return the components' dipoles as an MNE object, in the head frame.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is all.

        Returns
        -------
        dipoles : mne.Dipole
            A dipole per component. ``times`` holds the components' numbers, and
            ``gof`` the dipolarity in percent.
        """
        return mne_dipoles(self._graded(), picks)

    def get_mni_positions(self, picks: Picks = None) -> pd.DataFrame:
        """Return approximate MNI coordinates of the components' dipoles.

        The electrodes, or else the head shape, are aligned with a template head, so
        expect errors of a centimetre or more.

        Parameters
        ----------
        picks : int | array-like of int | slice | None
            The components. The default is all.

        Returns
        -------
        positions : pandas.DataFrame
            ``x``, ``y`` and ``z`` of each component, in metres.
        """
        return mni_positions(self._graded(), self.info, picks)

    def fit(self, inst: Any, *args: Any, **kwargs: Any) -> "Self":
        """Refit with :meth:`mne.preprocessing.ICA.fit`, which clears the grades.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The data.
        *args, **kwargs
            As in MNE.

        Returns
        -------
        ica : ReliableICA
            This object, without grades.
        """
        if self.method.startswith(("callable", "spectral")):
            raise ValueError(
                f"MNE cannot refit an ICA whose method is {self.method!r}. Call "
                "relica.fit again."
            )
        super().fit(inst, *args, **kwargs)
        self._set_grades(None)
        return self

    def apply(
        self,
        inst: Any,
        include: Any = None,
        exclude: Any = None,
        *args: Any,
        targeted: bool = False,
        **kwargs: Any,
    ) -> Any:
        """Remove components in place, as :meth:`mne.preprocessing.ICA.apply` does.

        Channels are found by their names, so their order does not matter. EEG that
        has another reference than the ICA is converted there and back, or gives a
        warning if that cannot be done exactly. So do channels and projectors that
        differ from those of the fit.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data.
        include : array-like | None
            The components to keep, as numbers or as a mask. MNE keeps all if this is
            empty, and keeps a component that is excluded too: both give a warning.
        exclude : array-like | None
            The components to remove, beside those in ``ica.exclude``.
        *args
            As in MNE.
        targeted : bool
            Whether to remove only the artefact within each of those components: what
            stands above its calm spectrum in this data. It needs a whole recording or
            many trials, and no average. See :ref:`targeted`.
        **kwargs
            As in MNE.

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The same object, cleaned.
        """
        with log_level(kwargs.get("verbose")):
            include, exclude = choose_components(self, include, exclude)
            plain = in_order_of(_plain(self), inst)
            if targeted and (args or include or kwargs.keys() - {"verbose"}):
                raise ValueError(
                    "With targeted=True, give only exclude. It takes all the data, "
                    "and only on components that hold an artefact."
                )
            if include or exclude:
                warn_of_other_data(plain, inst)
            with in_its_reference(plain, inst):
                if targeted:
                    known = [n for n in exclude if 0 <= n < self.n_components_]
                    return remove_targeted(plain, inst, known)
                return plain.apply(inst, include, exclude, *args, **kwargs)

    def get_sources(self, inst: Any, *args: Any, **kwargs: Any) -> Any:
        """Return the sources, as :meth:`mne.preprocessing.ICA.get_sources` does.

        EEG that has another reference is converted to the ICA's first, in a copy.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data.
        *args, **kwargs
            As in MNE.

        Returns
        -------
        sources : mne.io.Raw | mne.Epochs | mne.Evoked
            A channel for each component.
        """
        if isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
            inst = in_reference_of(self, inst, Notes())
        return super().get_sources(inst, *args, **kwargs)

    def plot_components(self, *args: Any, show: bool = True, **kwargs: Any) -> Any:
        """Plot the maps as MNE does, each with its class, its QIc and any label.

        Parameters
        ----------
        *args, **kwargs
            As in :meth:`mne.preprocessing.ICA.plot_components`.
        show : bool
            Whether to show the figures.

        Returns
        -------
        fig : matplotlib.figure.Figure | list of matplotlib.figure.Figure
            One figure, or several if there are many components.
        """
        drawn = super().plot_components(*args, show=False, **kwargs)
        for figure in drawn if isinstance(drawn, list) else [drawn]:
            if (grades := self._current()) is not None:
                viz.add_grades(figure, grades)
        return viz.finish(drawn, show)

    def save(
        self,
        fname: str | PathLike[str],
        *,
        overwrite: bool = False,
        verbose: Verbose = None,
    ) -> "Self":
        """Write the ICA with its grades, and beside it an ``.npz`` with the runs.

        Plain MNE opens the FIF file and sees the labels. Old files are replaced
        only once the new ones are whole.

        Parameters
        ----------
        fname : path-like
            A name that ends in ``-ica.fif``, or as MNE otherwise allows.
        overwrite : bool
            Whether to replace existing files.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        ica : ReliableICA
            This object.
        """
        with log_level(verbose):
            io.write_ica(fname, _plain(self), self._current(), overwrite)
        return self

    def export_bids(
        self, fname: str | PathLike[str], *, overwrite: bool = False
    ) -> None:
        """Write a BIDS table of the components, and its JSON sidecar.

        The columns are mne-icalabel's, and then those of :attr:`annotations`.

        Parameters
        ----------
        fname : path-like
            A name that ends in ``.tsv``; BIDS asks for ``_components.tsv``.
        overwrite : bool
            Whether to replace existing files.
        """
        io.write_components(fname, self, self._graded(), overwrite)

    def import_bids(self, fname: str | PathLike[str]) -> "Self":
        """Set ``exclude`` to the components whose ``status`` is ``bad`` in a table.

        This undoes :meth:`export_bids`. The table may have been sorted, extended or
        saved by a spreadsheet, mne-icalabel or mne-bids-pipeline.

        Parameters
        ----------
        fname : path-like
            A table with the columns ``component`` and ``status``. It needs one row
            for each component, with ``good`` or ``bad``.

        Returns
        -------
        ica : ReliableICA
            This object.
        """
        self.exclude = io.read_exclude(fname, self, self._current())
        return self

    def export_eeglab(
        self, fname: str | PathLike[str], inst: Any, *, overwrite: bool = False
    ) -> None:
        """Write the data, the ICA, dipoles, labels, marks and grades for EEGLAB.

        The components in ``exclude`` are marked for rejection, and not removed.
        :ref:`eeglab` says where EEGLAB finds each part.

        Parameters
        ----------
        fname : path-like
            A name that ends in ``.set``.
        inst : mne.io.Raw | mne.Epochs
            The data that the ICA belongs to, before cleaning. It is not modified.
        overwrite : bool
            Whether to replace an existing file.
        """
        io.write_eeglab(fname, self, self._graded(), inst, overwrite, Notes())

    def __repr__(self) -> str:
        """Summarise the classes."""
        if (grades := self._current()) is None:
            return "<ReliableICA, not graded" + super().__repr__().removeprefix("<ICA")
        return f"<ReliableICA | {summary_line(grades)}>"

    def _repr_html_(self) -> str:
        grades = self._current()
        lines = summary_lines(grades, self.exclude) if grades else {"ICA": repr(self)}
        return str(macros("parts").notebook(lines))


class NotGradedError(RuntimeError, AttributeError):
    """The grades are gone. As an AttributeError, it lets ``hasattr`` say so."""


def _plain_state(ica: ICA) -> dict[str, Any]:
    """Copy the attributes that a plain ICA has."""
    state = {k: v for k, v in vars(ica).items() if k not in ("_grades", "_labels")}
    return deepcopy(state | {"labels_": ica.labels_})


def _plain(ica: ICA) -> ICA:
    """Return a copy that is a plain ICA."""
    plain = ICA.__new__(ICA)
    vars(plain).update(_plain_state(ica))
    return plain


def attach_grades(ica: ICA, grades: Grades | None) -> ReliableICA:
    """Return a copy of ``ica`` that has these grades in place of any others."""
    result, state = ReliableICA.__new__(ReliableICA), _plain_state(ica)
    result.labels_ = state.pop("labels_")
    result.__dict__.update(state)
    result.info["description"] = io.user_text(result.info["description"])
    result._update_ica_names()
    result._set_grades(grades)
    return result


def find_grades(ica: ICA | None) -> Grades | None:
    """Return the grades of any ICA, if it has them."""
    return ica._current() if isinstance(ica, ReliableICA) else None


def made_here(ica: Any) -> bool:
    """Tell whether `fit` made the decomposition, and did not only grade it."""
    return (grades := find_grades(ica)) is not None and grades.settings.own_ica


def require_grades(ica: object) -> Grades:
    """Return the grades of an argument that must have them."""
    if not isinstance(ica, ReliableICA):
        raise TypeError(
            f"ica must be a ReliableICA, got {type(ica).__name__}. Grade a plain ICA "
            "with relica.fit(inst, ica=ica), and read a file with relica.read_ica."
        )
    return ica._graded()


def read_ica(fname: str | PathLike[str], *, verbose: Verbose = None) -> ReliableICA:
    """Read an ICA that :meth:`ReliableICA.save` wrote.

    Parameters
    ----------
    fname : path-like
        The FIF file. If the ``.npz`` beside it is gone, the grades are read
        without the resamples.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    ica : ReliableICA
        The ICA and its grades.
    """
    with log_level(verbose):
        return attach_grades(*io.read_ica(fname))
