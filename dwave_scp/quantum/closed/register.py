"""A state vector in the kernel's layout, and the threads that advance it."""

import threading
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from dwave_scp.quantum.closed.distance import SNAPSHOT_SIZE, Snapshot
from dwave_scp.quantum.kernel import layout, stages
from dwave_scp.quantum.kernel.atomics import YIELD_ADDRESS
from dwave_scp.quantum.kernel.further import Further
from dwave_scp.quantum.kernel.simd import GROUP, VECTOR_BYTES
from dwave_scp.quantum.states.components import Component

#: Amplitudes; or the index of one basis state; or None, for the uniform state.
Start = np.ndarray | int | None

_PIECE = 1 << 14
_LEAST_SNAPSHOT = 512


def _aligned_zeros(count: int, dtype: type) -> np.ndarray:
    raw: np.ndarray = np.zeros(count + VECTOR_BYTES, dtype)
    skip = -raw.__array_interface__["data"][0] % VECTOR_BYTES // raw.itemsize
    return raw[skip : skip + count]


@cache
def _load_kernel(dtype: type, has_further: bool) -> None:
    """Compile or load the kernel now, so that no estimate of the time left includes it."""
    reals, doubles, table = _aligned_zeros(0, dtype), np.zeros(0), np.zeros((0, 0))
    model = stages.Tables(0, False, table, table, np.arange(0), 0, 0, 0)
    scratch, counters = (doubles, reals, reals), np.zeros(stages.NUM_COUNTERS, np.int64)
    further = Further(np.arange(0), doubles) if has_further else None
    stages.run_stages(
        reals, model, further, np.zeros((1, 3)), 0, 1, *scratch, counters, YIELD_ADDRESS
    )


class Register:
    """The amplitudes of one component, with the scratch that each thread needs.

    Attributes:
        dtype: That of its real numbers.
        amplitude_type: That of its complex ones.
        size: How many amplitudes it holds on this rank.
        num_threads: As many as it can keep busy.
    """

    def __init__(
        self, component: Component, dtype: type, num_threads: int, further: Further | None = None
    ) -> None:
        diagonal, self._further = component.diagonal, further
        _load_kernel(dtype, further is not None)
        self.dtype, self._ranks = dtype, component.ranks
        self.amplitude_type = np.complex64 if dtype is np.float32 else np.complex128
        self.num_threads = min(num_threads, stages.useful_threads(diagonal.spins))
        self.size, self._origin = diagonal.size, diagonal.size * self._ranks.index
        self._stages_done, self._owed = 0, 0.0
        length = layout.offset_of(np.empty(0, dtype), len(diagonal.outer))
        self._state = _aligned_zeros(length, dtype)
        lanes = VECTOR_BYTES // self._state.itemsize
        factors = np.zeros((2, GROUP + diagonal.inner.shape[1] // GROUP * 2 * lanes))
        stages.factorize(diagonal.inner, lanes, factors)
        middle = (max(diagonal.spins - layout.BLOCK_BITS, 0) + 1) // 2
        model = (diagonal.spins, component.is_mirrored, factors, diagonal.outer, diagonal.blocks)
        self._tables = stages.Tables(*model, len(diagonal.outer).bit_length() - 1, middle, middle)
        self._scratch = []
        for _ in range(self.num_threads):
            tables = _aligned_zeros(2 * (stages.OWN_TERMS + factors.shape[1]), dtype)
            own, shared = tables[: 2 * stages.OWN_TERMS], tables[2 * stages.OWN_TERMS :]
            self._scratch.append((np.empty(layout.BLOCK), shared, own))

    def load(self, start: Start) -> None:
        """Set the state."""
        self._put_in_order()
        self._owed, only = 0.0, start if isinstance(start, int) else -1
        if not isinstance(start, np.ndarray):
            start = np.array([(self.size * self._ranks.count) ** -0.5 if start is None else 1.0])
        layout.pack(self._state, self._origin, self.size, start, only)

    def advance(self, angles: np.ndarray) -> None:
        """Apply exp(-i (f H_h + c H_J)), then exp(i r X), for each row (r, f, c).

        The state can be read only after a row whose r is zero.
        """
        self._run_stages(self._tables, self._rows(angles), self._stages_done)
        self._stages_done += len(angles)

    def _rows(self, angles: np.ndarray) -> np.ndarray:
        rows = np.empty((len(angles) + 1, angles.shape[1]))
        rows[0, 0], rows[1:] = self._owed, angles
        np.tan(angles[:, 0], out=rows[1:, 0])
        self._owed = rows[-1, 0]
        return rows

    def _run_stages(self, tables: stages.Tables, rows: np.ndarray, earlier: int) -> None:
        common = (self._state, tables, self._further, rows, earlier, self.num_threads)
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

    def _put_in_order(self) -> None:
        """Make the blocks follow the states' order. On one rank they always do."""

    def _to_unit_length(self) -> float:
        self._put_in_order()
        return self._ranks.total(layout.squared_norm(self._state, self.size)) ** -0.5

    def snapshot(self, like: Snapshot | None) -> Snapshot:
        """Return the amplitudes of the same states as another snapshot, or of a fresh choice."""
        factor, ranks = self._to_unit_length(), self._ranks
        if like is not None:
            is_here = like.indices // self.size == ranks.index
            indices, weights = like.indices[is_here] - self._origin, like.weights[is_here]
        elif self.size <= SNAPSHOT_SIZE:
            indices, weights = np.arange(self.size), np.ones(self.size)
        else:
            most = max(SNAPSHOT_SIZE // ranks.count, _LEAST_SNAPSHOT)
            indices, weights = np.empty(most, np.int64), np.empty(most)
            count = layout.pick(self._state, self.size, indices, weights)
            indices, weights = indices[:count], weights[:count]
        amplitudes = np.empty(len(indices), complex)
        layout.gather(self._state, indices, amplitudes)
        shares = ranks.gathered((indices + self._origin, weights, amplitudes * factor))
        return Snapshot(*map(np.concatenate, zip(*shares, strict=True)))

    def amplitudes(self) -> np.ndarray:
        """Return a copy of this rank's share of the state, which is a unit vector."""
        return self._unpacked(0, self._to_unit_length(), np.empty(self.size, self.amplitude_type))

    def last_amplitudes(self) -> np.ndarray:
        """Return the same in the register's own memory, which uses it up."""
        result = self._state[: 2 * self.size].view(self.amplitude_type)
        return self._unpacked(0, self._to_unit_length(), result)

    def pieces(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield this rank's amplitudes a few at a time, each lot with its first state's index."""
        self.advance(np.zeros((1, 3)))  # It finishes the last stage's rotation.
        self._put_in_order()
        piece = np.empty(min(self.size, _PIECE), self.amplitude_type)
        for first in range(0, self.size, _PIECE):
            yield self._origin + first, self._unpacked(first, 1.0, piece)

    def restore(self, read: Callable[[int, int], np.ndarray]) -> None:
        """Set a new register's state from ``read(first index, count)``, in the same lots."""
        count = min(self.size, _PIECE)
        for first in range(0, self.size, _PIECE):
            origin = self._origin + first
            layout.pack(self._from(first), origin, count, read(origin, count), -1)

    def _from(self, first: int) -> np.ndarray:
        return self._state[layout.offset_of(self._state, first // layout.BLOCK) :]

    def _unpacked(self, first: int, factor: float, result: np.ndarray) -> np.ndarray:
        scratch = np.empty(layout.BLOCK, complex)
        layout.unpack(self._from(first), self._origin + first, factor, result, scratch)
        return result
