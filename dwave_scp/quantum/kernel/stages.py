"""The compiled loop over stages. A stage applies diagonal phases, then rotates every spin.

The state lies in *blocks* of up to 1,024 amplitudes, which fit the first-level cache. The spins
that number the blocks form two halves, and a *tile* is all blocks that differ in one half only.
Stages take the halves in turn. Rotations commute, so a stage leaves the other half's rotation to
the next stage, and passes through memory just once. Each free thread takes the next tile.
"""

import math
from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.quantum.kernel.atomics import call_address, fetch_and_add
from dwave_scp.quantum.kernel.further import Further, apply_further
from dwave_scp.quantum.kernel.layout import BLOCK, BLOCK_BITS, block_offset
from dwave_scp.quantum.kernel.simd import (
    GROUP,
    GROUP_BITS,
    TURNS_PER_RADIAN,
    VECTOR_BYTES,
    phase_and_rotate,
    popcount,
    prefetch_group,
    rotate_mirrored,
    rotate_rows,
    store_phases,
)

#: Per block: a term for each place in a group, and a term for each group.
OWN_TERMS = GROUP + BLOCK // GROUP
RADIX_BITS = 4
# A smaller state stays in the last cache, where fetching ahead only takes time.
_CACHED_BYTES = 24 << 20

_Strides = tuple[int, int, int, int]

_TAKEN, _DONE = 0, 16  # On separate cache lines.
NUM_COUNTERS = 32


class Tables(NamedTuple):
    """A model as the kernel takes it."""

    spins: int
    is_mirrored: bool  # Whether one more spin is left out, whose flip is that of all the others.
    factors: np.ndarray  # From ``factorize``.
    outer: np.ndarray  # See ``Diagonal``.
    blocks: np.ndarray  # Each block's number in the whole state, of which this may be a share.
    block_bits: int  # Of the numbers of the blocks that are here.
    lower_end: int  # The bit before which the lower half ends,
    upper_start: int  # and the one at which the upper half starts.


@kernel
def factorize(inner: np.ndarray, lanes: int, factors: np.ndarray) -> None:
    """Write the energies inside a block as sums of three terms, to save sines and cosines.

    They are quadratic, so each term needs only two of group, pack and lane. First come the terms
    of each pack and lane; then, for each group, a vector by lane and a vector by pack.
    """
    for kind in range(2):
        energies, terms = inner[kind], factors[kind]
        for place in range(GROUP):
            terms[place] = energies[place]
        for group in range(len(energies) // GROUP):
            first, row = group * GROUP, GROUP + 2 * lanes * group
            for lane in range(lanes):
                terms[row + lane] = energies[first + lane] - energies[lane]
            for pack in range(GROUP // lanes):
                change = energies[first + pack * lanes] - energies[pack * lanes]
                terms[row + lanes + pack] = change - terms[row]


@helper
def _rotate(
    state: np.ndarray, start: int, width: int, strides: _Strides, t: float, bits: int
) -> None:
    columns = range(start, start + width, VECTOR_BYTES // state.itemsize)
    if bits == 4:
        for column in columns:
            rotate_rows(state, column, strides, t, 4)
    elif bits == 3:
        for column in columns:
            rotate_rows(state, column, strides, t, 3)
    elif bits == 2:
        for column in columns:
            rotate_rows(state, column, strides, t, 2)
    elif bits == 1:
        for column in columns:
            rotate_rows(state, column, strides, t, 1)


@helper
def _fill_phases(table: np.ndarray, turns: np.ndarray, count: int, scale: float) -> None:
    for index in range(count * table.itemsize // VECTOR_BYTES):
        store_phases(table, index, turns, scale)


@helper
def _advance_block(
    state: np.ndarray,
    start: int,
    shared: np.ndarray,
    own: np.ndarray,
    t: float,
    spins: int,
    ahead: int,
) -> None:
    # A model of under six spins fills part of a group, and the missing spins stay still.
    tangents = (
        t * (spins > 0),
        t * (spins > 1),
        t * (spins > 2),
        t * (spins > 3),
        t * (spins > 4),
        t * (spins > 5),
    )
    bits = min(max(spins, GROUP_BITS), BLOCK_BITS) - GROUP_BITS
    for group in range(1 << bits):
        if len(state) * state.itemsize > _CACHED_BYTES:
            prefetch_group(state, ahead + 2 * GROUP * group)
        phase_and_rotate(state, start, shared, own, group, tangents)
    width = 2 * GROUP
    _rotate(state, start, width, (width, 2 * width, 4 * width, 8 * width), t, bits)


@helper
def _rotate_run(state: np.ndarray, first: int, low: int, bit: int, bits: int, t: float) -> None:
    """Rotate ``bits`` bits of the block index, from ``bit`` up, in the run from block ``first``."""
    strides = (
        block_offset(state, 1 << bit),
        block_offset(state, 2 << bit),
        block_offset(state, 4 << bit),
        block_offset(state, 8 << bit),
    )
    for row in range(1 << (bit - low)):
        _rotate(state, block_offset(state, first + (row << low)), 2 * BLOCK, strides, t, bits)


@helper
def _mirror(state: np.ndarray, model: Tables, block: int, other: int, t: float) -> None:
    """Rotate about the product of all flips, which pairs each state with its complement."""
    spins = model.spins
    lanes = VECTOR_BYTES // state.itemsize
    packs = (1 << min(spins, BLOCK_BITS)) // lanes
    first, last = block_offset(state, block), block_offset(state, other) + 2 * lanes * (packs - 1)
    # The basis puts i ** (spins + 1) on the complement; if imaginary, it crosses the two parts.
    crossed, signs = 1 - (spins & 1), (spins + 1) // 2 + popcount(model.blocks[block])
    for pack in range(packs // 2 if block == other else packs):
        slope = -t if (signs + popcount(pack)) & 1 else t
        here, there = first + 2 * lanes * pack, last - 2 * lanes * pack
        rotate_mirrored(state, here, there + lanes * crossed, -slope if crossed else slope)
        rotate_mirrored(state, here + lanes, there + lanes * (1 - crossed), slope)


@inline
def _fill_own(
    own: np.ndarray, turns: np.ndarray, model: Tables, block: int, field: float, coupling: float
) -> None:
    factors, terms = model.factors, model.outer[block]
    for k in range(GROUP):
        turns[k] = field * factors[0, k] + coupling * (factors[1, k] + terms[k])
    for k in range(GROUP, OWN_TERMS):
        turns[k] = field * terms[OWN_TERMS] + coupling * terms[k]
    _fill_phases(own, turns, OWN_TERMS, 1.0)


@inline
def _fill_shared(
    shared: np.ndarray, turns: np.ndarray, model: Tables, field: float, coupling: float, t: float
) -> None:
    """Also make up for the cosines that the rotations leave out, half in each of two factors."""
    count = model.factors.shape[1] - GROUP
    for k in range(count):
        turns[k] = field * model.factors[0, GROUP + k] + coupling * model.factors[1, GROUP + k]
    growth = 1.0
    for _ in range(model.spins + model.is_mirrored):
        growth *= 1 + t * t
    _fill_phases(shared, turns, count, 1 / math.sqrt(math.sqrt(growth)))


@inline
def _radix(bits: int) -> int:
    """Return the bits to rotate in one pass: as evenly shared as the fewest passes allow."""
    passes = max(-(-bits // RADIX_BITS), 1)
    return max(-(-bits // passes), 1)


@inline
def _first_block(tile: int, low: int, high: int) -> int:
    return (tile >> low << high) + (tile & ((1 << low) - 1))


@kernel
def run_stages(
    state: np.ndarray,
    model: Tables,
    further: Further | None,
    stages: np.ndarray,
    earlier: int,
    threads: int,
    turns: np.ndarray,
    shared: np.ndarray,
    own: np.ndarray,
    counters: np.ndarray,
    yield_address: int,
) -> None:
    """Take tiles until all stages are done. Any number of threads may call this together.

    Args:
        state: The blocks, at their offsets.
        model: The energies.
        further: Any other phases. The loop is compiled apart for None, which so costs nothing.
        stages: Rows of a rotation's tangent, and the phases per unit of field and of coupling
            energy. The first row is the last stage that the state has been through.
        earlier: Number of stages that the state has been through.
        threads: How many share the work.
        turns: This thread's scratch, of ``BLOCK`` doubles.
        shared: This thread's scratch, of two reals for each of the model's factors.
        own: This thread's scratch, of ``2 * OWN_TERMS`` reals.
        counters: Zeros, common to all the threads.
        yield_address: ``atomics.YIELD_ADDRESS``.
    """
    total = model.block_bits
    last_block = (1 << total) - 1
    first_task = 0
    task = fetch_and_add(counters, _TAKEN, 1)
    for stage in range(1, len(stages)):
        low, high = (model.upper_start, total) if (earlier + stage) & 1 else (0, model.lower_end)
        tiles, rows = 1 << (total - high + low), 1 << (high - low)
        # A tile and its mirror image are one task, and are walked side by side.
        sides = 2 if model.is_mirrored and tiles > 1 else 1
        end_task = first_task + tiles // sides
        owed, tangent = stages[stage - 1, 0], stages[stage, 0]
        field, coupling = stages[stage, 1] * TURNS_PER_RADIAN, stages[stage, 2] * TURNS_PER_RADIAN
        if task < end_task:
            _fill_shared(shared, turns, model, field, coupling, tangent)
            while fetch_and_add(counters, _DONE, 0) < first_task:
                call_address(yield_address)
        radix = _radix(high - low)
        top = low + (high - low - 1) // radix * radix
        while task < end_task:
            tile = task - first_task
            base, following = _first_block(tile, low, high), _first_block(tile + threads, low, high)
            # Depth first: a run of blocks is opened, advanced and closed while it is in the cache.
            for row in range(rows):
                first = base + (row << low)
                for side in range(sides):
                    block = first ^ side * last_block
                    for bit in range(top, low - 1, -radix):
                        bits = min(radix, high - bit)
                        last = (1 << (bit + bits - low)) - 1
                        if row & last == 0:
                            _rotate_run(state, block & ~(last << low), low, bit, bits, owed)
                    _fill_own(own, turns, model, block, field, coupling)
                    start = block_offset(state, block)
                    if further is not None:
                        apply_further(
                            state, start, further, stages[stage], block, model.spins, turns
                        )
                    # The next tile comes in from memory while this one is worked on.
                    ahead = block_offset(state, (following + (row << low)) ^ side * last_block)
                    _advance_block(state, start, shared, own, tangent, model.spins, ahead)
                if model.is_mirrored and (sides == 2 or row == rows - 1):
                    _mirror(state, model, first, first ^ last_block, tangent)
                for side in range(sides):
                    block = first ^ side * last_block
                    for bit in range(low, high, radix):
                        bits = min(radix, high - bit)
                        last = (1 << (bit + bits - low)) - 1
                        if row & last == last:
                            _rotate_run(state, block & ~(last << low), low, bit, bits, tangent)
            fetch_and_add(counters, _DONE, 1)
            task = fetch_and_add(counters, _TAKEN, 1)
        first_task = end_task


def useful_threads(spins: int) -> int:
    """Return the most threads that a model of this size can keep busy."""
    return 1 if spins < 13 else 1 << (spins - BLOCK_BITS) // 2
