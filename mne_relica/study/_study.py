"""`Study` and `read_study`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import mne
import pandas as pd

from .._ica import ReliableICA, read_ica
from ..base import Verbose, check_option, counted, list_names, log_level, warn
from ..group import CH_TYPES, SessionClusters, check_classes
from ..recordings import select
from ..report import stack_tables
from ._clean import clean_all
from ._clusters import NONE_FOUND, cluster_all, write_clusters
from ._mark import mark_all
from ._progress import Progress
from ._stored import Stored, find_results, no_results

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
        self._out, self._source = Path(os.path.abspath(out)), source
        self._results, found = find_results(out, source)
        self._failures = found | dict(failures or {})

    @property
    def names(self) -> list[str]:
        """The graded recordings, by their BIDS entities or their files' stems."""
        return list(self._results)

    @property
    def failures(self) -> dict[str, str]:
        """The cause of each failure, by the name of the recording or of its file."""
        return dict(self._failures)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each component of each recording, as in :func:`group_table`."""
        tables = {
            n: read_ica(r.files.ica).annotations for n, r in self._results.items()
        }
        empty = pd.DataFrame(columns=["recording", "component"])
        return stack_tables(tables) if tables else empty

    def _find(self, name: str) -> Stored:
        if name not in self._results:
            cause = self._failures.get(name) or f"It has {list_names(self._results)}."
            raise ValueError(f"The study has no result for {name!r}. {cause}")
        return self._results[name]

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
            return self._find(name).locate().read()

    def mark(
        self,
        *,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        verbose: Verbose = None,
    ) -> pd.DataFrame:
        """Mark what :func:`suggest_exclude` suggests, in each recording's table.

        This is ``mne-relica mark``. It never changes what a person has decided.

        Parameters
        ----------
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to mark. The default is all.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        suggestions : pandas.DataFrame
            A row for each suggested component: ``recording``, ``component``, the
            ``reason``, whether it is ``stable``, and the ``status`` that it now has.
        """
        with self._step(
            verbose, subjects=subjects, sessions=sessions, tasks=tasks
        ) as work:
            return mark_all(*work)

    def clean(
        self,
        *,
        subjects: Labels = None,
        sessions: Labels = None,
        tasks: Labels = None,
        highpass: float | None = None,
        overwrite: bool = False,
        verbose: Verbose = None,
    ) -> dict[str, list[Path]]:
        """Remove the marked components, and write a FIF file for each BIDS run.

        This is ``mne-relica clean``. It skips the files that are up to date, and adds
        the data before and after to the reports.

        Parameters
        ----------
        subjects, sessions, tasks : list of str | None
            The BIDS labels of the recordings to clean. The default is all.
        highpass : float | None
            A high-pass for the cleaned data, in Hz. By default it gets none, since the
            one for the ICA would distort slow potentials.
        overwrite : bool
            Whether to write even the files that are up to date.
        verbose : bool | str | int | None
            The logging level, as in MNE.

        Returns
        -------
        files : dict
            The cleaned files of each recording, by its name.
        """
        with self._step(
            verbose, subjects=subjects, sessions=sessions, tasks=tasks
        ) as work:
            return clean_all(*work, highpass, overwrite)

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
        with self._step(verbose, subjects=subjects, sessions=sessions, tasks=tasks) as (
            results,
            _,
        ):
            found, remarks = cluster_all(results, *choice)
            if choice == ([1], False, None) and len(results) == len(self._results):
                try:
                    write_clusters(self._out, found)
                except OSError as error:
                    remarks.append(f"group_clusters.tsv was not written: {error}")
        with log_level(verbose):
            for line in remarks + [NONE_FOUND] * found.summary.empty:
                warn(line)
        return found

    @contextmanager
    def _step(
        self, verbose: Verbose, **wanted: Labels
    ) -> Iterator[tuple[list[Stored], Progress]]:
        """Work on some recordings, and warn at the end of any that failed."""
        if not self._results:
            raise no_results(self._out)
        results, progress = (
            [self._results[n] for n in select(self._results, **wanted)],
            Progress(),
        )
        with log_level(verbose):
            with progress.alone():
                yield results, progress
            failed = [
                f"{name} failed: {why}" for name, why in progress.failures.items()
            ]
            for line in progress.warnings + failed:
                warn(line)

    def __repr__(self) -> str:
        """Count the recordings."""
        counts = (
            counted(len(self._results), "recording"),
            counted(len(self._failures), "failure"),
        )
        return f"<Study | {', '.join(counts)} | {self._out}>"


def read_study(
    out: str | os.PathLike[str], *, source: str | os.PathLike[str] | None = None
) -> Study:
    """Open the output folder of :func:`grade_study` or ``mne-relica run``.

    Parameters
    ----------
    out : path-like
        The folder, which any release may have written.
    source : path-like | None
        The root of the BIDS data set, or the folder of the loose files. It is needed
        only if the data and the output have been moved apart.

    Returns
    -------
    study : Study
        Its recordings.
    """
    folder = Path(out).expanduser()
    study = Study(folder, source=None if source is None else Path(source).expanduser())
    if not (study.names or study.failures):
        raise no_results(folder)
    return study
