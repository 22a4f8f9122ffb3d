from . import simulation
from ._fit import fit
from ._ica import ReliableICA, read_ica
from ._subjects import plot_reliability
from .dipoles import fit_dipoles
from .report import add_to_report

__version__: str
