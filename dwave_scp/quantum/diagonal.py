"""The energies of all states of a model, in a small part of the memory that a list would take."""

from collections.abc import Iterator
from functools import cached_property

import dimod
import numpy as np

from dwave_scp.quantum.kernel import BLOCK_BITS, OWN_TERMS
from dwave_scp.quantum.simd import GROUP, GROUP_BITS

#: NumPy passes over a state take this many blocks at a time, which keeps them in the cache.
CHUNK_BLOCKS = 16


def spin_values(indices: np.ndarray, count: int) -> np.ndarray:
    """Return the lowest ``count`` bits of each index as -1 or +1, with shape (indices, count)."""
    return (indices[:, None] >> np.arange(count) & 1) * 2.0 - 1


def spin_count(bqm: dimod.BinaryQuadraticModel) -> int:
    """Return the number of variables of what must be a binary quadratic model."""
    if not isinstance(bqm, dimod.BinaryQuadraticModel):
        raise ValueError(f"expected a dimod BinaryQuadraticModel, not {type(bqm).__name__}")
    return int(bqm.num_variables)


def ising_vectors(bqm: dimod.BinaryQuadraticModel) -> tuple[np.ndarray, np.ndarray, float]:
    """Return h, the upper-triangular J and the offset, in the order of ``bqm.variables``."""
    ising = dimod.BinaryQuadraticModel(bqm, dtype=np.float64).change_vartype(dimod.SPIN)
    h, (rows, columns, biases), offset = ising.to_numpy_vectors(list(bqm.variables))
    if not (np.isfinite(h).all() and np.isfinite(biases).all() and np.isfinite(offset)):
        bad = [
            v for v, bias in [*bqm.linear.items(), *bqm.quadratic.items()] if not np.isfinite(bias)
        ]
        where = f"the bias of {bad[0]!r}" if bad else "the offset"
        raise ValueError(f"{where} is NaN or infinite; every bias must be finite")
    j = np.zeros((len(h), len(h)))
    j[np.minimum(rows, columns), np.maximum(rows, columns)] = biases
    return h, j, float(offset)


def _coupling_energies(spins: np.ndarray, j: np.ndarray) -> np.ndarray:
    return np.einsum("ki,ki->k", np.einsum("ki,ij->kj", spins, j), spins)


class Diagonal:
    """An Ising model's energies, split by the block, group and place of a state's index.

    Once the spins that number a block are fixed, they act on the spins inside it as a field, and
    the energy in a field is a sum of one term for the group and one for the place in the group.

    Attributes:
        inner: Field and coupling energies of the spins inside a block, of shape (2, block size).
        outer: Per block, the coupling terms of each place and each group, then its field energy.
    """

    def __init__(self, h: np.ndarray, j: np.ndarray, offset: float) -> None:
        self.h, self.j, self.offset = h, j, offset
        self.spins = len(h)
        self.size = 1 << self.spins
        low = min(self.spins, BLOCK_BITS)
        inside = spin_values(np.arange(max(1 << low, GROUP)), low)
        self.inner = np.array(
            [(inside * h[:low]).sum(1), _coupling_energies(inside, j[:low, :low])]
        )
        self.outer = np.zeros((1 << (self.spins - low), OWN_TERMS + 1))
        if self.spins > low:
            self._fill_outer(inside[:GROUP, :GROUP_BITS], inside[::GROUP, GROUP_BITS:])

    def _fill_outer(self, places: np.ndarray, groups: np.ndarray) -> None:
        # einsum, not matmul: BLAS would leave threads spinning beside the kernel's.
        patterns = np.zeros((OWN_TERMS, BLOCK_BITS))
        patterns[:GROUP, :GROUP_BITS], patterns[GROUP:, GROUP_BITS:] = places, groups
        across = np.einsum("ti,ij->jt", patterns, self.j[:BLOCK_BITS, BLOCK_BITS:])
        for start in range(0, len(self.outer), 4096):
            rows = self.outer[start : start + 4096]
            spins = spin_values(start + np.arange(len(rows)), self.spins - BLOCK_BITS)
            rows[:, :OWN_TERMS] = np.einsum("kj,jt->kt", spins, across)
            among = _coupling_energies(spins, self.j[BLOCK_BITS:, BLOCK_BITS:])
            rows[:, GROUP:OWN_TERMS] += among[:, None]
            rows[:, OWN_TERMS] = (spins * self.h[BLOCK_BITS:]).sum(1)

    def chunks(self, field: float = 1, coupling: float = 1) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield ranges of states with their energies, less the offset."""
        inner = (field * self.inner[0] + coupling * self.inner[1]).reshape(-1, GROUP)
        for start in range(0, len(self.outer), CHUNK_BLOCKS):
            rows = self.outer[start : start + CHUNK_BLOCKS]
            groups = coupling * rows[:, GROUP : GROUP + len(inner)] + field * rows[:, OWN_TERMS:]
            energies = inner + groups[:, :, None]
            energies += coupling * rows[:, None, :GROUP]
            flat = energies.reshape(-1)[: self.size]
            yield slice(start * inner.size, start * inner.size + len(flat)), flat

    def energies(self, field: float = 1, coupling: float = 1) -> np.ndarray:
        """Return every state's energy, less the offset."""
        result = np.empty(self.size)
        for span, energies in self.chunks(field, coupling):
            result[span] = energies
        return result

    @cached_property
    def lowest(self) -> float:
        """The ground energy, less the offset."""
        return float(min(energies.min() for _, energies in self.chunks()))

    @cached_property
    def ground_ceiling(self) -> float:
        """Energies up to this differ from the lowest only by rounding."""
        return self.lowest + 1e-12 * float(np.abs(self.h).sum() + np.abs(self.j).sum())

    def local_fields(self) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each spin, the size of its field and the summed sizes of its couplings."""
        return np.abs(self.h), np.abs(self.j).sum(0) + np.abs(self.j).sum(1)
