"""Internal: the files that the package writes and reads."""

from ._atomic import replacing
from ._bids import write_components
from ._checkpoint import Checkpoint
from ._fif import read_ica, write_ica
from ._record import user_text

__all__ = [
    "Checkpoint",
    "read_ica",
    "replacing",
    "user_text",
    "write_components",
    "write_ica",
]
