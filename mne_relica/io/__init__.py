"""Internal: the files that the package writes and reads."""

from ._atomic import check_targets, replacing
from ._bids import write_components
from ._checkpoint import Checkpoint
from ._fif import read_ica, write_ica
from ._record import jsonable, user_text
from ._recordings import read_data, tidy

__all__ = [
    "Checkpoint",
    "check_targets",
    "jsonable",
    "read_data",
    "read_ica",
    "replacing",
    "tidy",
    "user_text",
    "write_components",
    "write_ica",
]
