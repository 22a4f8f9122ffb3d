"""Internal stage: whitened samples and their weights -> one unmixing matrix."""

from ._choose import Algorithm, Method, choose_algorithm
from ._solution import Solution, Solver
from ._to_mne import make_ica

__all__ = ["Algorithm", "Method", "Solution", "Solver", "choose_algorithm", "make_ica"]
