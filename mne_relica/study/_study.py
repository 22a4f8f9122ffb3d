"""`Study`: the recordings in an output folder, and the steps after grading."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path

import mne
import pandas as pd

from .._ica import ReliableICA
from ..base import (
    Notes,
    Verbose,
    check_int,
    check_option,
    counted,
    list_names,
    log_level,
    warn,
)
from ..group import (
    CH_TYPES,
    NONE_FOUND,
    Measure,
    Quantity,
    SessionClusters,
    Source,
    check_classes,
    cluster_all,
    find_source,
    measure,
)
from . import _data
from ._clean import clean_all
from ._export import export_all
from ._folder import (
    choose_results,
    failures_of,
    find_all,
    graded,
    group_ledger,
    study_root,
)
from ._group import Membership, candidates, write_clusters
from ._mark import mark_all
from ._overview import status_table
from ._progress import Progress
from ._quality import participants
from ._questions import IcaCache
from ._report import report_all
from ._stored import Stored

Labels = str | Sequence[str] | None


class Study:
    """The graded recordings in an output folder.

    :func:`grade_study` and :func:`read_study` make it. Results and data stay on disk
    until you ask for them.
    """

    def __init__(
        self,
        out: Path,
        *,
        source: Path | None = None,
        failures: Mapping[str, str] | None = None,
    ) -> None:
        self._folder, self._source = Path(os.path.abspath(out)), source
        self._out, self._failures = study_root(out), dict(failures or {})
        self._members = IcaCache()

    def _everyone(self) -> list[Stored]:
        everyone = find_all(self._out, self._source)
        return [x for x in everyone if x.folder.is_relative_to(self._folder)]

    @property
    def names(self) -> list[str]:
        """The graded recordings, by their BIDS entities or their files' stems."""
        return [stored.name for stored in graded(self._everyone())]

    @property
    def failures(self) -> dict[str, str]:
        """Why grading failed, by the name of the recording or of its file."""
        return failures_of(self._out, self._everyone()) | self._failures

    @property
    def status(self) -> pd.DataFrame:
        """What ``mne-relica status`` prints: a row for each recording and step.

        The ``status`` of a ``step`` is current, stale, damaged, failed or not done. It
        comes with the ``name``, the ``reason``, and the ``command`` that does the step.
        """
        with log_level("error"):
            return status_table(self._folder, self._source)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each component of each recording, as in :func:`group_table`."""
        group = Membership(self._out, self._source)
        for name, cause in group.unread.items():
            warn(f"The table lacks {name}, or its marks: {cause}")
        return group.table()

    @property
    def quality(self) -> pd.DataFrame:
        """A row for each cleaned file, with its ``verdict``: good, check or poor.

        It has the recording's ``name``, the ``file`` from the output folder, the
        ``reasons`` in words, and the measures that :ref:`verdict` explains.
        """
        return Membership(self._out, self._source).quality

    def _find(self, name: str) -> Stored:
        results = {stored.name: stored for stored in graded(self._everyone())}
        if name not in results:
            cause = self.failures.get(name) or f"It has {list_names(results)}."
            raise ValueError(f"The study has no result for {name!r}. {cause}")
        return results[name]

    def read_ica(self, name: str, *, verbose: Verbose = None) -> ReliableICA:
        """Read the graded ICA of one recording.

        Parameters
        ----------
        name : str
            One of :attr:`names`.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        ica : ReliableICA
            The ICA and its grades. Its ``exclude`` has the components that are marked
            as bad in the recording's table.
        """
        with log_level(verbose):
            return self._find(name).read()[0]

    def read_data(
        self, name: str, *, verbose: Verbose = None
    ) -> mne.io.BaseRaw | mne.BaseEpochs:
        """Read one recording as it was graded: joined, named, placed and filtered.

        If its files have changed since then, the error names them.

        Parameters
        ----------
        name : str
            One of :attr:`names`.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs
            The data that the ICA belongs to.
        """
        with log_level(verbose):
            return _data.locate(self._find(name)).read()

    def mark(
        self,
        *,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        report: bool = True,
        verbose: Verbose = None,
    ) -> pd.DataFrame:
        """Mark what :func:`suggest_exclude` suggests, in each recording's table.

        This is ``mne-relica mark``. It never changes what a person has decided.

        Parameters
        ----------
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to mark. The default is all.
        report : bool
            Whether to end with :meth:`report`.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        suggestions : pandas.DataFrame
            A row for each suggested component: ``recording``, ``component``, the
            ``reason``, whether it is ``stable``, and the ``status`` that it now has.
        """
        with self._step(verbose, subjects, sessions, tasks, report) as work:
            return mark_all(*work, draw=report)

    def clean(
        self,
        *,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        highpass: float | None = None,
        targeted: bool | None = None,
        interpolate: bool | None = None,
        overwrite: bool = False,
        report: bool = True,
        verbose: Verbose = None,
    ) -> dict[str, list[Path]]:
        """Remove the marked components, and write a FIF file for each BIDS run.

        This is ``mne-relica clean``. It skips the recordings that are up to date.

        Parameters
        ----------
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to clean. The default is all.
        highpass : float | None
            A high-pass for the cleaned data, in Hz. By default it gets none, since the
            one for the ICA would distort slow potentials.
        targeted : bool | None
            Whether to remove only the artefact within each marked component. The
            default is as in the recording's last cleaning, and at first no.
        interpolate : bool | None
            Whether to rebuild bad channels, and spans of one channel. The default is
            as in the recording's last cleaning, and at first no.
        overwrite : bool
            Whether to write even the files that are up to date.
        report : bool
            Whether to end with :meth:`report`.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        files : dict
            The cleaned files of each recording, by its name.
        """
        with self._step(verbose, subjects, sessions, tasks, report) as work:
            return clean_all(*work, highpass, overwrite, targeted, interpolate)

    def export(
        self,
        *,
        to: str,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        overwrite: bool = False,
        report: bool = True,
        verbose: Verbose = None,
    ) -> dict[str, Path]:
        """Hand the results to another tool, as ``mne-relica export`` does.

        Parameters
        ----------
        to : "eeglab" | "pipeline"
            A ``.set`` file for each recording, or the tables of mne-bids-pipeline.
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to export. The default is all.
        overwrite : bool
            Whether to replace any ``.set`` file, or marks that were changed in the
            pipeline's tables.
        report : bool
            Whether to end with :meth:`report`.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        files : dict
            The file of each recording, by its name.
        """
        with self._step(verbose, subjects, sessions, tasks, report) as work:
            return export_all(*work, to, overwrite)

    def report(
        self,
        *,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        overwrite: bool = False,
        verbose: Verbose = None,
    ) -> Path:
        """Draw the reports that are out of date, as ``mne-relica report`` does.

        Parameters
        ----------
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to draw. The group is always whole.
        overwrite : bool
            Whether to draw even the reports that are up to date.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        path : pathlib.Path
            The group report, which links to the others.
        """
        with self._step(verbose, subjects, sessions, tasks, None) as work:
            report_all(self._out, *work, overwrite=overwrite)
        return self._out / "group_report.html"

    def cluster(
        self,
        *,
        classes: Sequence[int] = (1,),
        artefacts: bool = False,
        ch_type: str | None = None,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        verbose: Verbose = None,
    ) -> SessionClusters:
        """Find the sources that several people share, and say how sure each is.

        Components are compared by their dipoles in the template brain, their maps and
        their spectra. People may differ in cap, reference and sampling rate. A
        recording gives a cluster one component at most, and a person with several
        recordings counts once. :doc:`/group` explains the method.

        With the defaults, the result is that of the group report, and its table is
        written to ``group_clusters.tsv``.

        Parameters
        ----------
        classes : list of int
            The reliability classes of the components to cluster.
        artefacts : bool
            Whether to include components that are marked as bad, or whose label names
            an artefact.
        ch_type : "eeg" | "mag" | "grad" | None
            The sensors whose maps are compared. The default is those that most people
            have.
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to use. The default is all.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        clusters : SessionClusters
            The members in ``table``, and each cluster's ``n_people``, ``stability`` and
            ``stable`` in ``summary``. A small one that chance explains is not listed.
        """
        check_option("artefacts", artefacts, (True, False))
        check_option("ch_type", ch_type, (None, *CH_TYPES))
        choice = check_classes(classes), artefacts, ch_type
        with self._step(verbose, subjects, sessions, tasks, None) as (
            results,
            progress,
        ):
            group, ledger = Membership(self._out, self._source), group_ledger(self._out)
            clusters, remarks = cluster_all(candidates(results), *choice)
            is_usual = choice == ([1], False, None) and len(results) >= len(
                group.entries
            )
            if is_usual and group.states(ledger)["clusters"].status != "current":
                try:
                    with ledger.locked(progress):
                        write_clusters(ledger, group, clusters, progress)
                except OSError as error:
                    remarks.append(f"group_clusters.tsv was not written: {error}")
            progress.warnings += (
                [*remarks, NONE_FOUND] if clusters.summary.empty else remarks
            )
        return clusters

    def find_source(
        self,
        near: str | Sequence[float] | tuple[str, int],
        *,
        band: tuple[float, float] | None = None,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        verbose: Verbose = None,
    ) -> Source:
        """Find in each recording the component that fits a place, and any rhythm.

        No condition is looked at, and no marked component is chosen. A recording in
        which nothing fits better than chance is named as missing; see :doc:`/results`.

        Parameters
        ----------
        near : str | array-like of float | tuple
            An electrode's name, three MNI coordinates in metres or millimetres, or
            ``(name, component)`` for one recording's map as a template.
        band : tuple of float | None
            The frequencies in Hz at which the source must have a peak.
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to use. The default is all.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        source : Source
            The components in ``table``, and the recordings that are ``missing``.
        """
        with self._step(verbose, subjects, sessions, tasks, None) as work:
            source = find_source(self._members.of(*work), near, band, notes := Notes())
            work[1].warnings += [note.text for note in notes]
        return source

    def measure(
        self,
        where: Source | int | pd.DataFrame | str | Sequence[str],
        kind: str,
        *,
        conditions: Labels = None,
        tmin: float | None = None,
        tmax: float | None = None,
        band: tuple[float, float] | None = None,
        baseline: tuple[float | None, float | None] | str | None = "auto",
        tfr_measure: str = "power",
        runs: Sequence[int | str] | None = None,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        verbose: Verbose = None,
    ) -> Measure:
        """Measure each person's source or channels in some conditions.

        The data is that of the cleaned files, without its bad spans. A source is scaled
        to the root mean square of its map, which for EEG is in volts.

        Parameters
        ----------
        where : Source | int | pandas.DataFrame | str | list of str
            The result of :meth:`find_source`; a cluster, as its number in the group
            report or as its rows of ``clusters.table``; or channels, whose mean is
            taken.
        kind : "power" | "spectrum" | "erp" | "tfr"
            Band power, a spectrum, the ERP, or a time-frequency map.
        conditions : list of str | None
            The names of events, or the labels of tasks or sessions, which are cut into
            trials of 2 s. The default is all the data, as one condition.
        tmin, tmax : float | None
            The seconds around each event, or else from the start of each run. For
            events the defaults are their own length for power and spectra, -0.2 to 0.8
            for an ERP, and -0.5 to 1.5 for a map.
        band : tuple of float | None
            The frequencies in Hz, to which an ERP is filtered. The defaults are 1 to 40
            for a spectrum, and 4 to 30 for a map.
        baseline : tuple of float | "auto" | None
            Seconds around each event, whose mean is subtracted from an ERP, or divides
            power. ``"auto"`` is the time before the event for an ERP, and else none.
        tfr_measure : str
            What a map shows: ``"power"``, or a measure of :func:`erp_measures` such as
            ``"itc"``.
        runs : list of int | None
            The BIDS runs to use. The default is all.
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the data to use. The default is all.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        measure : Measure
            The values in ``table``. Its ``compare`` tests them.
        """
        quantity = Quantity.checked(kind, tmin, tmax, band, baseline, tfr_measure)
        if isinstance(where, Integral):
            table = self.cluster(verbose=verbose).table
            last = table["cluster"].max() if len(table) else 0
            where = table[table["cluster"] == check_int("The cluster", where, 0, last)]
        with self._step(verbose, subjects, sessions, tasks, None) as work:
            members, notes = self._members.of(*work, tasks=tasks), Notes()
            people = participants(work[0])
            result = measure(members, where, quantity, conditions, runs, people, notes)
            work[1].warnings += [note.text for note in notes]
        return result

    @contextmanager
    def _step(
        self,
        verbose: Verbose,
        subjects: Labels,
        sessions: Labels,
        tasks: Labels,
        report: bool | None,
    ) -> Iterator[tuple[list[Stored], Progress]]:
        """Work on some recordings, and warn at the end of any that failed."""
        wanted = {"subjects": subjects, "sessions": sessions, "tasks": tasks}
        with log_level(verbose):
            with (progress := Progress()).alone():
                results = choose_results(self._folder, self._source, progress, **wanted)
                yield results, progress
                if report is not None:
                    report_all(self._out, results, progress, draw=report)
            failed = [
                f"{name} failed: {why}" for name, why in progress.failures.items()
            ]
            for line in progress.warnings + failed:
                warn(line)

    def __repr__(self) -> str:
        """Count the recordings."""
        counts = (
            counted(len(self.names), "recording"),
            counted(len(self.failures), "failure"),
        )
        return f"<Study | {', '.join(counts)} | {self._out}>"
