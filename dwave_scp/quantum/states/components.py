"""A model as the pieces that can be annealed apart."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import dimod
import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp._support.ranks import ALONE, Ranks
from dwave_scp.quantum.kernel.layout import BLOCK_BITS
from dwave_scp.quantum.kernel.simd import GROUP_BITS
from dwave_scp.quantum.states.diagonal import Diagonal

#: Passes over a state take two to this power of its amplitudes at a time.
CHUNK_BITS = 14
# A field this small beside a spin's couplings is what rounding leaves of a QUBO's.
_ROUNDING = 1e-15


class Ising(NamedTuple):
    """A model's biases, with its variables numbered in order."""

    h: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    couplings: np.ndarray
    offset: float = 0.0

    def dense(self) -> np.ndarray:
        """Return J as a symmetric matrix."""
        j = np.zeros((len(self.h), len(self.h)))
        j[self.rows, self.columns] = j[self.columns, self.rows] = self.couplings
        return j


def ising_of(bqm: dimod.BinaryQuadraticModel) -> Ising:
    """Return the checked biases of what must be a binary quadratic model."""
    if not isinstance(bqm, dimod.BinaryQuadraticModel):
        raise ValueError(f"expected a dimod BinaryQuadraticModel, not {type(bqm).__name__}")
    spin = bqm if bqm.dtype == np.float64 else dimod.BinaryQuadraticModel(bqm, dtype=np.float64)
    if spin.vartype is not dimod.SPIN:
        spin = spin.change_vartype(dimod.SPIN, inplace=False)
    h, (rows, columns, couplings), offset = spin.to_numpy_vectors(sort_labels=False)
    if not np.isfinite(np.concatenate((h, couplings, [offset]))).all():
        biases = [*bqm.linear.items(), *bqm.quadratic.items()]
        bad = [name for name, bias in biases if not np.isfinite(bias)]
        where = f"the bias of {bad[0]!r}" if bad else "the offset"
        raise ValueError(f"{where} is NaN or infinite; every bias must be finite")
    return Ising(h, rows.astype(np.int64), columns.astype(np.int64), couplings, float(offset))


@dataclass(frozen=True, eq=False)
class Component:
    """Spins that no coupling joins to any other.

    Attributes:
        positions: Where its variables stand in the model, in order.
        ising: Its own biases.
        is_mirrored: Whether flipping every spin changes nothing. Only the half of the state in
            which the last spin is up is then held; the other half is that one reversed.
        ranks: Those that its state is spread over, by its highest spins.
    """

    positions: np.ndarray
    ising: Ising
    is_mirrored: bool
    ranks: Ranks = ALONE

    def spread_over(self, ranks: Ranks) -> "Component":
        """Return it spread over some ranks, unless it is so small that each can anneal it whole."""
        # A rank needs a chunk of states, and each half of the blocks' spins one more than its bits.
        least = max(CHUNK_BITS + ranks.bits, BLOCK_BITS + 2 + 2 * ranks.bits)
        return replace(self, ranks=ranks) if self.held_spins >= least else self

    @property
    def held_spins(self) -> int:
        """The number of bits in an index of the state that is held."""
        return len(self.positions) - self.is_mirrored

    @cached_property
    def j(self) -> np.ndarray:
        """The couplings, as a symmetric matrix."""
        return self.ising.dense()

    @cached_property
    def diagonal(self) -> Diagonal:
        """The energies of the states that are held."""
        if self.is_mirrored:
            return Diagonal(self.j[-1, :-1].copy(), self.j[:-1, :-1].copy(), self.ranks)
        return Diagonal(self.ising.h, self.j, self.ranks)


@kernel
def _join(ising: Ising, roots: np.ndarray, has_field: np.ndarray, slack: np.ndarray) -> int:
    """Set each spin's root to the first spin of its component, and return how many there are."""
    for edge in range(len(ising.rows)):
        u, v = ising.rows[edge], ising.columns[edge]
        slack[u] += _ROUNDING * abs(ising.couplings[edge])
        slack[v] += _ROUNDING * abs(ising.couplings[edge])
        if ising.couplings[edge]:
            while roots[u] != roots[v]:  # Rem's algorithm.
                if roots[u] < roots[v]:
                    u, v = v, u
                above = roots[u]
                roots[u], u = roots[v], above
    count = 0
    for spin in range(len(roots)):
        roots[spin] = roots[roots[spin]]
        has_field[roots[spin]] |= abs(ising.h[spin]) > slack[spin]
        count += roots[spin] == spin
    return count


def components_of(ising: Ising, *, may_mirror: bool) -> list[Component]:
    """Return a model's connected components, with the one that takes most memory last."""
    spins = len(ising.h)
    roots, has_field = np.arange(spins), np.zeros(spins, bool)

    def component(positions: np.ndarray, own: Ising) -> Component:
        is_symmetric = may_mirror and len(positions) > GROUP_BITS and not has_field[positions[0]]
        return Component(positions, own, is_symmetric)

    if _join(ising, roots, has_field, np.zeros(spins)) <= 1:
        return [component(np.arange(spins), ising)]
    edges, firsts = np.flatnonzero(ising.couplings), np.unique(roots)
    members = _grouped(np.arange(spins), roots, firsts)
    found = []
    for positions, own in zip(
        members, _grouped(edges, roots[ising.rows[edges]], firsts), strict=True
    ):
        rows, columns = np.searchsorted(positions, (ising.rows[own], ising.columns[own]))
        biases = Ising(ising.h[positions], rows, columns, ising.couplings[own])
        found.append(component(positions, biases))
    return sorted(found, key=lambda each: each.held_spins)


def _grouped(values: np.ndarray, keys: np.ndarray, distinct: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(keys, kind="stable")
    return np.split(values[order], np.searchsorted(keys[order], distinct[1:]))
