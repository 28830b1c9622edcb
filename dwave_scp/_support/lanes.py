"""LLVM's vectors, each of whose *lanes* holds one read or one state."""

import math
from typing import Any

import numpy as np
from llvmlite import ir

_CACHE_LINE = 64


def splat(builder: Any, scalar: Any, kind: ir.VectorType) -> Any:
    """Return a number in every lane."""
    first = builder.insert_element(kind(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.count)(None))


def vector_at(builder: Any, array: Any, start: Any, kind: ir.VectorType) -> Any:
    """Return a pointer to the vector that starts at an entry of an array."""
    return builder.bitcast(builder.gep(array, [start]), kind.as_pointer())


def row_at(builder: Any, array: Any, row: Any, kind: ir.VectorType) -> Any:
    """Return a pointer to a row of an array that has a column for each lane."""
    return vector_at(builder, array, builder.mul(row, row.type(kind.count)), kind)


def aligned(shape: tuple[int, int], dtype: np.dtype) -> np.ndarray:
    """Return an empty array whose rows do not straddle cache lines, which would halve the speed."""
    size = math.prod(shape) * dtype.itemsize
    buffer = np.empty(size + _CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % _CACHE_LINE
    return buffer[start : start + size].view(dtype).reshape(shape)
