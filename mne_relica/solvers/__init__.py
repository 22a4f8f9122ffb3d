"""Internal stage: whitened samples and their weights -> one unmixing matrix."""

from ._choose import Algorithm, Method, choose_algorithm
from ._engine import Engine
from ._newton import CheckSolver, Newton, newton_bytes
from ._solution import Solution, Solver
from ._to_mne import make_ica

__all__ = [
    "Algorithm",
    "CheckSolver",
    "Engine",
    "Method",
    "Newton",
    "Solution",
    "Solver",
    "choose_algorithm",
    "make_ica",
    "newton_bytes",
]
