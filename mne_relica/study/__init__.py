"""Many recordings and their output folder."""

from ._grade import grade_all, grade_study
from ._options import Options
from ._output import make_folder, targets, write
from ._progress import Progress
from ._study import Study, read_study
