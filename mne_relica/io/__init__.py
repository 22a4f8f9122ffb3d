"""Internal: the files that the package writes and reads."""

from ._atomic import check_targets, replacing
from ._bids import write_components
from ._checkpoint import Checkpoint
from ._fif import read_ica, write_ica
from ._record import FORMAT_VERSION, check_version, user_text
