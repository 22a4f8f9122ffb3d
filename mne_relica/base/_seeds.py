"""Seeds."""

import numpy as np

from ._checks import check_int
from ._types import Seed


def make_seed(rng: Seed) -> int:
    """Reduce any of MNE's forms of ``rng`` to one integer."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    return check_int("rng", rng, 0)
