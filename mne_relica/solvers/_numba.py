"""Compile the passes if Numba can serve, and choose how they multiply."""

import time
from collections.abc import Callable
from functools import cache, lru_cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import mne
import numpy as np
from mne.utils import logger
from scipy.linalg.blas import sgemm
from threadpoolctl import threadpool_info

from ..base import Array

Blocking = tuple[int, bool]  # rows to multiply at a time, and whether in our own tiles

CACHED_VALUES = 49152  # float32 values in an array, so that four stay in cache
# These kernels of OpenBLAS are a third faster up to so many multiplications.
_SMALL_KERNELS, _SMALL_PRODUCT = {"SkylakeX", "Cooperlake", "SapphireRapids"}, 10**6
# These are slower than our tiles, up to a width. Other libraries were not measured.
_COPYING_KERNELS = {"Haswell", "Zen"}
_TILED_WIDTH = 112  # components
TILED_ROWS = 48  # samples that are multiplied at a time
_AVX512_WIDTH = 256  # the widest that was measured


def aligned(shape: tuple[int, ...]) -> Array:
    """Return an empty float32 array that starts on a line of the cache."""
    room = np.empty(np.prod(shape) + 16, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][: len(room) - 16].reshape(shape)


@cache
def _blas_kernels() -> set[str | None]:
    return {library.get("architecture") for library in threadpool_info()}


def tiles_pay(width: int) -> bool:
    """Tell whether Numba multiplies rows of this width faster than BLAS does."""
    return width <= _TILED_WIDTH and bool(_blas_kernels() & _COPYING_KERNELS)


def fused_band_pays(width: int) -> bool:
    """Tell whether the spectral model's compiled pass is faster than NumPy's.

    With AVX-512 our tiles only equal BLAS, but the pass reads its data less often.
    """
    has_avx512 = bool(_blas_kernels() & _SMALL_KERNELS)
    return tiles_pay(width) or (has_avx512 and width <= _AVX512_WIDTH)


def blocking(width: int, numba: bool) -> Blocking:
    """Return how to multiply rows of this width."""
    if numba and tiles_pay(width):
        return TILED_ROWS, True
    size = int(np.clip(CACHED_VALUES // width, 512, 4096))
    small = _SMALL_PRODUCT // (width * (width + 1))
    if small >= 96 and _blas_kernels() & _SMALL_KERNELS:
        size = min(size, small)
    return size - size % 32, False


@lru_cache(1)
def _large_product(period: float) -> None:
    square = np.ones((640, 640), np.float32, order="F")
    sgemm(1, square, square)


def keep_blas_warm() -> None:
    """Do one large product in SciPy's BLAS, which Numba calls, every ten seconds.

    Without one, a pass can take three times as long (``kernel.py cold_blas``).
    OpenBLAS's kernels probably prefetch from pages of their buffer that smaller
    products never touch. On a virtual machine the effect of one wore off in minutes.
    """
    _large_product(time.monotonic() // 10)


def _sources_digest() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


@cache
def compiled(name: str) -> Callable[..., None] | None:
    """Compile the function ``name`` of the module ``_name``, or read Numba's cache.

    With no folder for a cache each worker would compile anew, so NumPy serves.
    """
    try:
        import numba
    except ImportError:
        return None
    if vars(numba.config)["DISABLE_JIT"]:
        return None
    try:
        module = import_module(f"._{name}", __package__)
        function = getattr(module, name)
        # Numba's cache goes by this name, and sees no change in any other file.
        function.__qualname__ = f"{name}_{_sources_digest()}"
        return numba.njit(
            module.SIGNATURE, cache=True, fastmath=True, nogil=True, error_model="numpy"
        )(function)
    except Exception as error:  # a damaged cache can raise anything
        logger.info(
            f"Numba cannot keep or read compiled code ({error}), so the slower NumPy "
            "code runs. Set NUMBA_CACHE_DIR to an empty folder that you may write to."
        )
        return None


def numba_is_ready(name: str) -> bool:
    """Tell whether Numba is allowed and compiles a pass, which workers then read."""
    allowed = mne.get_config("MNE_USE_NUMBA", "true").lower() == "true"
    return allowed and compiled(name) is not None
