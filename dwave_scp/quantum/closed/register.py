"""A state vector in the kernel's layout, and the threads that advance it."""

import threading
from functools import cache

import numpy as np

from dwave_scp.quantum.closed.distance import SKETCH_SIZE, Sketch
from dwave_scp.quantum.kernel import layout, stages
from dwave_scp.quantum.kernel.atomics import YIELD_ADDRESS
from dwave_scp.quantum.kernel.simd import GROUP, VECTOR_BYTES
from dwave_scp.quantum.states.components import Component

#: Real amplitudes; or the index of one basis state; or None, for the uniform state.
Start = np.ndarray | int | None


def _aligned_zeros(count: int, dtype: type) -> np.ndarray:
    raw: np.ndarray = np.zeros(count + VECTOR_BYTES, dtype)
    skip = -raw.__array_interface__["data"][0] % VECTOR_BYTES // raw.itemsize
    return raw[skip : skip + count]


@cache
def _load_kernel(dtype: type) -> None:
    """Compile or load the kernel now, so that no estimate of the time left includes it."""
    reals, doubles, table = _aligned_zeros(0, dtype), np.zeros(0), np.zeros((0, 0))
    model = stages.Tables(0, False, table, table)
    scratch, counters = (doubles, reals, reals), np.zeros(stages.NUM_COUNTERS, np.int64)
    stages.run_stages(reals, model, np.zeros((1, 3)), 0, *scratch, counters, YIELD_ADDRESS)


class Register:
    """The amplitudes of one component, with the scratch that each thread needs.

    Attributes:
        dtype: That of its real numbers.
        num_threads: As many as it can keep busy.
    """

    def __init__(self, component: Component, dtype: type, num_threads: int) -> None:
        diagonal = component.diagonal
        _load_kernel(dtype)
        self.dtype = dtype
        self.num_threads = min(num_threads, stages.useful_threads(diagonal.spins))
        self._size, self._stages_done, self._owed = diagonal.size, 0, 0.0
        length = layout.block_offset.py_func(np.empty(0, dtype), len(diagonal.outer))
        self._state = _aligned_zeros(length, dtype)
        lanes = VECTOR_BYTES // self._state.itemsize
        factors = np.zeros((2, GROUP + diagonal.inner.shape[1] // GROUP * 2 * lanes))
        stages.factorize(diagonal.inner, lanes, factors)
        self._tables = stages.Tables(diagonal.spins, component.is_mirrored, factors, diagonal.outer)
        self._scratch = []
        for _ in range(self.num_threads):
            tables = _aligned_zeros(2 * (stages.OWN_TERMS + factors.shape[1]), dtype)
            own, shared = tables[: 2 * stages.OWN_TERMS], tables[2 * stages.OWN_TERMS :]
            self._scratch.append((np.empty(layout.BLOCK), shared, own))

    def load(self, start: Start) -> None:
        """Set the state."""
        self._owed, only = 0.0, start if isinstance(start, int) else -1
        if not isinstance(start, np.ndarray):
            start = np.array([self._size**-0.5 if start is None else 1.0])
        layout.pack(self._state, self._size, start, only)

    def advance(self, angles: np.ndarray) -> None:
        """Apply exp(-i (f H_h + c H_J)), then exp(i r X), for each row (r, f, c).

        The state can be read only after a row whose r is zero.
        """
        rows = np.empty((len(angles) + 1, 3))
        rows[0, 0], rows[1:] = self._owed, angles
        np.tan(angles[:, 0], out=rows[1:, 0])
        common = (self._state, self._tables, rows, self._stages_done)
        self._stages_done, self._owed = self._stages_done + len(angles), rows[-1, 0]
        counters = np.zeros(stages.NUM_COUNTERS, dtype=np.int64)
        jobs = [(*common, *scratch, counters, YIELD_ADDRESS) for scratch in self._scratch]
        helpers = [threading.Thread(target=stages.run_stages, args=job) for job in jobs[1:]]
        for thread in helpers:
            thread.start()
        try:
            stages.run_stages(*jobs[0])
        finally:
            for thread in helpers:
                thread.join()

    def sketch(self, like: Sketch | None) -> Sketch:
        """Return the amplitudes of the same states as another sketch, or of a fresh choice."""
        if like is not None:
            indices, weights, _ = like
        elif self._size <= SKETCH_SIZE:
            indices, weights = np.arange(self._size), np.ones(self._size)
        else:
            indices, weights = np.empty(SKETCH_SIZE, np.int64), np.empty(SKETCH_SIZE)
            count = layout.pick(self._state, self._size, indices, weights)
            indices, weights = indices[:count], weights[:count]
        amplitudes = np.empty(len(indices), complex)
        layout.gather(self._state, self._size, indices, amplitudes)
        return Sketch(indices, weights, amplitudes)

    def amplitudes(self, *, in_place: bool) -> np.ndarray:
        """Return the state as a unit vector. Doing so in place uses the register up."""
        reals = self._state[: 2 * self._size]
        reals = reals if in_place else np.empty_like(reals)
        result = reals.view(np.complex64 if reals.itemsize == 4 else np.complex128)
        layout.unpack(self._state, result, np.empty(layout.BLOCK, complex))
        return result
