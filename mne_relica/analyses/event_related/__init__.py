"""Activity templates, and measures of evoked and induced activity."""

from ._measures import erp_measures
from ._measures_result import ErpMeasures
from ._subjects import summarise_subjects
from ._subjects_result import SubjectSummary
from ._templates import activity_templates
from ._templates_result import ActivityTemplates
from ._tfr import MEASURES, measure_signal
