"""Many recordings and their output folder."""

from ._clean import clean_all
from ._decisions import current_marks
from ._export import export_all
from ._grade import grade_all, grade_study
from ._mark import mark_all
from ._options import Options
from ._output import make_folder, targets, write
from ._progress import Progress
from ._stored import Stored, choose_results
from ._study import Study, read_study
