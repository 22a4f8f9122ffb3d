"""Internal stage: head model, lead field and dipole fit."""

from ._bilateral import fit_pairs
from ._fit import fit_dipoles, fit_single
from ._head import Head, NoHeadError, check_sphere, make_head

__all__ = [
    "Head",
    "NoHeadError",
    "check_sphere",
    "fit_dipoles",
    "fit_pairs",
    "fit_single",
    "make_head",
]
