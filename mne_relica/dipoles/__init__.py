"""Internal stage: head model, lead field and dipole fit."""

from ._bilateral import fit_pairs
from ._channels import NoHeadError, with_positions
from ._clusters import ClusterDipoles, fit_clusters
from ._compensation import with_references
from ._fit import DIPOLE, fit_dipoles, fit_single
from ._head import HEAD_NOTES, Head, find_head, make_head
from ._sphere import fit_sphere
from ._summary import HeadSummary
from ._template import head_to_mni, lacks_frame, outlines, outside_brain, sphere_to_mni
