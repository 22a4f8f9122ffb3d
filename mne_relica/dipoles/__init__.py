"""Internal stage: head model, lead field and dipole fit."""

from ._bilateral import fit_pairs
from ._clusters import DIPOLE, ClusterDipoles, fit_clusters
from ._fit import fit_dipoles, fit_single
from ._head import HEAD_NOTES, Head, HeadSummary, NoHeadError, find_head, make_head
from ._template import head_to_mni, outlines, sphere_to_mni

__all__ = [
    "DIPOLE",
    "HEAD_NOTES",
    "ClusterDipoles",
    "Head",
    "HeadSummary",
    "NoHeadError",
    "find_head",
    "fit_clusters",
    "fit_dipoles",
    "fit_pairs",
    "fit_single",
    "head_to_mni",
    "make_head",
    "outlines",
    "sphere_to_mni",
]
