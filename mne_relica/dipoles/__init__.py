"""Internal stage: head model, lead field and dipole fit."""

from ._bilateral import fit_pairs
from ._channels import NoHeadError
from ._clusters import ClusterDipoles, fit_clusters
from ._compensation import with_references
from ._fit import DIPOLE, fit_dipoles, fit_single
from ._head import HEAD_NOTES, Head, HeadSummary, find_head, make_head
from ._positions import with_positions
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
    "with_positions",
    "with_references",
]
