"""Small operations on arrays."""

import hashlib

import numpy as np

from ._types import Array


def digest(*arrays: Array) -> str:
    """Fingerprint the values of arrays, whatever their layout and byte order."""
    state = hashlib.sha256()
    for array in arrays:
        state.update(repr(np.shape(array)).encode())
        for part in array if np.ndim(array) > 2 else [array]:
            state.update(np.ascontiguousarray(part, dtype="<f8").tobytes())
    return state.hexdigest()


def unit_rows(rows: Array) -> Array:
    """Scale the last axis to unit length; a zero row stays zero."""
    norms = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(norms > 0, norms, 1)


def correlate_rows(first: Array, second: Array) -> Array:
    """Return the Pearson correlation of every row with every row."""
    first, second = (unit_rows(x - x.mean(-1, keepdims=True)) for x in (first, second))
    return np.clip(first @ second.T, -1, 1)
