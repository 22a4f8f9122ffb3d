"""`Study` and `read_study`."""

import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import mne
import pandas as pd

from .._ica import ReliableICA, read_ica
from ..base import Verbose, counted, list_names, log_level
from ..report import stack_tables
from ._data import read_as_graded
from ._derivative import Gaps
from ._output import Files, targets
from ._receipt import Receipt


def find_icas(out: Path) -> list[Path]:
    """List the ICAs of loose files, and those of a data set."""
    return sorted(
        [*out.glob("[!.]*_ica.fif"), *out.glob("sub-*/**/[!.]*/sub-*_ica.fif")]
    )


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
        gaps, self._files = Gaps.read(self._out), dict[str, Files]()
        self._failures = gaps.failures | dict(failures or {})
        found = {
            path: path.name.removesuffix("_ica.fif")
            for path in find_icas(self._out)
            if path.relative_to(self._out).as_posix() not in gaps.left_out
        }
        uses = Counter(found.values())
        for path, stem in found.items():
            receipt = Receipt.read((files := targets(path.parent, stem)).receipt)
            name = stem + f"_{path.parent.name}" * (uses[stem] > 1)
            self._files[(receipt and receipt.name) or name] = files
            for line in receipt.failures if receipt else ():
                self._failures.setdefault(*line.split(": ", 1))

    @property
    def names(self) -> list[str]:
        """The graded recordings, by their BIDS entities or their files' stems."""
        return list(self._files)

    @property
    def failures(self) -> dict[str, str]:
        """The cause of each failure, by the name of the recording or of its file."""
        return dict(self._failures)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each component of each recording, as in :func:`group_table`."""
        tables = {name: self.read_ica(name).annotations for name in self._files}
        empty = pd.DataFrame(columns=["recording", "component"])
        return stack_tables(tables) if tables else empty

    def _find(self, name: str) -> Files:
        if name not in self._files:
            cause = self._failures.get(name) or f"It has {list_names(self._files)}."
            raise ValueError(f"The study has no result for {name!r}. {cause}")
        return self._files[name]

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
            The ICA and its grades.
        """
        return read_ica(self._find(name).ica, verbose=verbose)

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
            return read_as_graded(self._find(name), self._out, self._source)

    def __repr__(self) -> str:
        """Count the recordings."""
        counts = (
            counted(len(self._files), "recording"),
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
        raise FileNotFoundError(
            f"There is no graded recording in {folder}. Name the folder that was given "
            "as out to grade_study, or as --out to mne-relica run."
        )
    return study
