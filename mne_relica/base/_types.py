"""Types of the arguments that recur."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.RandomState | None
Verbose = bool | str | int | None
Picks = int | Sequence[int] | Array | slice | None
