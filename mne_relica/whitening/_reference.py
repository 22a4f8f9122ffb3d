"""An ICA meets data that has another EEG reference.

A reference among the channels shows in the data: weights r that sum to 1, with r'x = 0.
Whatever reference the data has, x - r'x then has that one.
"""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA

from ..base import Array, Notes, list_names
from ..recordings import find_references, has_any_reference, sample_covariance
from ._channels import channel_index, projection_vectors
from ._operators import fitted_covariance


@dataclass(frozen=True)
class Change:
    """The references of an ICA and of some data, as weights of the EEG channels."""

    names: list[str]
    theirs: Array | None  # the ICA's; None if it is not among the channels
    own: Array | None

    @property
    def finding(self) -> str:
        """Name both."""
        theirs, ours = map(self._name, (self.theirs, self.own))
        return (
            f"The ICA is of EEG referenced to {theirs}, and this data is referenced to "
            f"{ours}."
        )

    def _name(self, weights: Array | None) -> str:
        if weights is None:
            return "something other than its channels"
        used = np.array(self.names)[weights > 0]
        return "the average" if weights.all() else list_names(used)

    def warn(self, notes: Notes) -> None:
        """Say that the result will be wrong."""
        notes.warn(
            "other-reference",
            f"{self.finding} So the components do not fit the data.",
            "Give the data the ICA's reference first, and change it after cleaning.",
        )

    def matrix(self, weights: Array, names: list[str]) -> Array:
        """Return the matrix that gives channels a reference."""
        matrix, index = np.eye(len(names)), [names.index(name) for name in self.names]
        matrix[np.ix_(index, index)] -= weights
        return matrix

    def subtract(self, weights: Array, inst: Any) -> Any:
        """Give loaded data a reference, in place."""
        picks = channel_index(inst.info, self.names)
        order = np.argsort(picks)
        return inst.apply_function(
            lambda x: x - weights[None, order] @ x,
            picks[order],
            channel_wise=False,
            verbose="error",
        )


def find_change(ica: ICA, inst: Any) -> Change | None:
    """Return how the references differ, if they do."""
    eeg = np.flatnonzero(np.array(ica.info.get_channel_types()) == "eeg")
    names = [ica.ch_names[pick] for pick in eeg]
    if len(names) < 3 or not set(names) <= set(inst.ch_names):
        return None
    if (given := sample_covariance(inst, channel_index(inst.info, names))) is None:
        return None
    fitted = fitted_covariance(ica)[np.ix_(eeg, eeg)]
    theirs, ours = find_references(fitted), find_references(given)
    if has_any_reference(given, theirs):
        return None
    if not theirs and has_any_reference(fitted, ours):
        return None
    if not ours:
        removed = projection_vectors(ica.info)[eeg].sum(axis=0)
        if removed @ removed > 0.999 * len(eeg):  # MNE applies the ICA's own projector
            return None
        is_custom = (bool(x.info["custom_ref_applied"]) for x in (inst, ica))
        if not theirs and next(is_custom) <= next(is_custom):
            return None
    return Change(names, next(iter(theirs), None), next(iter(ours), None))


def in_reference_of(ica: ICA, inst: Any, notes: Notes) -> Any:
    """Return the data, or a copy in the ICA's reference. Warn if that is unknown."""
    if (change := find_change(ica, inst)) is None:
        return inst
    if change.theirs is None:
        change.warn(notes)
        return inst
    notes.log(
        "other-reference", f"{change.finding} A copy in the ICA's reference is used."
    )
    copy = inst.copy() if isinstance(inst, mne.Evoked) else inst.copy().load_data()
    return change.subtract(change.theirs, copy)
