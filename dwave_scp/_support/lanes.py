"""LLVM's vectors, with a *lane* for each of several reads that are annealed at once."""

from typing import Any

from llvmlite import ir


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
