"""Internal stage: checks before ``apply``, previews, and each run's own cleaning."""

from ._applying import (
    apply_to_baselined,
    choose_components,
    in_its_reference,
    in_order_of,
    warn_of_other_data,
)
from ._by_runs import Cleanings, clean_by_runs, mean_artefacts
from ._matching import clear_matches, same_components
from ._preview import BeforeAfter, Excerpt, Page, Preview, compare_written
from ._runs import CleaningOptions, clean_run, prepare_run
from ._targeted import remove_targeted
