"""Internal: the files that the package writes and reads."""

from ._atomic import check_folder, check_targets, make_folder, put_in_place, replacing
from ._bids import describe_columns, fits, fresh_marks, read_exclude, write_components
from ._checkpoint import Checkpoint
from ._eeglab import read_rejected, write_eeglab
from ._fif import is_epochs_file, read_cleaned, read_ica, save_recording, write_ica
from ._given import named_as, read_given
from ._marks import BY_HAND, BY_RULE, UNDECIDED, Marks, editing, parse_marks, read_marks
from ._record import FORMAT_VERSION, check_version, user_text
from ._tsv import MISSING, table_text
