"""The figures that the methods paragraph quotes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base import macros
from ..grades import CLASS_NAMES, Grades


def methods(grades: Sequence[Grades], **study: Any) -> str:
    """Return the paragraph with its references; a study has n_people and steps."""
    each = [item.counts() for item in grades]
    used = [g.settings.versions for g in grades]
    versions = (
        f"{name} {' and '.join(sorted({item[name] for item in used}))}"
        for name in used[0]
    )
    counts = {key: [item.get(key, 0) for item in each] for key in CLASS_NAMES}
    parts = [
        f"{np.median(n):g} ({min(n)} to {max(n)}) {CLASS_NAMES[key]}"
        for key, n in counts.items()
        if any(n)
    ]
    if not study:
        parts = [f"{n} {CLASS_NAMES[key]}" for key, n in each[0].items()]
    return macros("methods").methods(
        grades, ", ".join(versions), "; ".join(parts), study
    )
