from . import simulation
from ._fit import fit
from ._ica import ReliableICA, read_ica
from .analyses._erp_result import ErpMeasures
from .analyses._session_result import SessionClusters
from .analyses.blink_evaluation import BlinkEvaluation, evaluate_blink_removal
from .analyses.blinks import BlinkMatches, find_blinks, match_blinks
from .analyses.comparison import MethodComparison, compare_methods
from .analyses.erp import erp_measures
from .analyses.halves import SplitHalf, split_half
from .analyses.information import mutual_information_reduction
from .analyses.learning import LearningCurve, learning_curve
from .analyses.n_components import ComponentSelection, select_n_components
from .analyses.sessions import cluster_sessions
from .analyses.templates import ActivityTemplates, activity_templates
from .dipoles import fit_dipoles
from .report import add_to_report, plot_reliability

__version__: str
__all__ = [
    "ActivityTemplates",
    "BlinkEvaluation",
    "BlinkMatches",
    "ComponentSelection",
    "ErpMeasures",
    "LearningCurve",
    "MethodComparison",
    "ReliableICA",
    "SessionClusters",
    "SplitHalf",
    "activity_templates",
    "add_to_report",
    "cluster_sessions",
    "compare_methods",
    "erp_measures",
    "evaluate_blink_removal",
    "find_blinks",
    "fit",
    "fit_dipoles",
    "learning_curve",
    "match_blinks",
    "mutual_information_reduction",
    "plot_reliability",
    "read_ica",
    "select_n_components",
    "simulation",
    "split_half",
]
