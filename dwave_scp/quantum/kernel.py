"""The compiled loop over stages. A stage applies diagonal phases, then rotates every spin.

The state lies in *blocks* of up to 1,024 amplitudes, which fit the first-level cache. The spins
that number the blocks form two halves, and a *tile* is all blocks that differ in one half only.
Stages take the halves in turn. Rotations commute, so a stage leaves the other half's rotation to
the next stage, and passes through memory just once. Threads take tiles by ticket.
"""

import math

import numpy as np

from dwave_scp._support.jit import helper, kernel
from dwave_scp.quantum.simd import (
    GROUP,
    GROUP_BITS,
    VECTOR_BYTES,
    phase_and_rotate,
    rotate_rows,
    store_phases,
)
from dwave_scp.quantum.tickets import call_address, fetch_and_add

BLOCK_BITS = 10
BLOCK = 1 << BLOCK_BITS
#: Per block: a term for each place in a group, and a term for each group.
OWN_TERMS = GROUP + BLOCK // GROUP
RADIX_BITS = 4

_Strides = tuple[int, int, int, int]

_TAKEN, _DONE = 0, 16  # On separate cache lines.
NUM_COUNTERS = 32


def block_offset(state: np.ndarray, block: int) -> int:
    """Return where a block starts, in a state of the same type as ``state``.

    The gaps keep the sixteen rows of a butterfly out of each other's cache sets.
    """
    gaps = block + (block >> 4) + (block >> 8) + (block >> 12) + (block >> 16)
    return 2 * BLOCK * block + 5 * (VECTOR_BYTES // state.itemsize) * gaps


_block_offset = helper(block_offset)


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
    state: np.ndarray, start: int, shared: np.ndarray, own: np.ndarray, t: float, spins: int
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
        phase_and_rotate(state, start, shared, own, group, tangents)
    width = 2 * GROUP
    _rotate(state, start, width, (width, 2 * width, 4 * width, 8 * width), t, bits)


@helper
def _rotate_run(state: np.ndarray, first: int, low: int, bit: int, bits: int, t: float) -> None:
    """Rotate ``bits`` bits of the block index, from ``bit`` up, in the run from block ``first``."""
    strides = (
        _block_offset(state, 1 << bit),
        _block_offset(state, 2 << bit),
        _block_offset(state, 4 << bit),
        _block_offset(state, 8 << bit),
    )
    for row in range(1 << (bit - low)):
        _rotate(state, _block_offset(state, first + (row << low)), 2 * BLOCK, strides, t, bits)


@kernel
def run_stages(
    state: np.ndarray,
    spins: int,
    stages: np.ndarray,
    earlier: int,
    inner: np.ndarray,
    outer: np.ndarray,
    turns: np.ndarray,
    shared: np.ndarray,
    own: np.ndarray,
    counters: np.ndarray,
    yield_address: int,
) -> None:
    """Take tiles until all stages are done. Any number of threads may call this together.

    Args:
        state: The blocks, at their offsets.
        spins: Number of spins.
        stages: From :func:`stage_table`.
        earlier: Number of stages that the state has been through.
        inner: Field and coupling energies within a block; see ``Diagonal``.
        outer: The terms of each block; see ``Diagonal``.
        turns: This thread's scratch, of ``BLOCK`` doubles.
        shared: This thread's scratch, of ``2 * BLOCK`` reals.
        own: This thread's scratch, of ``2 * OWN_TERMS`` reals.
        counters: Zeros, common to all the threads.
        yield_address: ``tickets.YIELD_ADDRESS``.
    """
    total = max(spins - BLOCK_BITS, 0)
    middle = (total + 1) // 2
    first_ticket = 0
    ticket = fetch_and_add(counters, _TAKEN, 1)
    for stage in range(len(stages)):
        low, high = (middle, total) if (earlier + stage) & 1 else (0, middle)
        tiles = 1 << (total - high + low)
        field, coupling = stages[stage, 0], stages[stage, 1]
        owed, tangent = stages[stage, 2], stages[stage, 3]
        if ticket < first_ticket + tiles:
            for k in range(inner.shape[1]):
                turns[k] = field * inner[0, k] + coupling * inner[1, k]
            _fill_phases(shared, turns, inner.shape[1], stages[stage, 4])
            while fetch_and_add(counters, _DONE, 0) < first_ticket:
                call_address(yield_address)
        top = low + (high - low - 1) // RADIX_BITS * RADIX_BITS
        while ticket < first_ticket + tiles:
            tile = ticket - first_ticket
            base = (tile >> low << high) + (tile & ((1 << low) - 1))
            # Depth first: a run of blocks is opened, advanced and closed while it is in the cache.
            for row in range(1 << (high - low)):
                block = base + (row << low)
                for bit in range(top, low - 1, -RADIX_BITS):
                    bits = min(RADIX_BITS, high - bit)
                    if row & ((1 << (bit + bits - low)) - 1) == 0:
                        _rotate_run(state, block, low, bit, bits, owed)
                if total:
                    for k in range(OWN_TERMS):
                        turns[k] = coupling * outer[block, k]
                    for k in range(GROUP, OWN_TERMS):
                        turns[k] += field * outer[block, OWN_TERMS]
                    _fill_phases(own, turns, OWN_TERMS, 1.0)
                _advance_block(state, _block_offset(state, block), shared, own, tangent, spins)
                for bit in range(low, high, RADIX_BITS):
                    bits = min(RADIX_BITS, high - bit)
                    last = (1 << (bit + bits - low)) - 1
                    if row & last == last:
                        _rotate_run(state, block - (last << low), low, bit, bits, tangent)
            fetch_and_add(counters, _DONE, 1)
            ticket = fetch_and_add(counters, _TAKEN, 1)
        first_ticket += tiles


def useful_threads(spins: int) -> int:
    """Return the most threads that a model of this size can keep busy."""
    return 1 if spins < 13 else 1 << (spins - BLOCK_BITS) // 2


def stage_table(
    rotation: np.ndarray, field: np.ndarray, coupling: np.ndarray, spins: int, owed: float
) -> np.ndarray:
    """Return the ``stages`` argument of :func:`run_stages`.

    Args:
        rotation: For each stage, the angle of its rotation.
        field: For each stage, its phase per unit of field energy.
        coupling: For each stage, its phase per unit of coupling energy.
        spins: Number of spins.
        owed: The angle of the rotation of the stage before the first.
    """
    turns = -1 / (2 * math.pi)
    tangents = np.tan(np.append(owed, rotation))
    scale = np.cos(rotation) ** spins
    return np.column_stack((field * turns, coupling * turns, tangents[:-1], tangents[1:], scale))
