"""Components that recur across recordings (Grandchamp et al. 2012)."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from ..._ica import find_grades
from ...base import (
    Array,
    Notes,
    Verbose,
    check_fraction,
    check_option,
    digest,
    unit_rows,
    warn,
    working,
)
from ...dipoles import DIPOLE, NoHeadError, fit_single, make_head
from ...prepare import channel_index, check_fitted, ica_maps, source_spectra
from .._same_data import check_same_data
from ._corrmap import kmeans_seeds, make_features, mean_map
from ._result import MIN_CHANNELS, SessionClusters
from ._search import cluster_maps

_FREQS = np.arange(3, 25.1, 0.5)


def _check_lists(icas: Any, insts: Any) -> None:
    if not (isinstance(icas, list | tuple) and isinstance(insts, list | tuple)):
        raise TypeError(
            "icas and insts must be lists, with an entry for each recording."
        )
    if len(icas) != len(insts):
        raise ValueError(
            f"There are {len(icas)} ICAs and {len(insts)} recordings. The lists must "
            "have the same length."
        )
    if len(icas) < 2:
        raise ValueError(f"Clustering needs at least two recordings, got {len(icas)}.")
    for ica in icas:
        check_fitted(ica)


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


def _describe(ica: ICA, inst: Any) -> tuple[pd.DataFrame, tuple[Array, float] | None]:
    """Return each component's class and dipole, and the head."""
    table, sphere = pd.DataFrame(np.nan, range(ica.n_components_), DIPOLE), None
    grades = find_grades(ica)
    if grades is not None and (model := grades.settings.head):
        table, sphere = (
            grades.table[DIPOLE],
            (np.array(model.centre), model.radius),
        )
    else:
        info = (inst[0] if isinstance(inst, list | tuple) else inst).info
        info = mne.pick_info(info, channel_index(info, ica.ch_names))
        with suppress(NoHeadError):
            head = make_head(info, None, (), Notes())
            table, sphere = (
                fit_single(head, ica_maps(ica))[DIPOLE],
                (head.centre, head.radius),
            )
    classes = pd.NA if grades is None else grades.table["reliability_class"]
    table = table.assign(
        reliability_class=pd.Series(classes, table.index, dtype="Int64")
    )
    return table.rename_axis("component"), sphere


def _spectra(ica: ICA, inst: Any) -> Array:
    """Return each source's spectrum in dB, less its mean: sources have no scale."""
    freqs, power = source_spectra(ica, inst)
    decibels = np.array([np.interp(_FREQS, freqs, 10 * np.log10(row)) for row in power])
    return decibels - decibels.mean(axis=1, keepdims=True)


def cluster_sessions(
    icas: Sequence[ICA],
    insts: Sequence[Any],
    *,
    classes: Sequence[int] | None = None,
    dipolarity_threshold: float = 0.85,
    verbose: Verbose = None,
) -> SessionClusters:
    """Find the components that recur across recordings of one person, or of several.

    Constrained k-means on map, spectrum and dipole finds typical components, and
    from each a two-pass CORRMAP collects the most similar map of each recording. Every
    other component then gets its turn. A cluster has at most one component of a
    recording, and a component is in at most one cluster. Nothing is random, and the
    order of the recordings plays no part.

    Parameters
    ----------
    icas : list of mne.preprocessing.ICA
        A plain or graded ICA for each recording. Maps are compared on the channels
        that all have.
    insts : list of mne.io.Raw | list of mne.Epochs
        Their data.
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
    _check_lists(icas, insts)
    threshold = check_fraction("dipolarity_threshold", dipolarity_threshold)
    if classes is not None:
        classes = np.atleast_1d(classes).tolist()
        for key in classes or [None]:
            check_option("Each of classes", key, (1, 2, 3))
        if plain := [n for n, ica in enumerate(icas) if find_grades(ica) is None]:
            raise ValueError(
                f"classes needs graded ICAs, and ICA {plain[0]} is not. Grade it with "
                "relica.fit(inst, ica=ica)."
            )
    names, pairs = _common_channels(icas), list(zip(icas, insts, strict=True))
    with working(verbose):
        live = [check_same_data(*pair, f"ICA {n}") for n, pair in enumerate(pairs)]
        spectra = np.vstack([_spectra(*pair) for pair in pairs])
        spectra[~np.concatenate(live)] = 0
        tables, spheres = zip(*(_describe(*pair) for pair in pairs), strict=True)
        table = pd.concat(dict(enumerate(tables)), names=["session"]).reset_index()
        maps = np.vstack(
            [ica_maps(ica)[channel_index(ica.info, names)].T for ica in icas]
        )
        maps = unit_rows(maps - maps.mean(axis=1, keepdims=True))
        if classes is None and any(sphere is None for sphere in spheres):
            warn(
                "Some recordings allow no dipole fit, so the typical components are "
                "chosen without dipoles. Call set_montage first."
            )
        found = _search(table, maps, spectra, classes, threshold)
        if not found:
            warn("No component recurs. Check the channels' names, or widen classes.")
    info = mne.pick_info(icas[0].info, channel_index(icas[0].info, names))
    return _gather(found, table, maps, spectra, info, next(filter(None, spheres), None))


def _search(
    table: pd.DataFrame,
    maps: Array,
    spectra: Array,
    classes: Sequence[int] | None,
    threshold: float,
) -> list[tuple[Array, float]]:
    # Sessions go in an order that their maps decide, so that not even a tie or a
    # rounding error depends on the user's.
    keys = {n: digest(maps[own.index]) for n, own in table.groupby("session")}
    table = table.iloc[np.argsort(table["session"].map(keys).to_numpy(), kind="stable")]
    table = table[maps[table.index].any(axis=1)]
    if classes is not None:
        table = table[table["reliability_class"].isin(classes)]
    rows, session = table.index.to_numpy(), pd.factorize(table["session"])[0]
    if len(set(session)) < 2:
        return []
    seeds = np.flatnonzero(~(table["dipolarity"] <= threshold) | (classes is not None))
    counts, typical = np.unique(session[seeds], return_counts=True)[1], seeds[:0]
    if len(counts) > 1:
        positions = table[[*"xyz"]].to_numpy()[seeds]
        features = make_features(
            maps[rows[seeds]],
            spectra[rows[seeds]],
            positions if np.isfinite(positions).all() else None,
        )
        typical = seeds[kmeans_seeds(features, session[seeds], counts.min())]
    found = cluster_maps(maps[rows], session, typical)
    return [(rows[members], limit) for members, limit in found]


def _gather(
    found: list[tuple[Array, float]],
    table: pd.DataFrame,
    maps: Array,
    spectra: Array,
    info: mne.Info,
    head: tuple[Array, float] | None,
) -> SessionClusters:
    measures = []
    for members, limit in found:
        r, n = np.abs(maps[members] @ maps.T), len(members)
        inside = r[:, members].sum()
        outside = (r.sum() - inside) / (n * (len(maps) - n))
        measures.append((n, (inside - n) / (n * (n - 1)), outside, limit))
    summary = pd.DataFrame(measures, columns=["n_sessions", "icc", "occ", "threshold"])
    summary = summary.sort_values(["n_sessions", "icc"], ascending=False)
    groups = [found[n][0] for n in summary.index]
    means = np.array([mean_map(maps[g], maps[g[0]]) for g in groups]).reshape(
        -1, maps.shape[1]
    )
    rows = np.array([row for group in groups for row in sorted(group)], dtype=int)
    cluster = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    r = (maps[rows] * means[cluster]).sum(axis=1)
    table = table.iloc[rows].assign(
        cluster=cluster, correlation=np.minimum(np.abs(r), 1)
    )
    first = ["cluster", "session", "component", "correlation", "reliability_class"]
    return SessionClusters(
        table[first + DIPOLE].reset_index(drop=True),
        summary.reset_index(drop=True).rename_axis("cluster"),
        means.T,
        info,
        maps[rows] * np.sign(r)[:, None],
        (_FREQS, spectra[rows]),
        head,
    )
