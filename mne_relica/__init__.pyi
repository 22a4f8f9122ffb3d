from . import simulation
from ._auto import auto_clean
from ._fit import fit
from ._ica import ReliableICA, read_ica
from .analyses import CleaningSpread, cleaning_spread, suggest_exclude
from .analyses.algorithms import (
    MethodComparison,
    compare_methods,
    mutual_information_reduction,
)
from .analyses.blinks import (
    BlinkEvaluation,
    BlinkMatches,
    evaluate_blink_removal,
    find_blinks,
    match_blinks,
)
from .analyses.event_related import (
    ActivityTemplates,
    ErpMeasures,
    SubjectSummary,
    activity_templates,
    erp_measures,
    summarise_subjects,
)
from .analyses.order import (
    ComponentSelection,
    LearningCurve,
    SplitHalf,
    learning_curve,
    select_n_components,
    split_half,
)
from .dipoles import fit_dipoles
from .group import Contrast, Measure, SessionClusters, Source, cluster_sessions
from .preprocess import Bads, find_bads, read_recording
from .report import add_to_report, group_table, plot_reliability
from .study import Study, auto_study, grade_study, read_study

__version__: str
__all__ = [
    "ActivityTemplates",
    "Bads",
    "BlinkEvaluation",
    "BlinkMatches",
    "CleaningSpread",
    "ComponentSelection",
    "Contrast",
    "ErpMeasures",
    "LearningCurve",
    "Measure",
    "MethodComparison",
    "ReliableICA",
    "SessionClusters",
    "Source",
    "SplitHalf",
    "Study",
    "SubjectSummary",
    "activity_templates",
    "add_to_report",
    "auto_clean",
    "auto_study",
    "cleaning_spread",
    "cluster_sessions",
    "compare_methods",
    "erp_measures",
    "evaluate_blink_removal",
    "find_bads",
    "find_blinks",
    "fit",
    "fit_dipoles",
    "grade_study",
    "group_table",
    "learning_curve",
    "match_blinks",
    "mutual_information_reduction",
    "plot_reliability",
    "read_ica",
    "read_recording",
    "read_study",
    "select_n_components",
    "simulation",
    "split_half",
    "suggest_exclude",
    "summarise_subjects",
]
