"""How a recording is to be prepared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike, fspath
from typing import Any, TypeAlias

import mne
import numpy as np

from ..base import check_number, check_positive

Names = str | Sequence[str]
Montage: TypeAlias = str | PathLike[str] | mne.channels.DigMontage | None


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_recording`, which are also the command's flags."""

    montage: Montage = "auto"
    eog: Names | None = None
    ecg: Names | None = None
    misc: Names | None = None
    bads: Names = ()
    highpass: float | None = None
    notch: float | Sequence[float] | str | None = None
    rename: bool = True
    reader_options: Mapping[str, Any] = field(default_factory=dict)
    reference: Names | None = None
    find_bads: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.montage, mne.channels.DigMontage | None):
            fspath(self.montage)
        if self.highpass is not None:
            check_number("highpass", self.highpass)
        for frequency in self.mains:
            check_positive("notch", frequency)
        if not isinstance(self.reader_options, Mapping):
            raise TypeError(
                f"reader_options must be a dict, got {self.reader_options!r}."
            )
        if self.reference is not None:
            names = np.ravel(np.array(self.reference, dtype=object)).tolist()
            if not names or not all(isinstance(name, str) for name in names):
                raise TypeError(
                    "reference must be 'average' or the names of channels, got "
                    f"{self.reference!r}."
                )
            vars(self)["reference"] = "average" if names == ["average"] else names

    @property
    def finds_mains(self) -> bool:
        """Whether the data is to show its mains frequency."""
        return np.ravel(np.array(self.notch, dtype=object)).tolist() == ["auto"]

    @property
    def mains(self) -> list[float]:
        """The frequencies to remove, without their harmonics."""
        if self.notch is None or self.finds_mains:
            return []
        return np.atleast_1d(self.notch).tolist()
