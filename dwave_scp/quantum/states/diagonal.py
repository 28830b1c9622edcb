"""The energies of all states of a model, in a small part of the memory that a list would take."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dwave_scp._support.jit import helper, kernel
from dwave_scp._support.ranks import ALONE, Ranks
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
def _fill_inner(h: np.ndarray, j: np.ndarray, inner: np.ndarray) -> None:
    low = min(len(h), BLOCK_BITS)
    for spin in range(low):  # Each spin doubles the tables.
        for index in range(1 << spin):
            pull = _field_energy(j[spin], 0, spin, index)
            inner[0, index | 1 << spin] = inner[0, index] + h[spin]
            inner[1, index | 1 << spin] = inner[1, index] + pull
            inner[0, index] -= h[spin]
            inner[1, index] -= pull


@kernel
def _fill_outer(
    h: np.ndarray, j: np.ndarray, blocks: np.ndarray, outer: np.ndarray, pulls: np.ndarray
) -> None:
    low, high = BLOCK_BITS, len(h) - BLOCK_BITS
    for row in range(len(blocks)):
        block = blocks[row]
        for spin in range(low):
            pulls[spin] = _field_energy(j[spin], low, high, block)
        among = _coupling_energy(j, low, high, block)
        for place in range(GROUP):
            outer[row, place] = _field_energy(pulls, 0, GROUP_BITS, place)
        for group in range(OWN_TERMS - GROUP):
            outer[row, GROUP + group] = among + _field_energy(
                pulls, GROUP_BITS, low - GROUP_BITS, group
            )
        outer[row, OWN_TERMS] = _field_energy(h, low, high, block)


class Diagonal:
    """An Ising model's energies, split by the block, group and place of a state's index.

    Once the spins that number a block are fixed, they act on the spins inside it as a field, and
    the energy in a field is a sum of one term for the group and one for the place in the group.

    Args:
        h: The fields.
        j: The couplings, as a symmetric matrix.
        ranks: Those that share the states, each an equal range of them.
        listed: Each state's energy in any terms of higher order, which count as couplings.

    Attributes:
        size: The number of states on this rank.
        blocks: The numbers of their blocks.
        inner: Field and coupling energies of the spins inside a block, of shape (2, block size).
        outer: Per block, the coupling terms of each place and each group, then its field energy.
    """

    def __init__(
        self, h: np.ndarray, j: np.ndarray, ranks: Ranks = ALONE, listed: np.ndarray | None = None
    ) -> None:
        self._h, self._j, self._ranks, self.listed = h, j, ranks, listed
        self.spins = len(h)
        self.size = 1 << self.spins - ranks.bits
        low = min(self.spins, BLOCK_BITS)
        self.inner = np.zeros((2, max(1 << low, GROUP)))
        _fill_inner(h, j, self.inner)
        count = self.size >> low
        self.blocks = np.arange(ranks.index * count, (ranks.index + 1) * count)
        self.outer = self.terms(self.blocks)

    def terms(self, blocks: np.ndarray) -> np.ndarray:
        """Return what ``outer`` would hold for any blocks."""
        outer = np.zeros((len(blocks), OWN_TERMS + 1))
        if self.spins > BLOCK_BITS:
            _fill_outer(self._h, self._j, blocks, outer, np.empty(BLOCK_BITS))
        return outer

    def chunks(self, field: float = 1, coupling: float = 1) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield ranges of states with their energies."""
        inner = (field * self.inner[0] + coupling * self.inner[1]).reshape(-1, GROUP)
        for start in range(0, len(self.outer), _CHUNK_BLOCKS):
            rows = self.outer[start : start + _CHUNK_BLOCKS]
            groups = coupling * rows[:, GROUP : GROUP + len(inner)] + field * rows[:, OWN_TERMS:]
            energies = inner + groups[:, :, None]
            energies += coupling * rows[:, None, :GROUP]
            flat = energies.reshape(-1)[: self.size]
            span = slice(start * inner.size, start * inner.size + len(flat))
            if self.listed is not None:
                flat += coupling * self.listed[span]
            yield span, flat

    def energies(self, field: float = 1, coupling: float = 1) -> np.ndarray:
        """Return every state's energy."""
        result = np.empty(self.size)
        for span, energies in self.chunks(field, coupling):
            result[span] = energies
        return result

    @cached_property
    def lowest(self) -> float:
        """The ground energy."""
        return float(min(self._ranks.gathered(min(each.min() for _, each in self.chunks()))))

    @cached_property
    def ground_ceiling(self) -> float:
        """Energies up to this differ from the lowest only by rounding."""
        size = np.abs(self._h).sum() + np.abs(self._j).sum() / 2
        return self.lowest + 1e-12 * float(
            size if self.listed is None else size + np.ptp(self.listed)
        )

    @cached_property
    def steepest(self) -> float:
        """The strongest field that the couplings put on any spin."""
        if self.listed is None:
            return float(np.abs(self._j).sum(axis=1).max())
        energies = self.energies(0, 1)
        flips = (np.diff(energies.reshape(-1, 2, 1 << bit), axis=1) for bit in range(self.spins))
        return max(float(np.abs(change).max()) for change in flips) / 2
