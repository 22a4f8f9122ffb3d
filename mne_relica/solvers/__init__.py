"""Internal stage: whitened samples and their weights -> one unmixing matrix."""

from ._choose import Algorithm, Method, choose_algorithm
from ._engine import Engine
from ._solution import Solution, Solver, orthogonalise

__all__ = [
    "Algorithm",
    "Engine",
    "Method",
    "Solution",
    "Solver",
    "choose_algorithm",
    "orthogonalise",
]
