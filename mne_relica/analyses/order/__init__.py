"""How much the data supports: number of components, learning curve, split halves."""

from ._halves import split_half
from ._halves_result import SplitHalf
from ._learning import learning_curve
from ._learning_result import LearningCurve
from ._selection import select_n_components
from ._selection_result import ComponentSelection
