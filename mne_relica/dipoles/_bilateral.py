"""A mirrored pair of dipoles, for maps that one dipole fits badly."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ..base import Array
from ._fit import locate
from ._head import Head

_MIRROR = np.array([-1.0, 1.0, 1.0])
_FITS_BADLY = 0.95  # dipolarity of the single dipole
_FITS_WELL = 0.9  # of the pair
_RESIDUAL_LEFT = 0.3  # a smooth residual breaks the F test, so ask for this too
_P_VALUE = 1e-3
_MIN_OFFSET = 0.015  # m from the midline; nearer, the pair acts as a quadrupole
_SHARE = (0.3, 2.5)  # each side's field over the pair's: both count, and some is left


def fit_pairs(head: Head, maps: Array, single: Array) -> pd.DataFrame:
    """Fit pairs to channels x n maps, given the dipolarity of one dipole."""
    columns = ["dipolarity_pair", "pair_x", "pair_y", "pair_z"]
    values = np.full((len(single), len(columns)), np.nan)
    bilateral = np.zeros(len(single), dtype=bool)
    tried = np.flatnonzero(single < _FITS_BADLY)

    region = head.conductor.region()
    region = replace(region, points=region.points[region.points[:, 0] > 0])

    def design(positions: Array, exact: bool = True) -> Array:
        sides = [
            head.lead(side, exact)
            for side in (positions, region.confine(positions * _MIRROR))
        ]
        return np.concatenate(sides, axis=1)

    if len(tried):
        fit = locate(design, head, region, maps[:, tried])
        right = np.c_[np.abs(fit.position[:, 0]), fit.position[:, 1:]]
        values[tried] = np.c_[fit.explained, right + head.centre]

        fields = fit.moment[:, :, None] * head.normalise(design(fit.position))
        sides = fields.reshape(len(tried), 2, -1, fields.shape[2]).sum(axis=2)
        whole = np.linalg.norm(sides.sum(axis=1), axis=1, keepdims=True)
        share = np.linalg.norm(sides, axis=2) / whole
        extra = head.n_moments
        spare = max(head.n_values - 3 - 2 * extra, 1)
        left = np.maximum(1 - fit.explained, 1e-12) / (1 - single[tried])
        p_value = stats.f.sf((1 / left - 1) * spare / extra, extra, spare)
        bilateral[tried] = (
            (fit.explained >= _FITS_WELL)
            & (left <= _RESIDUAL_LEFT)
            & (p_value < _P_VALUE)
            & (right[:, 0] >= _MIN_OFFSET)
            & ((share >= _SHARE[0]) & (share <= _SHARE[1])).all(axis=1)
        )
    return pd.DataFrame(values, columns=columns).assign(bilateral=bilateral)
