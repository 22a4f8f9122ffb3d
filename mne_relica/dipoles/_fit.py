"""One equivalent dipole for each map."""

from collections.abc import Callable
from functools import partial

import mne
import numpy as np
import pandas as pd
from mne.bem import ConductorModel

from ..base import Array, Notes, Verbose, Workers, log_level, unit_rows
from ._head import Head, make_head
from ._search import Fit, Region, refine, scan
from ._sphere import Sphere

DIPOLE = ["dipolarity", "x", "y", "z"]
_TASK_MAPS = 2400


def locate(
    design: Callable[[Array, bool], Array],
    head: Head,
    region: Region,
    maps: Array,
    *,
    single: bool = False,
) -> Fit:
    """Fit ``design(positions, exact)`` to channels x n maps; a zero map gives NaN.

    ``single`` allows single precision, which finds a position to 0.2 mm.
    """
    fields = maps[head.picks].T
    targets = head.normalise(fields)
    size = np.linalg.norm(targets, axis=1, keepdims=True)
    empty = size[:, 0] <= 1e-12 * np.linalg.norm(fields * head.weights, axis=1)
    targets, sphere = unit_rows(targets), head.conductor
    coils = isinstance(sphere, Sphere) and sphere.coils is not None
    if single and isinstance(sphere, Sphere) and not coils:
        targets = targets.astype(np.float32)

    def lead(positions: Array, exact: bool) -> Array:
        return head.normalise(design(positions, exact))

    quick = partial(lead, exact=False)
    fit = refine(quick, region, scan(quick, region, targets), targets)
    if coils:
        fit = refine(partial(lead, exact=True), region, fit.position, targets)
    for values in (fit.position, fit.moment, fit.explained):
        values[empty] = np.nan
    return Fit(fit.position, fit.moment * size, fit.explained)


def _fit_part(shared: tuple[Head, Array, bool], first: int) -> Array:
    head, maps, single = shared
    part = maps[:, first : first + _TASK_MAPS]
    fit = locate(head.lead, head, head.conductor.region(), part, single=single)
    return np.c_[fit.explained, fit.position + head.centre, fit.moment[:, :3]]


def fit_single(head: Head, maps: Array) -> pd.DataFrame:
    """Fit channels x n maps in a given head."""
    firsts = range(0, maps.shape[1], _TASK_MAPS)
    parts = [_fit_part((head, maps, False), first) for first in firsts]
    return pd.DataFrame(np.vstack(parts), columns=[*DIPOLE, "qx", "qy", "qz"])


def fit_many(head: Head, maps: Array, n_jobs: int | None) -> Array:
    """Return n x DIPOLE for the maps of all runs, which need less precision."""
    firsts = range(0, maps.shape[1], _TASK_MAPS)
    parts = dict(Workers(_fit_part, (head, maps, True), n_jobs).map(firsts))
    return np.vstack([parts[first] for first in firsts])[:, : len(DIPOLE)]


def fit_dipoles(
    maps: Array,
    info: mne.Info,
    *,
    sphere: ConductorModel | None = None,
    forward: mne.Forward | None = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    r"""Fit one equivalent dipole to each map.

    Dipolarity is :math:`1 - \sum (map - model)^2 / \sum map^2`. EEG maps and
    models are both average-referenced first, so the data's reference does not
    matter. Active projectors and CTF's compensation apply to both, too.

    Parameters
    ----------
    maps : array, shape (n_channels, n_maps) or (n_channels,)
        The maps, in volts, tesla or tesla per metre, a row for each channel of
        ``info``.
    info : mne.Info
        The channels and their positions. Bad channels, and types other than EEG
        and MEG, are left out.
    sphere : mne.bem.ConductorModel | None
        A model from :func:`mne.make_sphere_model`. The default has four shells
        and is fitted to the electrodes, or to the head shape for MEG. Electrodes
        are always projected onto the sphere.
    forward : mne.Forward | None
        A forward solution on a volume grid, with free orientations, in place of the
        sphere. Positions are found between its points; see :ref:`head-models`.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    dipoles : pandas.DataFrame
        A row per map: ``dipolarity``, the position ``x``, ``y``, ``z`` in metres
        in the head frame, and the moment ``qx``, ``qy``, ``qz`` in A m (that of
        the EEG, if there is MEG as well). A map of zeros gives NaN, and so does
        one that lies on channels with no position.
    """
    if not isinstance(info, mne.Info):
        raise TypeError(f"info must be an mne.Info, got {type(info).__name__}.")
    if np.iscomplexobj(maps):
        raise ValueError("maps must be real, got complex numbers.")
    maps = np.asarray(maps, dtype=float)
    maps = maps[:, None] if maps.ndim == 1 else maps
    if maps.ndim != 2 or len(maps) != info["nchan"] or not maps.size:
        raise ValueError(
            f"maps must have shape ({info['nchan']}, n_maps), a row for each channel "
            f"of info, got {maps.shape}."
        )
    with log_level(verbose):
        head = make_head(info, sphere, (), Notes(), forward)
    if not np.isfinite(maps[head.picks]).all():
        raise ValueError("maps holds NaN or infinite values. Mark such channels bad.")
    table = fit_single(head, maps)
    table.loc[head.misses(_beside_the_fit(maps, info, head))] = np.nan
    return table


def _beside_the_fit(maps: Array, info: mne.Info, head: Head) -> Array:
    """Weight the good channels of the fitted types alike, and zero all others."""
    kinds = np.array(info.get_channel_types())
    weights = pd.Series(
        dict(zip(kinds[head.picks], head.weights, strict=True))
    ).reindex(kinds)
    good = ~np.isin(info["ch_names"], info["bads"])
    return np.nan_to_num(maps * (weights.to_numpy() * good)[:, None])
