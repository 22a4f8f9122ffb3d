"""Internal stage: whitened samples and their weights -> one unmixing matrix."""

from ._choose import Algorithm, Method, choose_algorithm
from ._solution import Solution, Solver

__all__ = ["Algorithm", "Method", "Solution", "Solver", "choose_algorithm"]
