"""Internal: argument checks, notes, seeds, limits and parallel jobs. Knows no EEG."""

from ._arrays import correlate_rows, digest, unit_rows
from ._checks import (
    as_components,
    check_fraction,
    check_int,
    check_number,
    check_option,
    check_picks,
    check_positive,
    counted,
    list_names,
)
from ._extras import import_extra
from ._json import jsonable
from ._limits import MAX_CHANNELS, MAX_RUNS, available_memory, require_memory
from ._logging import log_level, warn, working
from ._notes import Note, Notes
from ._parallel import Workers, check_n_jobs
from ._seeds import make_seed
from ._types import Array, Picks, Seed, Verbose

__all__ = [
    "MAX_CHANNELS",
    "MAX_RUNS",
    "Array",
    "Note",
    "Notes",
    "Picks",
    "Seed",
    "Verbose",
    "Workers",
    "as_components",
    "available_memory",
    "check_fraction",
    "check_int",
    "check_n_jobs",
    "check_number",
    "check_option",
    "check_picks",
    "check_positive",
    "correlate_rows",
    "counted",
    "digest",
    "import_extra",
    "jsonable",
    "list_names",
    "log_level",
    "make_seed",
    "require_memory",
    "unit_rows",
    "warn",
    "working",
]
