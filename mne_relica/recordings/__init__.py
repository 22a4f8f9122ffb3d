"""Internal stage: a file as recorded -> Raw or Epochs."""

from ._montage import has_position, standard_montage
from ._overlap import OVERLAP, overlaps
from ._readers import read_data
from ._tidy import tidy

__all__ = [
    "OVERLAP",
    "has_position",
    "overlaps",
    "read_data",
    "standard_montage",
    "tidy",
]
