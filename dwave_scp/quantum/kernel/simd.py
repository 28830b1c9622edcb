"""Numba intrinsics that work on 512 bits at a time.

Numba does not vectorise butterflies by itself, so the loops below run at compile time and emit
straight-line vector code. LLVM lowers it to the widest registers that the processor has.

A *pack* is a vector of real parts followed by the vector of their imaginary parts; a vector has
eight lanes in double precision and sixteen in single. Offsets count reals.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dwave_scp._support.jit import emitter

VECTOR_BYTES = 64
#: A *group* of amplitudes is rotated without leaving the registers.
GROUP_BITS = 6
GROUP = 1 << GROUP_BITS
#: An energy times a time, times this, is the turns of its phase.
TURNS_PER_RADIAN = -1 / (2 * math.pi)

_Value = Any
_Complex = tuple[_Value, _Value]
_INDEX = ir.IntType(64)
_LANE = ir.IntType(32)
_TAYLOR_TERMS = 11
_ROUNDER = 1.5 * 2.0**52


class _Vectors:
    """Emits operations on vectors of one floating-point type."""

    def __init__(self, builder: ir.IRBuilder, scalar: ir.Type, lanes: int | None = None) -> None:
        self.builder = builder
        bits = 64 if scalar == ir.DoubleType() else 32
        self.lanes = lanes or 8 * VECTOR_BYTES // bits
        self.type = ir.VectorType(scalar, self.lanes)
        self._fma = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(self.type, [self.type] * 3),
            f"llvm.fmuladd.v{self.lanes}f{bits}",
        )

    def at(self, pointer: _Value, offset: _Value | int) -> _Value:
        return self.builder.gep(pointer, [_INDEX(offset) if isinstance(offset, int) else offset])

    def load(self, pointer: _Value, offset: _Value | int = 0) -> _Value:
        address = self.builder.bitcast(self.at(pointer, offset), self.type.as_pointer())
        return self.builder.load(address, align=4)

    def store(self, value: _Value, pointer: _Value, offset: _Value | int = 0) -> None:
        address = self.builder.bitcast(self.at(pointer, offset), self.type.as_pointer())
        self.builder.store(value, address, align=4)

    def load_pack(self, pointer: _Value, index: int) -> _Complex:
        return self.load(pointer, 2 * index * self.lanes), self.load(
            pointer, (2 * index + 1) * self.lanes
        )

    def constant(self, values: float | Sequence[float]) -> _Value:
        return self.type(list(values) if isinstance(values, Sequence) else [values] * self.lanes)

    def shuffle(self, value: _Value, lanes: Sequence[int]) -> _Value:
        return self.builder.shuffle_vector(
            value, value, ir.VectorType(_LANE, self.lanes)(list(lanes))
        )

    def splat(self, scalar: _Value) -> _Value:
        if scalar.type != self.type.element:
            scalar = self.builder.fptrunc(scalar, self.type.element)
        first = self.builder.insert_element(self.constant(0.0), scalar, _LANE(0))
        return self.shuffle(first, [0] * self.lanes)

    def fma(self, a: _Value, b: _Value, c: _Value) -> _Value:
        return self.builder.call(self._fma, [a, b, c])

    def multiply(self, x: _Complex, y: _Complex) -> _Complex:
        times = self.builder.fmul
        return (
            self.fma(self.builder.fneg(x[1]), y[1], times(x[0], y[0])),
            self.fma(x[1], y[0], times(x[0], y[1])),
        )

    def rotate(self, rows: list[_Value], bit: int, tangent: _Value) -> None:
        """Map each pair (a, b) of rows that differ in ``bit`` to (a - t b, b + t a)."""
        for low in range(len(rows)):
            if not low >> bit & 1:
                a, b = rows[low], rows[low | 1 << bit]
                rows[low] = self.fma(self.builder.fneg(tangent), b, a)
                rows[low | 1 << bit] = self.fma(tangent, a, b)

    def load_rotated(self, pointers: list[_Value], tangent: _Value) -> list[_Value]:
        """Load rows and rotate all their bits, depth first, so that few are held at a time."""
        if len(pointers) == 1:
            return [self.load(pointers[0])]
        half = len(pointers) // 2
        rows = self.load_rotated(pointers[:half], tangent)
        rows += self.load_rotated(pointers[half:], tangent)
        self.rotate(rows, half.bit_length() - 1, tangent)
        return rows

    def rotate_lanes(self, value: _Value, bit: int, tangent: _Value) -> _Value:
        """Do the same to the lanes of one vector."""
        signs = self.constant([1.0 if lane >> bit & 1 else -1.0 for lane in range(self.lanes)])
        partners = self.shuffle(value, [lane ^ 1 << bit for lane in range(self.lanes)])
        return self.fma(self.builder.fmul(signs, tangent), partners, value)

    def phases(self, turns: _Value, index: _Value, scale: _Value | None = None) -> _Complex:
        """Return exp(2 pi i turns) for one vector of an array of doubles, perhaps times a scale."""
        b, doubles = self.builder, _Vectors(self.builder, ir.DoubleType(), self.lanes)
        parts = doubles.unit_circle(doubles.load(turns, b.mul(index, _INDEX(self.lanes))))
        if scale is not None:
            parts = b.fmul(parts[0], doubles.splat(scale)), b.fmul(parts[1], doubles.splat(scale))
        if self.type == doubles.type:
            return parts
        return b.fptrunc(parts[0], self.type), b.fptrunc(parts[1], self.type)

    def unit_circle(self, turns: _Value) -> _Complex:
        """Return exp(2 pi i turns), from Taylor series at half the angle. Doubles only."""
        b, rounder = self.builder, self.constant(_ROUNDER)
        fraction = b.fsub(turns, b.fsub(b.fadd(turns, rounder), rounder))
        square = b.fmul(fraction, fraction)
        series = []
        for parity in (0, 1):
            powers = range(parity, 2 * _TAYLOR_TERMS, 2)
            terms = [(-1) ** (k // 2) * math.pi**k / math.factorial(k) for k in powers]
            total = self.constant(terms.pop())
            while terms:
                total = self.fma(total, square, self.constant(terms.pop()))
            series.append(total)
        half = (series[0], b.fmul(series[1], fraction))
        return self.multiply(half, half)


def _has_avx512() -> bool:
    return bool(binding.get_host_cpu_features().get("avx512f"))


def _emitter(emit: Callable[..., None], *argument_types: Any) -> Any:
    """Return the signature and code generator for ``emit``, which gets arrays as pointers."""
    scalar = ir.DoubleType() if argument_types[0].dtype.bitwidth == 64 else ir.FloatType()
    return emitter(lambda builder, *rest: emit(_Vectors(builder, scalar), *rest), *argument_types)


@intrinsic(prefer_literal=True)
def rotate_rows(_: Any, state: Any, start: Any, strides: Any, tangent: Any, bits: Any) -> Any:
    """Rotate ``bits`` spins at once, in ``2**bits`` vectors; each spin has its stride."""

    def emit(v: _Vectors, state: Any, start: Any, strides: Any, tangent: Any, _: Any) -> None:
        pointers = [v.at(state, start)]
        for bit in range(bits.literal_value):
            pointers += [v.at(each, v.builder.extract_value(strides, bit)) for each in pointers]
        # Without AVX-512, sixteen whole vectors would take twice the registers that there are.
        part = v if _has_avx512() else _Vectors(v.builder, v.type.element, v.lanes // 2)
        for offset in range(0, v.lanes, part.lanes):
            rows = part.load_rotated([v.at(each, offset) for each in pointers], part.splat(tangent))
            for value, pointer in zip(rows, pointers, strict=True):
                part.store(value, pointer, offset)

    return _emitter(emit, state, types.int64, strides, types.float64, bits)


@intrinsic
def phase_and_rotate(
    _: Any, state: Any, start: Any, shared: Any, own: Any, group: Any, tangents: Any
) -> Any:
    """Apply phases to one group of a block, then rotate its six spins.

    Lane ``l`` of pack ``p`` of group ``g`` is multiplied by ``own[p, l] * own[64 + g]`` and by
    ``shared[2 g, l] * shared[2 g + 1, p]``, where both tables are laid out in packs.
    """

    def emit(
        v: _Vectors, state: Any, start: Any, shared: Any, own: Any, group: Any, tangents: Any
    ) -> None:
        b = v.builder

        def scalar(table: Any, place: Any) -> _Complex:
            real = v.at(table, place)
            return v.splat(b.load(real)), v.splat(b.load(v.at(real, v.lanes)))

        state = v.at(v.at(state, start), b.mul(group, _INDEX(2 * GROUP)))
        shared = v.at(shared, b.mul(group, _INDEX(4 * v.lanes)))
        place = b.add(group, b.and_(group, _INDEX(-v.lanes)))
        factor = v.multiply(scalar(v.at(own, 2 * GROUP), place), v.load_pack(shared, 0))
        slopes = [v.splat(b.extract_value(tangents, bit)) for bit in range(GROUP_BITS)]
        lane_bits, packs = v.lanes.bit_length() - 1, []
        for index in range(GROUP // v.lanes):
            phase = v.multiply(v.load_pack(own, index), factor)
            phase = v.multiply(phase, scalar(shared, 2 * v.lanes + index))
            packs.append(v.multiply(v.load_pack(state, index), phase))
        for part in (0, 1):
            rows = [pack[part] for pack in packs]
            for bit in range(lane_bits):
                rows = [v.rotate_lanes(row, bit, slopes[bit]) for row in rows]
            for bit in range(lane_bits, GROUP_BITS):
                v.rotate(rows, bit - lane_bits, slopes[bit])
            for index, row in enumerate(rows):
                v.store(row, state, (2 * index + part) * v.lanes)

    return _emitter(emit, state, types.int64, shared, own, types.int64, tangents)


@intrinsic
def prefetch_group(_: Any, state: Any, start: Any) -> Any:
    """Ask for a group's amplitudes, which may lie past the array, to come into the second cache."""

    def emit(v: _Vectors, state: Any, start: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [state.type, _LANE, _LANE, _LANE])
        prefetch = v.builder.module.declare_intrinsic("llvm.prefetch", [state.type], kind)
        for offset in range(0, 2 * GROUP, v.lanes):
            line = v.at(v.at(state, start), offset)
            v.builder.call(prefetch, [line, _LANE(0), _LANE(2), _LANE(1)])

    return _emitter(emit, state, types.int64)


@intrinsic
def rotate_mirrored(_: Any, state: Any, first: Any, second: Any, tangent: Any) -> Any:
    """Rotate each lane of one vector with the opposite lane of another, signed by its parity."""

    def emit(v: _Vectors, state: Any, first: Any, second: Any, tangent: Any) -> None:
        backwards = range(v.lanes - 1, -1, -1)
        signs = v.constant([(-1.0) ** lane.bit_count() for lane in range(v.lanes)])
        slopes = v.builder.fmul(signs, v.splat(tangent))
        a, b = v.load(state, first), v.shuffle(v.load(state, second), backwards)
        v.store(v.fma(slopes, b, a), state, first)
        v.store(v.shuffle(v.fma(v.builder.fneg(slopes), a, b), backwards), state, second)

    return _emitter(emit, state, types.int64, types.int64, types.float64)


@intrinsic
def popcount(_: Any, value: Any) -> Any:
    """Return the number of bits that are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def store_phases(_: Any, table: Any, index: Any, turns: Any, scale: Any) -> Any:
    """Set pack ``index`` of ``table`` to ``scale * exp(2 pi i turns)`` for its turns."""

    def emit(v: _Vectors, table: Any, index: Any, turns: Any, scale: Any) -> None:
        pack = v.at(table, v.builder.mul(index, _INDEX(2 * v.lanes)))
        for part, value in enumerate(v.phases(turns, index, scale)):
            v.store(value, pack, part * v.lanes)

    return _emitter(emit, table, types.int64, turns, types.float64)


@intrinsic
def apply_phases(_: Any, state: Any, start: Any, index: Any, turns: Any) -> Any:
    """Multiply pack ``index`` of the block at ``start`` by ``exp(2 pi i turns)`` for its turns."""

    def emit(v: _Vectors, state: Any, start: Any, index: Any, turns: Any) -> None:
        pack = v.at(v.at(state, start), v.builder.mul(index, _INDEX(2 * v.lanes)))
        for part, value in enumerate(v.multiply(v.load_pack(pack, 0), v.phases(turns, index))):
            v.store(value, pack, part * v.lanes)

    return _emitter(emit, state, types.int64, types.int64, turns)
