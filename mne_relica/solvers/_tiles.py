"""Products of small matrices for Numba, in tiles that stay in the vector registers.

OpenBLAS's AVX2 kernels copy both factors before they multiply, and they need blocks
that are too large for the fastest cache. Numba cannot keep a tile in registers by
itself, so that one loop is written in LLVM's portable vector types.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from ..base import Array


def _tile(height: int, width: int) -> Any:
    """Make the function that computes one tile of a float32 product, from (i, j) on."""
    vector, lane = ir.VectorType(ir.FloatType(), width), ir.IntType(32)

    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        i, j, add = values[3:]
        a, b, out = zip(signature.args[:3], values[:3], strict=True)

        def address(array: Any, row: Any, column: Any, kind: Any) -> Any:
            fields = context.make_array(array[0])(context, code, array[1])
            item = cgutils.get_item_pointer(
                context, code, array[0], fields, [row, column]
            )
            return code.bitcast(item, kind.as_pointer())

        rows = [code.add(i, i.type(row)) for row in range(height)]
        sums = [cgutils.alloca_once_value(code, vector(None)) for _ in rows]
        depth = code.extract_value(
            context.make_array(b[0])(context, code, b[1]).shape, 0
        )
        with cgutils.for_range(code, depth) as loop:
            right = code.load(address(b, loop.index, j, vector), align=4)
            for row, total in zip(rows, sums, strict=True):
                left = code.load(address(a, row, loop.index, vector.element))
                left = code.insert_element(vector(None), left, lane(0))
                left = code.shuffle_vector(left, left, ir.VectorType(lane, width)(None))
                term = code.fmul(left, right, flags=["contract"])
                code.store(code.fadd(code.load(total), term, flags=["contract"]), total)
        for row, total in zip(rows, sums, strict=True):
            target = address(out, row, j, vector)
            before = code.select(add, code.load(target, align=4), vector(None))
            code.store(code.fadd(code.load(total), before), target, align=4)

    def typed(context: Any, a: Any, b: Any, out: Any, i: Any, j: Any, add: Any) -> Any:
        return numba.void(a, b, out, numba.intp, numba.intp, numba.boolean), generate

    return intrinsic(typed)


# AVX-512 has twice the registers, of twice the size, so it holds a wider tile.
_HAS_AVX512 = bool(binding.get_host_cpu_features().get("avx512f"))
_widest, _wider = _tile(4, 64), _tile(4, 32)
_wide, _narrow, _single = _tile(4, 16), _tile(4, 8), _tile(1, 8)


@register_jitable
def in_tiles(a: Array, b: Array, out: Array, add: bool) -> None:
    """Put ``a @ b`` into ``out``, or add it.

    ``b`` and ``out`` have contiguous rows, whose length is a multiple of eight.
    """
    height, width = out.shape
    for i in range(0, height - 3, 4):
        done = 0
        if _HAS_AVX512:
            for j in range(0, width - 63, 64):
                _widest(a, b, out, i, j, add)
            if width % 64 >= 32:
                _wider(a, b, out, i, width - width % 64, add)
            done = width - width % 32
        for j in range(done, width - 15, 16):
            _wide(a, b, out, i, j, add)
        if width % 16:
            _narrow(a, b, out, i, width - 8, add)
    for i in range(height - height % 4, height):
        for j in range(0, width, 8):
            _single(a, b, out, i, j, add)


@register_jitable
def multiply(a: Array, b: Array, out: Array, add: bool, tiled: bool) -> None:
    """Do the same by BLAS, unless ``tiled``."""
    if tiled:
        in_tiles(a, b, out, add)
    elif add:
        product, total = np.dot(a, b).reshape(-1), out.reshape(-1)
        for j in range(len(total)):
            total[j] += product[j]
    else:
        np.dot(a, b, out)
