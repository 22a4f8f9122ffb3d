"""The little that clusters across people need of one recording.

Caps, references and head positions differ, so a map is kept as the weakest currents in
the template's brain that would produce it. Any other cap can then record those.
"""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
import pandas as pd
from mne.transforms import apply_trans

from .._ica import ReliableICA, require_grades
from ..base import Array, digest, unit_rows
from ..dipoles import Head, sphere_to_mni
from ..whitening import ica_maps
from ._describe import class_and_label, quiet_head

CH_TYPES = ("eeg", "mag", "grad")
_SHELLS = {
    0.35: 40,
    0.68: 160,
}  # the number of points at each share of the head's radius
_RIDGE = 1e-4


@dataclass(frozen=True)
class Profile:
    """Some components of one recording, as one type of sensors sees them."""

    name: str
    person: str
    key: str  # orders recordings by their content, and not by their names
    table: pd.DataFrame  # with MNI coordinates
    currents: Array
    spectra: Array  # NaN if they are not known


def make_profiles(
    name: str, person: str, ica: ReliableICA, picks: Array, spectra: Array
) -> dict[str, tuple[Profile, mne.Info]]:
    """Return a profile and the sensors, for each type of them that has positions."""
    grades, maps, profiles = require_grades(ica), ica_maps(ica), {}
    kinds, key = np.array(ica.info.get_channel_types()), digest(np.abs(maps))
    table = class_and_label(ica).assign(dipolarity=grades.table["dipolarity"])
    table = table.join(ica.get_mni_positions()).iloc[picks].reset_index()
    for kind in CH_TYPES:
        if kind not in kinds:
            continue
        info = mne.pick_info(ica.info, np.flatnonzero(kinds == kind), verbose="error")
        if (head := quiet_head(info, grades.settings.left_out)) is not None:
            fields = unit_rows(head.normalise(maps[kinds == kind][head.picks].T))[picks]
            currents = template_currents(head, fields)
            profile = Profile(
                name, person, key, table, currents.astype(np.float32), spectra[picks]
            )
            profiles[kind] = profile, mne.pick_info(info, head.picks, verbose="error")
    return profiles


def template_currents(head: Head, fields: Array) -> Array:
    """Return the currents behind n x channels fields, each of unit length."""
    lead = template_lead(head)
    gram = lead.T @ lead
    gram += _RIDGE * gram.diagonal().mean() * np.eye(len(gram))
    return unit_rows((lead @ np.linalg.solve(gram, fields.T)).T)


@cache
def _points() -> Array:
    """Return points that are spread evenly over two shells, in MNI coordinates."""
    shells = []
    for radius, n in _SHELLS.items():
        z, angle = (2 * np.arange(n) + 1) / n - 1, np.pi * (3 - 5**0.5) * np.arange(n)
        ring = np.sqrt(1 - z**2)
        shells.append(radius * np.c_[ring * np.cos(angle), ring * np.sin(angle), z])
    return np.asarray(apply_trans(sphere_to_mni(np.zeros(3), 1.0), np.vstack(shells)))


def template_lead(head: Head) -> Array:
    """Return currents x channels: what these sensors record of the template's brain."""
    from_mni = np.linalg.inv(np.array(head.summary().to_mni))
    places = apply_trans(from_mni, _points()) - head.centre
    radii = np.linalg.norm(places, axis=1, keepdims=True)
    places *= np.minimum(1, 0.95 * head.limit / radii)
    fields = unit_rows(from_mni[:3, :3].T) @ head.normalise(head.lead(places))
    return np.asarray(fields.reshape(-1, len(head.picks)))
