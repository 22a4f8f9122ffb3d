"""Clusters across the people of a study, by the search of `cluster_sessions`."""

from collections.abc import Sequence
from itertools import compress

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from ..base import Array, unit_rows
from ._describe import FREQS, quiet_head
from ._features import Features, signs
from ._gather import gather
from ._profile import Profile, template_lead
from ._result import SessionClusters
from ._search import Cluster, find_clusters, settle
from ._sureness import chance, stability, verdicts

# Clusters are sought and judged among so many people, and then take in all others. That
# bounds the time, and keeps a huge study from finding every trifle significant.
PANEL = 60
# A cluster that chance gives more often than not is listed only if it is common.
_LIKELY, _ALIKE = 0.5, 0.8
_SMOOTHING = 2  # steps of the spectrum, since people's alpha differs by a hertz or two


def cluster_people(profiles: Sequence[Profile], info: mne.Info) -> SessionClusters:
    """Cluster the components of many people, with their maps on the sensors of one."""
    head = quiet_head(info)
    assert head is not None
    profiles = sorted(profiles, key=lambda profile: profile.name)
    sizes, lead = [len(profile.table) for profile in profiles], template_lead(head)
    table = pd.concat([profile.table.assign(name=profile.name) for profile in profiles])
    maps = unit_rows(np.vstack([profile.currents @ lead for profile in profiles]))
    table["sign"] = turn = signs(maps)
    order = np.argsort([profile.key for profile in profiles], kind="stable")
    session = np.argsort(order)
    person = pd.factorize(np.array([profiles[n].person for n in order]))[0][session]
    spectra = np.vstack([profile.spectra for profile in profiles])
    features = Features(
        maps * turn[:, None],
        session.repeat(sizes),
        person.repeat(sizes),
        table[["x", "y", "z"]].to_numpy(float),
        _shapes(spectra),
    )
    rows = np.lexsort((features.session, features.person))
    ordered = features[rows]
    panel = ordered[np.flatnonzero(ordered.person < PANEL)]
    by_chance = chance(panel, head)

    def search(among: Array) -> list[Cluster]:
        return settle(panel[among], find_clusters(panel[among], among[:0]))

    def listed(candidates: list[Cluster]) -> tuple[list[Cluster], Array]:
        seen = [x[x < len(panel)] for x, _ in candidates]
        p = by_chance(seen)
        kept = (p <= _LIKELY) | np.array([_is_common(panel, x) for x in seen], bool)
        return list(compress(candidates, kept)), p[kept]

    candidates, p = listed(search(np.arange(len(panel))))
    if len(panel) < len(ordered):
        candidates, p = listed(settle(ordered, candidates))
    groups = [members for members, _ in candidates]
    sure = stability(panel, [x[x < len(panel)] for x in groups], search)
    known = verdicts(ordered, groups, sure, p)
    groups = [rows[x] for x in groups]
    members, summary, means, member_maps, rows = gather(table, features, groups, known)
    return SessionClusters(
        members, summary, means, info, member_maps, (FREQS, spectra[rows]), None
    )


def _is_common(features: Features, rows: Array) -> bool:
    """Tell whether most people have a member, with maps that are much alike."""
    if features.n_people(rows) <= max(2, len(np.unique(features.person)) / 2):
        return False
    r = np.abs(features.maps[rows] @ features.maps[rows].T)
    return bool(r[np.triu_indices(len(rows), 1)].mean() >= _ALIKE)


def _shapes(spectra: Array) -> Array:
    """Smooth spectra and scale them to unit length. An unknown one is the average."""
    shapes = unit_rows(gaussian_filter1d(np.nan_to_num(spectra), _SMOOTHING, axis=1))
    if (known := np.isfinite(spectra).all(axis=1)).any():
        shapes[~known] = shapes[known].mean(axis=0)
    return shapes
