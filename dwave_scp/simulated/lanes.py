"""Numba intrinsics that work on one qubit of many reads at once.

The spins are 16-bit integers, with a *lane* for each read, and so are the couplings. Numba would
keep a sum over neighbours in memory; here it stays in registers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dwave_scp._support.jit import emitter

#: The reads in a block.
LANES = 32

_SPINS, _REALS = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(64)


def _splat(builder: Any, scalar: Any, kind: ir.VectorType) -> Any:
    first = builder.insert_element(kind(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _at(builder: Any, array: Any, start: Any, kind: ir.VectorType) -> Any:
    return builder.bitcast(builder.gep(array, [start]), kind.as_pointer())


def _row(builder: Any, spins: Any, qubit: Any) -> Any:
    return _at(builder, spins, builder.mul(qubit, _INDEX(LANES)), _SPINS)


@intrinsic
def add_energy(
    _: Any,
    energies: Any,
    spins: Any,
    qubit: Any,
    partners: Any,
    biases: Any,
    first: Any,
    end: Any,
    field: Any,
) -> Any:
    """Add a qubit's energy, with a field and its couplers from ``first`` to ``end``."""

    def emit(
        b: Any,
        energies: Any,
        spins: Any,
        qubit: Any,
        partners: Any,
        biases: Any,
        first: Any,
        end: Any,
        field: Any,
    ) -> None:
        total = cgutils.alloca_once_value(b, _SPINS(None))
        with cgutils.for_range_slice(b, first, end, _INDEX(1)) as (entry, _):
            partner = b.zext(b.load(b.gep(partners, [entry])), _INDEX)
            bias = _splat(b, b.load(b.gep(biases, [entry])), _SPINS)
            b.store(
                b.add(b.load(total), b.mul(bias, b.load(_row(b, spins, partner), align=2))), total
            )
        pull = b.fadd(b.sitofp(b.load(total), _REALS), _splat(b, field, _REALS))
        own = b.fmul(pull, b.sitofp(b.load(_row(b, spins, qubit), align=2), _REALS))
        place = _at(b, energies, _INDEX(0), _REALS)
        b.store(b.fadd(b.load(place, align=4), own), place, align=4)

    whole = types.int64
    return emitter(emit, energies, spins, whole, partners, biases, whole, whole, types.float32)


@intrinsic
def flip_where_favoured(
    _: Any, energies: Any, spins: Any, group: Any, size: Any, slope: Any, noise: Any, start: Any
) -> Any:
    """Flip a group in the lanes where ``slope * energy`` is below the noise; clear the energies."""

    def emit(
        b: Any, energies: Any, spins: Any, group: Any, size: Any, slope: Any, noise: Any, start: Any
    ) -> None:
        place = _at(b, energies, _INDEX(0), _REALS)
        rises = b.fmul(b.load(place, align=4), _splat(b, slope, _REALS))
        flips = b.sext(
            b.fcmp_ordered("<", rises, b.load(_at(b, noise, start, _REALS), align=4)), _SPINS
        )
        b.store(_REALS(None), place, align=4)
        with cgutils.for_range(b, size) as loop:
            row = _row(b, spins, b.load(b.gep(group, [loop.index])))
            b.store(b.sub(b.xor(b.load(row, align=2), flips), flips), row, align=2)

    return emitter(emit, energies, spins, group, types.int64, types.float32, noise, types.int64)
