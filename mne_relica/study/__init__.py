"""Many recordings and their output folder."""

from ._auto import BEST, auto_all
from ._clean import clean_all
from ._data import locate
from ._decisions import Cells, Decisions
from ._drawn import read_drawings
from ._export import export_all
from ._faults import list_faults
from ._folder import choose_results
from ._functions import auto_study, grade_study, read_study
from ._grade import grade_all
from ._mark import mark_all
from ._options import FLAGS, Options, flag
from ._overview import status_table
from ._progress import DETAIL, Progress
from ._questions import answer
from ._report import report_all
from ._stored import Files, Stored
from ._study import Study
