"""A state vector in the kernel's layout, and the threads that advance it.

The kernel keeps amplitude ``x`` divided by ``i ** popcount(x)``. In that basis a rotation about
the x axis is real, so real and imaginary parts never mix in it.
"""

import math
import threading
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dwave_scp.quantum import kernel
from dwave_scp.quantum.diagonal import CHUNK_BLOCKS, Diagonal
from dwave_scp.quantum.simd import VECTOR_BYTES
from dwave_scp.quantum.tickets import YIELD_ADDRESS

_POWERS_OF_I = np.array([1, 1j, -1, -1j])


def _aligned_zeros(count: int, dtype: type) -> np.ndarray:
    raw: np.ndarray = np.zeros(count + 16, dtype)
    skip = -raw.ctypes.data % 64 // raw.itemsize
    return raw[skip : skip + count]


class Register:
    """The amplitudes of one model, with the scratch that each thread needs.

    Attributes:
        epsilon: The relative rounding error of its numbers.
    """

    def __init__(self, diagonal: Diagonal, dtype: type, num_threads: int) -> None:
        self.epsilon = float(np.finfo(dtype).eps)
        self._diagonal, self._num_threads = diagonal, num_threads
        self._num_blocks = len(diagonal.outer)
        self._block_size = diagonal.inner.shape[1]
        self._state = _aligned_zeros(
            kernel.block_offset(np.empty(0, dtype), self._num_blocks), dtype
        )
        self._lanes = VECTOR_BYTES // self._state.itemsize
        self._complex = np.result_type(dtype, np.complex64)
        threads = min(num_threads, kernel.useful_threads(diagonal.spins))
        self._scratch = [self._new_scratch(dtype) for _ in range(threads)]
        self._stages_done = 0
        self._owed = 0.0
        indices = np.arange(min(self._num_blocks, CHUNK_BLOCKS) * self._block_size)
        self._basis = _POWERS_OF_I[np.bitwise_count(indices) % 4]

    def _new_scratch(self, dtype: type) -> tuple[np.ndarray, ...]:
        own = _aligned_zeros(2 * kernel.OWN_TERMS, dtype)
        own.reshape(-1, 2, self._lanes)[:, 0] = 1
        turns = _aligned_zeros(kernel.BLOCK, np.float64)
        return turns, _aligned_zeros(2 * kernel.BLOCK, dtype), own

    def _chunks(self) -> Iterator[tuple[slice, np.ndarray, int]]:
        """Yield ranges of states, their view of shape (blocks, packs, 2, lanes), and popcount."""
        if self._owed:
            self.advance(*np.zeros((3, 1)))
        count, stride = min(self._num_blocks, CHUNK_BLOCKS), kernel.block_offset(self._state, 1)
        for block in range(0, self._num_blocks, count):
            start = kernel.block_offset(self._state, block)
            rows = self._state[start : start + count * stride].reshape(count, stride)
            span = slice(block * self._block_size, (block + count) * self._block_size)
            yield (
                span,
                rows[:, : 2 * self._block_size].reshape(count, -1, 2, self._lanes),
                block.bit_count(),
            )

    def _pack(self, amplitudes: np.ndarray | float, popcount: int) -> np.ndarray:
        values = np.zeros(len(self._basis), complex)
        values[: self._diagonal.size] = amplitudes
        values *= (self._basis * _POWERS_OF_I[popcount % 4]).conj()
        return np.stack(
            (values.real.reshape(-1, self._lanes), values.imag.reshape(-1, self._lanes)), axis=1
        )

    def load(self, start: np.ndarray | int | None) -> None:
        """Set the state to given amplitudes, to one basis state, or to the uniform state."""
        size, self._owed = self._diagonal.size, 0.0
        uniform = [self._pack(size**-0.5, k) for k in range(4)] if start is None else []
        for span, view, popcount in self._chunks():
            if start is None:
                packed = uniform[popcount % 4]
            elif isinstance(start, np.ndarray):
                packed = self._pack(start[span], popcount)
            else:
                packed = self._pack(np.arange(span.start, min(span.stop, size)) == start, popcount)
            view[:] = packed.reshape(view.shape)

    def advance(self, rotation: np.ndarray, field: np.ndarray, coupling: np.ndarray) -> None:
        """Apply exp(-i (field H_h + coupling H_J)), then exp(i rotation X), for each entry."""
        diagonal = self._diagonal
        stages = kernel.stage_table(rotation, field, coupling, diagonal.spins, self._owed)
        counters = np.zeros(kernel.NUM_COUNTERS, dtype=np.int64)
        tables = (diagonal.inner, diagonal.outer)
        common = (self._state, diagonal.spins, stages, self._stages_done, *tables)
        self._stages_done += len(stages)
        self._owed = rotation[-1] if len(stages) else self._owed
        jobs = [(*common, *scratch, counters, YIELD_ADDRESS) for scratch in self._scratch]
        helpers = [threading.Thread(target=kernel.run_stages, args=job) for job in jobs[1:]]
        for thread in helpers:
            thread.start()
        try:
            kernel.run_stages(*jobs[0])
        finally:
            for thread in helpers:
                thread.join()

    def in_single_precision(self) -> "Register":
        """Return an empty register for the same model, which runs twice as fast."""
        register = Register(self._diagonal, np.float32, self._num_threads)
        register.prepare()
        return register

    def prepare(self) -> None:
        """Compile or load the kernel now, so that no estimate of the time left includes it."""
        scratch, self._scratch = self._scratch, self._scratch[:1]
        self.advance(*np.empty((3, 0)))
        self._scratch = scratch

    def sketch(self) -> np.ndarray:
        """Return a short vector whose distance from another state's sketch is that of the states.

        A state of up to one chunk is its own sketch. A larger one has its chunks summed under
        random signs, which keeps distances to within about 2%.
        """
        views = [view for _, view, _ in self._chunks()]
        total, term = np.zeros((2, *views[0].shape), self._state.dtype)
        for index, view in enumerate(views):
            signs = self._signs[index : index + view.size // 2].reshape(
                len(view), -1, 1, self._lanes
            )
            total += np.multiply(view, signs, out=term)
        return (total[:, :, 0] + np.complex128(1j) * total[:, :, 1]).ravel()[: self._diagonal.size]

    @cached_property
    def _signs(self) -> np.ndarray:
        count = len(self._basis) + self._num_blocks // CHUNK_BLOCKS
        return np.random.default_rng(0).integers(2, size=count).astype(self._state.dtype) * 2 - 1

    def amplitudes(self, *, in_place: bool) -> np.ndarray:
        """Return the state as a unit vector. Doing so in place uses the register up."""
        size = self._diagonal.size
        squares = (np.einsum("bpcl,bpcl->", v, v, dtype=float) for _, v, _ in self._chunks())
        factors = _POWERS_OF_I / math.sqrt(math.fsum(squares))
        result = (
            self._state[: 2 * size].view(self._complex)
            if in_place
            else np.empty(size, self._complex)
        )
        values = np.empty(len(self._basis), complex)
        for span, view, popcount in self._chunks():
            lanes = values.reshape(len(view), -1, self._lanes)
            lanes.real, lanes.imag = view[:, :, 0], view[:, :, 1]
            values *= self._basis
            np.multiply(values[:size], factors[popcount % 4], out=result[span])
        return result
