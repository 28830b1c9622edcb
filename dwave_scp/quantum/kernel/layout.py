"""Where the kernel keeps each amplitude, and moving states in and out.

Amplitude ``x`` is kept divided by ``i ** popcount(x)``. In that basis a rotation about the x axis
is real, so real and imaginary parts never mix in it.
"""

import numpy as np

from dwave_scp._support.jit import inline, kernel
from dwave_scp.quantum.kernel.simd import VECTOR_BYTES, popcount

BLOCK_BITS = 10
BLOCK = 1 << BLOCK_BITS

_POWERS_OF_I = np.array([1, 1j, -1, -1j])


@inline
def block_offset(state: np.ndarray, block: int) -> int:
    """Return where a block starts, in a state of the same type as ``state``.

    The gaps keep the sixteen rows of a butterfly out of each other's cache sets.
    """
    gaps = block + (block >> 4) + (block >> 8) + (block >> 12) + (block >> 16)
    return 2 * BLOCK * block + 5 * (VECTOR_BYTES // state.itemsize) * gaps


@inline
def _places(state: np.ndarray, start: int, index: int) -> tuple[np.uint64, np.uint64]:
    """Return where the two parts of an amplitude lie, in the block at ``start``."""
    lanes = VECTOR_BYTES // state.itemsize
    real = start + index + (index & -lanes)
    return np.uint64(real), np.uint64(real + lanes)


@inline
def _read(state: np.ndarray, start: int, index: int) -> complex:
    real, imaginary = _places(state, start, index)
    return complex(np.float64(state[real]), np.float64(state[imaginary]))


def offset_of(state: np.ndarray, block: int) -> int:
    """Return ``block_offset``, from Python."""
    return block_offset.py_func(state, block)


@kernel
def pack(state: np.ndarray, origin: int, size: int, amplitudes: np.ndarray, only: int) -> None:
    """Write the amplitudes from state ``origin`` on, repeated if too few; or only that of one."""
    for first in range(0, size, BLOCK):
        start = block_offset(state, first >> BLOCK_BITS)
        for index in range(min(size, BLOCK)):
            x = origin + first + index
            amplitude = amplitudes[np.uint64(x & (len(amplitudes) - 1))] * (only < 0 or x == only)
            value = amplitude * _POWERS_OF_I[-popcount(x) & 3]
            real, imaginary = _places(state, start, index)
            state[real], state[imaginary] = value.real, value.imag


@kernel
def squared_norm(state: np.ndarray, size: int) -> float:
    """Return the sum of the amplitudes' squares."""
    total = 0.0
    for first in range(0, size, BLOCK):
        start, part = block_offset(state, first >> BLOCK_BITS), 0.0
        for index in range(min(size, BLOCK)):
            value = _read(state, start, index)
            part += value.real * value.real + value.imag * value.imag
        total += part
    return total


@kernel
def unpack(
    state: np.ndarray, origin: int, factor: float, result: np.ndarray, scratch: np.ndarray
) -> None:
    """Write the amplitudes times a factor. ``result`` may lie over them; ``scratch`` is a block."""
    size = len(result)
    for first in range(0, size, BLOCK):
        start = block_offset(state, first >> BLOCK_BITS)
        for index in range(min(size, BLOCK)):
            value = _read(state, start, index) * _POWERS_OF_I[popcount(origin + first + index) & 3]
            scratch[index] = complex(value.real * factor, value.imag * factor)
        for index in range(min(size, BLOCK)):
            result[np.uint64(first + index)] = scratch[index]


@kernel
def pick(state: np.ndarray, size: int, indices: np.ndarray, weights: np.ndarray) -> int:
    """Choose states in proportion to their amplitudes, and return how many.

    Each gets the number of states that it stands for as its weight.
    """
    spacing, due, count = 1e-300, 0.5, 0
    for is_choosing in range(2):
        for first in range(0, size, BLOCK):
            start = block_offset(state, first >> BLOCK_BITS)
            for index in range(min(size, BLOCK)):
                value = _read(state, start, index)
                length = abs(value.real) + abs(value.imag)
                if not is_choosing:
                    spacing += length * (1 / (len(indices) - 1))
                    continue
                due += min(length * (1 / spacing), 1.0)
                if due >= 1:
                    indices[count], weights[count] = first + index, max(spacing / length, 1.0)
                    due, count = due - 1, count + 1
    return count


@kernel
def gather(state: np.ndarray, indices: np.ndarray, result: np.ndarray) -> None:
    """Write the amplitudes of some states, in the kernel's basis."""
    for place in range(len(indices)):
        start = block_offset(state, indices[place] >> BLOCK_BITS)
        result[place] = _read(state, start, indices[place] & (BLOCK - 1))
