"""The sources that the people of a study share."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._ica import ReliableICA, require_grades
from ..artefacts import NO_ARTEFACT
from ..base import Array, counted, list_names, note_of, to_json
from ..group import (
    CH_TYPES,
    FREQS,
    Profile,
    SessionClusters,
    cluster_people,
    make_profiles,
    relative_spectra,
)
from ..io import replacing, table_text
from ._receipt import Receipt
from ._stored import Stored

_FILES = ("group_clusters.tsv", "group_clusters.json")
_COLUMNS = {
    "cluster": "The number of the cluster, which is one source in several people",
    "name": "The recording",
    "component": "The number of the component in the recording's ICA, from 0",
    "sign": "The factor that gives the component the polarity of the cluster",
    "correlation": "Correlation of the component's map with the cluster's mean map",
    "reliability_class": "1: stable and dipolar; 2: stable only; 3: not stable",
    "label": "The most probable kind of component",
    "dipolarity": "Share of the map that one dipole explains",
    **{x: f"The dipole's approximate MNI coordinate {x}, in metres" for x in "xyz"},
}
NONE_FOUND = (
    "No components of different people are more alike than chance would make them, so "
    "there is no cluster. That takes more people, or more brain components of class 1 "
    "in each, which the spectral model usually gives."
)


class TooFewError(ValueError):
    """Under two people have components to cluster."""


def spectra_text(ica: ReliableICA, inst: Any) -> list[str] | None:
    """Return the components' spectra for the receipt, so that clusters need no data."""
    try:
        spectra = relative_spectra(ica, inst)
    except ValueError:  # no frequency lies in the pass band
        return None
    return [" ".join(f"{x:.1f}" for x in row) for row in spectra]


def _spectra(stored: Stored, ica: ReliableICA) -> Array:
    """Read the spectra. Format 2 lacks them, so they come from the data if possible."""
    receipt = Receipt.read(stored.files.receipt)
    try:
        lines = receipt and receipt.spectra
        lines = lines or spectra_text(ica, stored.locate().read()) or []
        values = np.array([line.split() for line in lines], dtype=float)
        return values.reshape(ica.n_components_, len(FREQS))
    except (OSError, ValueError):
        return np.full((ica.n_components_, len(FREQS)), np.nan)


def _candidates(ica: ReliableICA, classes: Sequence[int], artefacts: bool) -> Array:
    table = require_grades(ica).annotations
    wanted = table["reliability_class"].isin(classes) & table["x"].notna()
    if not artefacts:
        wanted &= ~table.index.isin(ica.exclude)
        wanted &= table["label"].isin(NO_ARTEFACT) if "label" in table else True
    return np.flatnonzero(wanted)


def cluster_all(
    results: Sequence[Stored],
    classes: Sequence[int] = (1,),
    artefacts: bool = False,
    ch_type: str | None = None,
) -> tuple[SessionClusters, list[str]]:
    """Cluster the components of these results, and say what could not be used."""
    profiles: dict[str, list[Profile]] = defaultdict(list)
    caps: dict[str, tuple[tuple[int, str], mne.Info]] = {}  # the fullest of each type
    remarks, unplaced, n_unknown = [], [], 0
    for stored in results:
        try:
            with mne.use_log_level("error"):
                ica = stored.read(runs=False)[0]
                if not require_grades(ica).has_dipoles:
                    unplaced.append(stored.name)
                    continue
                if not len(picks := _candidates(ica, classes, artefacts)):
                    continue
                spectra = _spectra(stored, ica)
                found = make_profiles(stored.name, stored.person, ica, picks, spectra)
        except (OSError, ValueError) as error:
            remarks.append(f"{stored.name} is left out: {note_of(error).text}")
            continue
        unplaced += [stored.name] * (not found)
        n_unknown += int(np.isnan(spectra).any())
        for kind, (profile, info) in found.items():
            profiles[kind].append(profile)
            if kind not in caps or (info["nchan"], profile.key) > caps[kind][0]:
                caps[kind] = (info["nchan"], profile.key), info
    people = Counter({k: len({own.person for own in profiles[k]}) for k in CH_TYPES})
    kind = ch_type or people.most_common(1)[0][0]
    others = {own.name for each in profiles.values() for own in each}
    if (others := others - {own.name for own in profiles[kind]}) and not ch_type:
        remarks.append(
            f"The clusters use the channel type {kind}, and leave out "
            f"{list_names(sorted(others))}. Pass another ch_type to Study.cluster."
        )
    if unplaced:
        remarks.append(
            f"These recordings are left out, since they have no dipoles or no channel "
            f"positions: {list_names(unplaced)}."
        )
    if n_unknown:
        remarks.append(
            f"The data of {counted(n_unknown, 'recording')} cannot be read, so only "
            "maps and dipoles are compared for those."
        )
    if people[kind] < 2:
        which = f"class {' or '.join(map(str, classes))}"
        which += "" if artefacts else " that are not artefacts"
        cause = (
            f"Clusters need at least two people with components of {which}, and this "
            f"study has {people[kind]}. Add people, or grade with the spectral model, "
            "which usually finds more such components."
        )
        raise TooFewError(" ".join([cause, *remarks]))
    return cluster_people(profiles[kind], caps[kind][1]), remarks


def write_clusters(out: Path, found: SessionClusters | None) -> None:
    """Write the table of members. With no result, an outdated table goes."""
    with replacing([out / name for name in _FILES]) as (table, sidecar):
        if found is not None:
            table.write_bytes(table_text(found.table).encode())
            columns = {name: {"Description": _COLUMNS[name]} for name in found.table}
            sidecar.write_text(to_json(columns), "utf-8")
