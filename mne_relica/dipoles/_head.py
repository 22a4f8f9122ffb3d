"""A conductor with its sensors, and the metric in which maps are compared."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import mne
import numpy as np
from mne.bem import ConductorModel
from scipy.linalg import block_diag, orth

from ..base import Array, Notes, check_option, either, note_of, unit_rows
from ..recordings import check_axes
from ..whitening import projection_vectors
from ._channels import NoHeadError, usable_channels
from ._compensation import UNCOMPENSATED, WITH_REFERENCES, lacks_references
from ._forward import Grid, check_forward, make_grid_model
from ._sphere import Sphere, make_sphere
from ._summary import HeadSummary
from ._template import head_to_mni

# The kinds of notes that a new head outdates.
HEAD_NOTES = (
    "no-head",
    "no-positions",
    "unplaced",
    "bipolar",
    "coverage",
    "helmet",
    "compensation",
    "forward",
    "outside-fit",
    "axes",
)
_NOISE = {"eeg": 0.2e-6, "mag": 20e-15, "grad": 5e-13}  # MNE's ad hoc covariance
_FAINT = 1 / 3  # a map's peak inside the fit, over that outside


@dataclass(frozen=True)
class Head:
    """All that a dipole fit needs, beside the maps."""

    conductor: Sphere | Grid
    picks: Array  # the channels in the fit, EEG first
    weights: Array
    removed: Array  # orthonormal columns: the EEG reference and the projectors
    n_moments: int  # that the sensors can see
    landmarks: mne.Info  # the electrodes and the head shape, in the dipoles' frame

    @property
    def centre(self) -> Array:
        """The origin of the positions that `lead` takes."""
        return self.conductor.centre

    @property
    def radius(self) -> float:
        """That of the scalp."""
        return self.conductor.radius

    @property
    def limit(self) -> float:
        """Largest distance of a dipole from the centre."""
        return self.conductor.limit

    @property
    def n_values(self) -> int:
        """Degrees of freedom of a map."""
        return len(self.picks) - self.removed.shape[1]

    def summary(self) -> HeadSummary:
        """Return what a result keeps."""
        model = self.conductor
        common = self.centre.tolist(), self.radius, len(self.picks)
        if isinstance(model, Grid):
            summary = HeadSummary(*common, "forward", model.spacing)
        else:
            summary = HeadSummary(*common, in_helmet=model.in_helmet)
        return replace(summary, to_mni=head_to_mni(self.landmarks, summary).tolist())

    def normalise(self, fields: Array) -> Array:
        """Weight, re-reference and project fields, whose last axis is ``picks``."""
        flat = fields.reshape(-1, len(self.picks)) * self.weights.astype(fields.dtype)
        removed = self.removed.astype(flat.dtype)
        flat -= (flat @ removed) @ removed.T
        return flat.reshape(fields.shape)

    def lead(self, sources: Array, exact: bool = True) -> Array:
        """Return sources x moments x picks, for positions relative to the centre.

        EEG and MEG each get three moments of their own, because their relative size
        hangs on the skull's conductivity.
        """
        parts = self.conductor.fields(sources, exact)
        if len(parts) == 1:
            return parts[0]
        both, n_eeg = np.zeros((len(sources), 6, len(self.picks))), parts[0].shape[2]
        both[:, :3, :n_eeg], both[:, 3:, n_eeg:] = parts
        return both

    def misses(self, loadings: Array) -> Array:
        """Tell which channels x n maps lie on channels outside the fit.

        Their faint rest is an error of estimation, which a dipole can fit well.
        """
        size = np.abs(loadings)
        outside = np.delete(size, self.picks, axis=0).max(axis=0, initial=0)
        return size[self.picks].max(axis=0) < _FAINT * outside


def check_model(sphere: object, forward: object) -> None:
    """Refuse anything but one head model."""
    if sphere is not None and not (
        isinstance(sphere, ConductorModel) and sphere["is_sphere"]
    ):
        raise TypeError(
            "sphere must be None or a model from mne.make_sphere_model, got "
            f"{type(sphere).__name__}. For a BEM, pass its solution as forward."
        )
    if forward is not None:
        check_forward(forward)
        if sphere is not None:
            raise ValueError("Give sphere or forward, not both: each is a head model.")


def make_head(
    info: mne.Info,
    sphere: ConductorModel | None,
    left_out: Collection[str],
    notes: Notes,
    forward: mne.Forward | None = None,
) -> Head:
    """Build the head for the EEG and MEG channels that it can describe.

    ``info`` may end in reference sensors, which compensation needs and maps lack.
    """
    check_model(sphere, forward)
    conductor: Sphere | Grid
    if forward is None:
        eeg, meg = usable_channels(info, left_out, notes)
        if len(meg) and lacks_references(info):
            notes.warn(
                "compensation",
                f"{UNCOMPENSATED} Dipolarity comes out too low.",
                either(
                    WITH_REFERENCES,
                    for_files="Give a file that still has its reference sensors.",
                ),
            )
        conductor = make_sphere(info, sphere, eeg, meg, notes)
        meg = meg[:0] if conductor.coils is None else meg
    else:
        eeg, meg = usable_channels(info, left_out, notes, np.ones(info["nchan"], bool))
        conductor = make_grid_model(forward, info, eeg, meg, notes)
        info = info.copy()  # the dipoles lie among the forward's own electrodes
        for channel in (info["chs"][pick] for pick in eeg):
            position_in_forward = forward["info"]["ch_names"].index(channel["ch_name"])
            channel["loc"] = forward["info"]["chs"][position_in_forward]["loc"].copy()
    check_axes(info, notes)
    picks = np.r_[eeg, meg]
    weights = 1 / np.array([_NOISE[kind] for kind in info.get_channel_types(picks)])
    reference = block_diag(np.ones((len(eeg), 1)), np.zeros((len(meg), 0)))
    removed = np.c_[reference, projection_vectors(info)[picks]]
    removed[np.abs(removed) < 1e-9] = 0
    removed = orth(unit_rows((removed * weights[:, None]).T).T, rcond=1e-4)
    n_moments = (3 if len(eeg) else 0) + (2 if len(meg) else 0)
    return Head(conductor, picks, weights, removed, n_moments, info)


def find_head(
    info: mne.Info,
    dipoles: bool | str,
    sphere: ConductorModel | None,
    forward: mne.Forward | None,
    left_out: list[str],
    notes: Notes,
) -> Head | None:
    """Return the head model, or None where QIc has to stand alone."""
    check_option("dipoles", dipoles, ("auto", True, False))
    check_model(sphere, forward)
    if not dipoles:
        return None
    required = dipoles is True or forward is not None
    try:
        if not required and lacks_references(info):
            raise NoHeadError(f"{UNCOMPENSATED} {WITH_REFERENCES}")
        return make_head(info, sphere, left_out, notes, forward)
    except NoHeadError as error:
        if required:
            raise
        if error.expected:
            notes.log(
                "no-head",
                f"{error} The components are graded by their stability alone.",
            )
        else:
            cause = note_of(error)
            later = (
                "ica.add_dipoles(info) adds the dipoles later, with no new resamples."
            )
            notes.warn(
                "no-positions" if cause.kind == "no-positions" else "no-head",
                f"{cause.finding} The components are graded by their stability alone.",
                cause.advice
                + either(f" {later}" if cause.advice else later, for_files=""),
            )
        return None
