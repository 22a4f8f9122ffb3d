"""Internal: argument checks, notes, seeds, limits and parallel jobs. Knows no EEG."""

from ._arrays import correlate_rows, digest, unit_rows
from ._checks import (
    as_components,
    check_band,
    check_fraction,
    check_int,
    check_n_jobs,
    check_number,
    check_option,
    check_picks,
    check_positive,
    counted,
    either_seed,
    list_names,
    make_seed,
    numbered,
    span,
)
from ._limits import MAX_CHANNELS, MAX_RUNS, available_memory, require_memory
from ._logging import log_level, warn, working
from ._messages import Message, arg, either, for_files, parts_of
from ._notes import Note, Notes, import_extra, note_of, refusal
from ._parallel import Workers, in_threads
from ._process import end_with_parent, provide_numba_cache, usable_cores
from ._templates import macros
from ._text import Rows, decode_text, jsonable, read_json, split_table, to_json
from ._types import Array, Picks, Seed, Verbose

provide_numba_cache()
