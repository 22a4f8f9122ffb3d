"""Internal stage: a `Resample` -> one unmixing matrix."""

from ._choose import METHODS, Algorithm, Method, choose_algorithm, named_method
from ._engine import Engine
from ._expansion import expand
from ._newton import newton_bytes
from ._solution import Resample, Solution, Solver
from ._spectral import SpectralEngine
from ._to_mne import make_ica
