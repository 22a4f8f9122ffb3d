"""Components that recur across recordings (Grandchamp et al. 2012)."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from .._ica import find_grades
from ..analyses import check_same_data
from ..base import (
    Array,
    Notes,
    Verbose,
    check_fraction,
    digest,
    unit_rows,
    warn,
    working,
)
from ..dipoles import DIPOLE, NoHeadError, fit_single, make_head, sphere_to_mni
from ..whitening import as_list, channel_index, check_fitted, ica_maps
from ._corrmap import kmeans_points, kmeans_seeds
from ._describe import (
    FREQS,
    check_classes,
    class_and_label,
    quiet_head,
    relative_spectra,
)
from ._features import Features, signs
from ._gather import gather
from ._result import MIN_CHANNELS, SessionClusters
from ._search import Cluster, find_clusters
from ._sureness import chance, stability, verdicts


def _pair_up(icas: Any, insts: Any) -> dict[Hashable, tuple[ICA, Any]]:
    """Return each recording's ICA and data, by its key or its place."""
    if isinstance(icas, list | tuple) and isinstance(insts, list | tuple):
        if len(icas) != len(insts):
            raise ValueError(
                f"There are {len(icas)} ICAs and {len(insts)} recordings. The lists "
                "must have the same length."
            )
        icas, insts = dict(enumerate(icas)), dict(enumerate(insts))
    if not (isinstance(icas, Mapping) and isinstance(insts, Mapping)):
        raise TypeError(
            "icas and insts must be two lists or two dicts, with an entry for each "
            "recording."
        )
    if odd := [key for key in (*icas, *insts) if key not in icas or key not in insts]:
        raise ValueError(
            f"icas and insts need the same keys, and only one has {odd[0]!r}."
        )
    if len(icas) < 2:
        raise ValueError(f"Clustering needs at least two recordings, got {len(icas)}.")
    for ica in icas.values():
        check_fitted(ica)
    return {key: (ica, insts[key]) for key, ica in icas.items()}


def _common_channels(icas: Sequence[ICA]) -> list[str]:
    """Return the channels of all ICAs, of their commonest type: maps need one unit."""
    kinds = pd.Series(icas[0].info.get_channel_types(), icas[0].ch_names).sort_index()
    kinds = kinds[[all(name in ica.ch_names for ica in icas) for name in kinds.index]]
    names = kinds.index[kinds == kinds.mode()[0]].tolist() if len(kinds) else []
    if len(names) < MIN_CHANNELS:
        raise ValueError(
            f"The ICAs have {len(names)} common channels, and need {MIN_CHANNELS}. "
            "Give the channels the same names in all recordings."
        )
    return names


def _placed(ica: ICA, inst: Any) -> mne.Info:
    """Return the ICA's channels, with the positions that its dipoles rest on."""
    grades = find_grades(ica)
    info = ica.info if grades and grades.has_dipoles else as_list(inst)[0].info
    return mne.pick_info(info, channel_index(info, ica.ch_names))


def _describe(ica: ICA, inst: Any) -> tuple[pd.DataFrame, Array | None]:
    """Return each component's class, label and dipole, and the way to the template."""
    table, to_mni = pd.DataFrame(np.nan, range(ica.n_components_), DIPOLE), None
    grades = find_grades(ica)
    if grades is not None and (model := grades.settings.head):
        table, to_mni = grades.table, sphere_to_mni(model.centre, model.radius)
    else:
        with suppress(NoHeadError):
            head = make_head(_placed(ica, inst), None, (), Notes())
            table = fit_single(head, ica_maps(ica))
            to_mni = sphere_to_mni(head.centre, head.radius)
    return class_and_label(ica).join(table[DIPOLE]), to_mni


def cluster_sessions(
    icas: Sequence[ICA] | Mapping[Any, ICA],
    insts: Sequence[Any] | Mapping[Any, Any],
    *,
    classes: Sequence[int] | None = None,
    dipolarity_threshold: float = 0.85,
    verbose: Verbose = None,
) -> SessionClusters:
    """Find the components that recur across recordings with the same channels.

    This is the method of Grandchamp et al. (2012), for several days of one person. For
    the people of a study, use :meth:`Study.cluster`.

    Constrained k-means on map, spectrum and dipole finds typical components, and
    from each a two-pass CORRMAP collects the most similar map of each recording. Every
    other component then gets its turn. A cluster has at most one component of a
    recording, and a component is in at most one cluster. A cluster is ``stable`` if it
    survives resampling the recordings and is tighter than chance; see :doc:`/group`.
    The result is the same each time, whatever the order of the recordings.

    Parameters
    ----------
    icas : list of mne.preprocessing.ICA | dict
        A plain or graded ICA for each recording. The keys of a dict name them. Maps are
        compared on the channels that all have.
    insts : list of mne.io.Raw | list of mne.Epochs | dict
        Their data, in the same order or under the same keys.
    classes : list of int | None
        Search only among components of these classes, whatever their dipolarity.
        All ICAs must then be graded.
    dipolarity_threshold : float
        Without ``classes``, only components above this enter the k-means. The others
        are clustered after those.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    clusters : SessionClusters
        The members and a summary, from the most complete cluster down.
    """
    pairs = _pair_up(icas, insts)
    threshold = check_fraction("dipolarity_threshold", dipolarity_threshold)
    if classes is not None:
        classes = check_classes(classes)
        if plain := [key for key, (ica, _) in pairs.items() if not find_grades(ica)]:
            raise ValueError(
                f"classes needs graded ICAs, and ICA {plain[0]} is not. Grade it with "
                "relica.fit(inst, ica=ica)."
            )
    keys, names = list(pairs), _common_channels([ica for ica, _ in pairs.values()])
    with working(verbose):
        live = [check_same_data(*pair, f"ICA {key}") for key, pair in pairs.items()]
        spectra = np.vstack([relative_spectra(*pair) for pair in pairs.values()])
        spectra[~np.concatenate(live)] = 0
        tables, frames = zip(
            *(_describe(*pair) for pair in pairs.values()), strict=True
        )
        each = [ica_maps(x)[channel_index(x.info, names)].T for x, _ in pairs.values()]
        each = [unit_rows(x - x.mean(axis=1, keepdims=True)) for x in each]
        # Recordings are numbered in an order that their maps decide, so that not even
        # a tie or a rounding error depends on the user's.
        order = np.argsort([digest(np.abs(x)) for x in each], kind="stable")
        place = np.repeat(range(len(keys)), [len(x) for x in each])
        maps, session = np.vstack(each), np.argsort(order)[place]
        table = pd.concat(tables).reset_index()
        table["session"] = [keys[n] for n in place]
        table["sign"] = turn = signs(maps)
        if isinstance(icas, Mapping):
            table["name"] = table["session"]
        features = Features(maps * turn[:, None], session, session)
        if classes is None and any(frame is None for frame in frames):
            warn(
                "Some recordings allow no dipole fit, so the typical components are "
                "chosen without dipoles. Call set_montage first."
            )
        infos = [_placed(*pairs[keys[n]]) for n in order if frames[n] is not None]
        cap = mne.pick_info(infos[0], channel_index(infos[0], names)) if infos else None
        groups, known = _search(table, features, spectra, classes, threshold, cap)
        if not groups:
            warn("No component recurs. Check the channels' names, or widen classes.")
    members, summary, means, member_maps, rows = gather(table, features, groups, known)
    first = pairs[keys[0]][0].info
    return SessionClusters(
        members,
        summary.drop(columns="n_people"),
        means,
        mne.pick_info(first, channel_index(first, names)),
        member_maps,
        (FREQS, spectra[rows]),
        next((frame for frame in frames if frame is not None), None),
    )


def _search(
    table: pd.DataFrame,
    features: Features,
    spectra: Array,
    classes: Sequence[int] | None,
    threshold: float,
    cap: mne.Info | None,
) -> tuple[list[Array], pd.DataFrame]:
    """Return the clusters' rows, and their thresholds and verdicts."""
    used = features.maps.any(axis=1)
    if classes is not None:
        used &= table["reliability_class"].isin(classes).to_numpy(bool)
    rows = np.flatnonzero(used)[np.argsort(features.session[used], kind="stable")]
    dipolar = ~(table["dipolarity"].to_numpy()[rows] <= threshold) | (
        classes is not None
    )
    chosen_features, positions = features[rows], table[["x", "y", "z"]].to_numpy()[rows]

    def search(among: Array) -> list[Cluster]:
        seeds = among[dipolar[among]]
        counts = np.unique(chosen_features.session[seeds], return_counts=True)[1]
        typical = seeds[:0]
        if len(counts) > 1:
            places = positions[seeds] if np.isfinite(positions[seeds]).all() else None
            points = kmeans_points(
                chosen_features.maps[seeds], spectra[rows[seeds]], places
            )
            typical = seeds[
                kmeans_seeds(points, chosen_features.session[seeds], counts.min())
            ]
        return find_clusters(chosen_features[among], np.searchsorted(among, typical))

    clusters = search(np.arange(len(rows)))
    groups = [members for members, _ in clusters]
    head = quiet_head(cap) if cap else None
    placed = (
        chosen_features
        if head is None
        else replace(
            chosen_features, maps=unit_rows(chosen_features.maps[:, head.picks])
        )
    )
    known = verdicts(
        chosen_features,
        groups,
        stability(chosen_features, groups, search),
        chance(placed, head)(groups),
    )
    known.insert(0, "threshold", [limit for _, limit in clusters])
    return [rows[members] for members in groups], known
