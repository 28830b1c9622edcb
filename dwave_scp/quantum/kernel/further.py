"""Phases that the factorised tables cannot hold: listed energies, and terms with own angles."""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import helper
from dwave_scp.quantum.kernel.layout import BLOCK, BLOCK_BITS
from dwave_scp.quantum.kernel.simd import (
    GROUP,
    TURNS_PER_RADIAN,
    VECTOR_BYTES,
    apply_phases,
    popcount,
    rotate_rows,
)

#: In a stage's row, the terms' angles come after the tangent, the field and the coupling.
FIRST_TERM = 3

_LANES = VECTOR_BYTES // 8
# The value of each product of the three lowest spins, in each of their states.
_SIGNS = np.array(
    [[(-1.0) ** (mask & ~state).bit_count() for state in range(_LANES)] for mask in range(_LANES)]
)


class Further(NamedTuple):
    """The products of spins that have angles, by mask; and each state's listed energy, if any."""

    masks: np.ndarray
    listed: np.ndarray


@helper
def _sum_terms(turns: np.ndarray, masks: np.ndarray, row: np.ndarray, block: int) -> bool:
    """Set the turns that the terms give each state of a block, and return whether there are any."""
    has_any = False
    for place in range(BLOCK):
        turns[place] = 0
    for term in range(len(masks)):
        if row[FIRST_TERM + term] != 0:
            mask, has_any = masks[term], True
            sign = 1 - 2 * (popcount(mask >> BLOCK_BITS & ~block) & 1)
            angle = sign * TURNS_PER_RADIAN * row[FIRST_TERM + term]
            first, low = np.uint64(mask & (BLOCK - _LANES)), np.uint64(mask & (_LANES - 1))
            for lane in range(_LANES):
                turns[first + np.uint64(lane)] += angle * _SIGNS[low, lane]
    if has_any:  # With a tangent of 1, a rotation is a step of the Walsh-Hadamard transform.
        for start in range(0, BLOCK, 128):
            rotate_rows(turns, start, (8, 16, 32, 64), 1.0, 4)
        for start in range(0, 128, _LANES):
            rotate_rows(turns, start, (128, 256, 512, 0), 1.0, 3)
    return has_any


@helper
def apply_further(
    state: np.ndarray,
    start: int,
    further: Further,
    row: np.ndarray,
    block: int,
    spins: int,
    turns: np.ndarray,
) -> None:
    """Apply a stage's further phases to the block at ``start``."""
    has_any = _sum_terms(turns, further.masks, row, block)
    size, coupling = min(1 << spins, BLOCK), row[2] * TURNS_PER_RADIAN
    if len(further.listed) and coupling:
        has_any, first = True, np.uint64(block * BLOCK)
        for place in range(size):
            turns[np.uint64(place)] += coupling * further.listed[first + np.uint64(place)]
    if has_any:
        for index in range(max(size, GROUP) * state.itemsize // VECTOR_BYTES):
            apply_phases(state, start, index, turns)
