"""Mutual information reduction, and algorithms side by side."""

from ._comparison import compare_methods
from ._information import mutual_information_reduction
from ._result import MethodComparison
