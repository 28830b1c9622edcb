"""The energies of all states of a model, in a small part of the memory that a list would take."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dwave_scp._support.jit import helper, kernel
from dwave_scp.quantum.kernel.layout import BLOCK_BITS
from dwave_scp.quantum.kernel.simd import GROUP, GROUP_BITS
from dwave_scp.quantum.kernel.stages import OWN_TERMS

# NumPy passes over a state take this many blocks at a time, which keeps them in the cache.
_CHUNK_BLOCKS = 16


@helper
def _field_energy(fields: np.ndarray, first: int, count: int, bits: int) -> float:
    """Return the energy of ``count`` spins from ``first`` on, whose values are ``bits``."""
    energy = 0.0
    for spin in range(count):
        energy += fields[first + spin] * (2 * (bits >> spin & 1) - 1)
    return energy


@helper
def _coupling_energy(j: np.ndarray, first: int, count: int, bits: int) -> float:
    energy = 0.0
    for spin in range(1, count):
        energy += (2 * (bits >> spin & 1) - 1) * _field_energy(j[first + spin], first, spin, bits)
    return energy


@kernel
def _fill(
    h: np.ndarray, j: np.ndarray, inner: np.ndarray, outer: np.ndarray, pulls: np.ndarray
) -> None:
    low = min(len(h), BLOCK_BITS)
    high = len(h) - low
    for spin in range(low):  # Each spin doubles the tables.
        for index in range(1 << spin):
            pull = _field_energy(j[spin], 0, spin, index)
            inner[0, index | 1 << spin] = inner[0, index] + h[spin]
            inner[1, index | 1 << spin] = inner[1, index] + pull
            inner[0, index] -= h[spin]
            inner[1, index] -= pull
    for block in range(len(outer) if high else 0):
        for spin in range(low):
            pulls[spin] = _field_energy(j[spin], low, high, block)
        among = _coupling_energy(j, low, high, block)
        for place in range(GROUP):
            outer[block, place] = _field_energy(pulls, 0, GROUP_BITS, place)
        for group in range(OWN_TERMS - GROUP):
            outer[block, GROUP + group] = among + _field_energy(
                pulls, GROUP_BITS, low - GROUP_BITS, group
            )
        outer[block, OWN_TERMS] = _field_energy(h, low, high, block)


class Diagonal:
    """An Ising model's energies, split by the block, group and place of a state's index.

    Once the spins that number a block are fixed, they act on the spins inside it as a field, and
    the energy in a field is a sum of one term for the group and one for the place in the group.

    Args:
        h: The fields.
        j: The couplings, as a symmetric matrix.

    Attributes:
        inner: Field and coupling energies of the spins inside a block, of shape (2, block size).
        outer: Per block, the coupling terms of each place and each group, then its field energy.
    """

    def __init__(self, h: np.ndarray, j: np.ndarray) -> None:
        self._h, self._j = h, j
        self.spins = len(h)
        self.size = 1 << self.spins
        low = min(self.spins, BLOCK_BITS)
        self.inner = np.zeros((2, max(1 << low, GROUP)))
        self.outer = np.zeros((1 << (self.spins - low), OWN_TERMS + 1))
        _fill(h, j, self.inner, self.outer, np.empty(BLOCK_BITS))

    def chunks(self, field: float = 1, coupling: float = 1) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield ranges of states with their energies."""
        inner = (field * self.inner[0] + coupling * self.inner[1]).reshape(-1, GROUP)
        for start in range(0, len(self.outer), _CHUNK_BLOCKS):
            rows = self.outer[start : start + _CHUNK_BLOCKS]
            groups = coupling * rows[:, GROUP : GROUP + len(inner)] + field * rows[:, OWN_TERMS:]
            energies = inner + groups[:, :, None]
            energies += coupling * rows[:, None, :GROUP]
            flat = energies.reshape(-1)[: self.size]
            yield slice(start * inner.size, start * inner.size + len(flat)), flat

    def energies(self, field: float = 1, coupling: float = 1) -> np.ndarray:
        """Return every state's energy."""
        result = np.empty(self.size)
        for span, energies in self.chunks(field, coupling):
            result[span] = energies
        return result

    @cached_property
    def lowest(self) -> float:
        """The ground energy."""
        return float(min(energies.min() for _, energies in self.chunks()))

    @cached_property
    def ground_ceiling(self) -> float:
        """Energies up to this differ from the lowest only by rounding."""
        return self.lowest + 1e-12 * float(np.abs(self._h).sum() + np.abs(self._j).sum() / 2)
