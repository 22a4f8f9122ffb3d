"""One equivalent dipole for each map."""

from collections.abc import Callable
from functools import partial

import mne
import numpy as np
import pandas as pd
from mne.bem import ConductorModel

from ..base import Array, Notes, Verbose, Workers, log_level, unit_rows
from ._head import Head, make_head
from ._search import Fit, make_grid, refine, scan

_TASK_MAPS = 1024


def locate(
    design: Callable[[Array, bool], Array], head: Head, grid: Array, maps: Array
) -> Fit:
    """Fit ``design(positions, exact)`` to channels x n maps; a zero map gives NaN."""
    fields = maps[head.picks].T
    targets = head.normalise(fields)
    size = np.linalg.norm(targets, axis=1, keepdims=True)
    empty = size[:, 0] <= 1e-12 * np.linalg.norm(fields * head.weights, axis=1)
    targets = unit_rows(targets)

    def lead(positions: Array, exact: bool) -> Array:
        return head.normalise(design(positions, exact))

    quick = partial(lead, exact=False)
    fit = refine(quick, scan(quick, grid, targets), targets, head.limit)
    if head.coils is not None:
        fit = refine(partial(lead, exact=True), fit.position, targets, head.limit)
    for values in (fit.position, fit.moment, fit.explained):
        values[empty] = np.nan
    return Fit(fit.position, fit.moment * size, fit.explained)


def _fit_part(shared: tuple[Head, Array], first: int) -> Array:
    head, maps = shared
    part = maps[:, first : first + _TASK_MAPS]
    fit = locate(head.lead, head, make_grid(head.limit), part)
    return np.c_[fit.explained, fit.position + head.centre, fit.moment[:, :3]]


def fit_single(head: Head, maps: Array, n_jobs: int | None = 1) -> pd.DataFrame:
    """Fit channels x n maps in a given head."""
    firsts = range(0, maps.shape[1], _TASK_MAPS)
    parts = dict(Workers(_fit_part, (head, maps), n_jobs).map(firsts))
    return pd.DataFrame(
        np.vstack([parts[first] for first in firsts]),
        columns=["dipolarity", "x", "y", "z", "qx", "qy", "qz"],
    )


def fit_dipoles(
    maps: Array,
    info: mne.Info,
    *,
    sphere: ConductorModel | None = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    r"""Fit one equivalent dipole to each map, in a spherical head.

    Dipolarity is :math:`1 - \sum (map - model)^2 / \sum map^2`. EEG maps and
    models are both average-referenced first, so the data's reference does not
    matter. Active projectors are removed from both, too.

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
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    dipoles : pandas.DataFrame
        A row per map: ``dipolarity``, the position ``x``, ``y``, ``z`` in metres
        in the head frame, and the moment ``qx``, ``qy``, ``qz`` in A m (that of
        the EEG, if there is MEG as well). A map of zeros gives NaN.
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
        head = make_head(info, sphere, (), Notes())
    if not np.isfinite(maps[head.picks]).all():
        raise ValueError("maps holds NaN or infinite values. Mark such channels bad.")
    return fit_single(head, maps)
