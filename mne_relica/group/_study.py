"""The sources that the people of a study share."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np

from .._ica import ReliableICA, require_grades
from ..artefacts import NO_ARTEFACT
from ..base import Array, counted, list_names, note_of
from ._describe import FREQS, relative_spectra
from ._people import cluster_people
from ._profile import CH_TYPES, Profile, make_profiles
from ._result import SessionClusters

MEMBER_COLUMNS = {
    "cluster": "The number of the cluster, which is one source in several people",
    "name": "The recording",
    "component": "The number of the component in the recording's ICA, from 0",
    "sign": "The factor that gives the component the polarity of the cluster",
    "correlation": "Correlation of the component's map with the cluster's mean map",
    "reliability_class": "1: stable and dipolar; 2: stable only; 3: not stable",
    "label": "The most probable kind of component",
    "kind": "brain, or the sign that the component is no one source in the brain",
    "dipolarity": "Share of the map that one dipole explains",
    **{
        prefix + x: f"The dipole's approximate MNI coordinate {x}, in metres"
        for prefix in ("", "mni_")
        for x in "xyz"
    },
}
NONE_FOUND = (
    "No components of different people are more alike than chance would make them, so "
    "there is no cluster. That takes more people, or more brain components of class 1 "
    "in each, which the spectral model usually gives."
)


class TooFewError(ValueError):
    """Under two people have components to cluster."""


def spectra_text(ica: ReliableICA, inst: Any) -> list[str] | None:
    """Return the components' spectra for storing, so that clusters need no data."""
    try:
        spectra = relative_spectra(ica, inst)
    except ValueError:  # no frequency lies in the pass band
        return None
    return [" ".join(f"{x:.1f}" for x in row) for row in spectra]


class Candidate(NamedTuple):
    """A recording that stays on disk until it is needed."""

    name: str
    person: str
    read_ica: Callable[[], ReliableICA]
    read_spectra: Callable[[], list[str] | None]


def _spectra(candidate: Candidate, n_components: int) -> Array:
    try:
        lines = candidate.read_spectra() or []
        values = np.array([line.split() for line in lines], dtype=float)
        return values.reshape(n_components, len(FREQS))
    except (OSError, ValueError):
        return np.full((n_components, len(FREQS)), np.nan)


def _candidates(ica: ReliableICA, classes: Sequence[int], artefacts: bool) -> Array:
    table = require_grades(ica).annotations
    wanted = table["reliability_class"].isin(classes) & table["x"].notna()
    if not artefacts:
        wanted &= ~table.index.isin(ica.exclude) & (require_grades(ica).cautions == "")
        wanted &= table["label"].isin(NO_ARTEFACT) if "label" in table else True
    return np.flatnonzero(wanted)


def cluster_all(
    results: Iterable[Candidate],
    classes: Sequence[int] = (1,),
    artefacts: bool = False,
    ch_type: str | None = None,
) -> tuple[SessionClusters, list[str]]:
    """Cluster the components of these results, and say what could not be used."""
    profiles: dict[str, list[Profile]] = defaultdict(list)
    caps: dict[str, tuple[tuple[int, str], mne.Info]] = {}  # the fullest of each type
    remarks, unplaced, n_unknown = [], [], 0
    for result in results:
        try:
            with mne.use_log_level("error"):
                ica = result.read_ica()
                if not require_grades(ica).has_dipoles:
                    unplaced.append(result.name)
                    continue
                if not len(picks := _candidates(ica, classes, artefacts)):
                    continue
                spectra = _spectra(result, ica.n_components_)
                by_type = make_profiles(result.name, result.person, ica, picks, spectra)
        except (OSError, ValueError) as error:
            remarks.append(f"{result.name} is left out: {note_of(error).text}")
            continue
        if not by_type:
            unplaced.append(result.name)
        n_unknown += int(np.isnan(spectra).any())
        for kind, (profile, info) in by_type.items():
            profiles[kind].append(profile)
            if kind not in caps or (info["nchan"], profile.key) > caps[kind][0]:
                caps[kind] = (info["nchan"], profile.key), info
    people = Counter(
        {k: len({entry.person for entry in profiles[k]}) for k in CH_TYPES}
    )
    kind = ch_type or people.most_common(1)[0][0]
    others = {entry.name for each in profiles.values() for entry in each}
    if (others := others - {entry.name for entry in profiles[kind]}) and not ch_type:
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
    clusters = cluster_people(profiles[kind], caps[kind][1])
    table = clusters.table.assign(**{f"mni_{x}": clusters.table[x] for x in "xyz"})
    return replace(clusters, table=table), remarks
