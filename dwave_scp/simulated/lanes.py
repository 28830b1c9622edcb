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
from dwave_scp._support.lanes import row_at, splat, vector_at

#: The reads in a block.
LANES = 32

_SPINS, _REALS = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(64)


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
            bias = splat(b, b.load(b.gep(biases, [entry])), _SPINS)
            b.store(
                b.add(
                    b.load(total), b.mul(bias, b.load(row_at(b, spins, partner, _SPINS), align=2))
                ),
                total,
            )
        pull = b.fadd(b.sitofp(b.load(total), _REALS), splat(b, field, _REALS))
        own = b.fmul(pull, b.sitofp(b.load(row_at(b, spins, qubit, _SPINS), align=2), _REALS))
        place = vector_at(b, energies, _INDEX(0), _REALS)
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
        place = vector_at(b, energies, _INDEX(0), _REALS)
        rises = b.fmul(b.load(place, align=4), splat(b, slope, _REALS))
        flips = b.sext(
            b.fcmp_ordered("<", rises, b.load(vector_at(b, noise, start, _REALS), align=4)), _SPINS
        )
        b.store(_REALS(None), place, align=4)
        with cgutils.for_range(b, size) as loop:
            row = row_at(b, spins, b.load(b.gep(group, [loop.index])), _SPINS)
            b.store(b.sub(b.xor(b.load(row, align=2), flips), flips), row, align=2)

    return emitter(emit, energies, spins, group, types.int64, types.float32, noise, types.int64)
