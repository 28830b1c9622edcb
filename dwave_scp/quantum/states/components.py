"""A model as the pieces that can be annealed apart."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp._support.ranks import ALONE, Ranks
from dwave_scp.quantum.kernel.layout import BLOCK_BITS
from dwave_scp.quantum.kernel.simd import GROUP_BITS
from dwave_scp.quantum.states.diagonal import Diagonal
from dwave_scp.quantum.states.extras import Extras
from dwave_scp.quantum.states.models import Ising, higher_energies

#: Passes over a state take two to this power of its amplitudes at a time.
CHUNK_BITS = 14
# A field this small beside a spin's couplings is what rounding leaves of a QUBO's.
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Component:
    """Spins that no coupling joins to any other.

    Attributes:
        positions: Where its variables stand in the model, in order.
        ising: Its own biases.
        is_mirrored: Whether flipping every spin changes nothing. Only the half of the state in
            which the last spin is up is then held; the other half is that one reversed.
        ranks: Those that its state is spread over, by its highest spins.
        extras: The rest of its Hamiltonian, if that is not the usual one.
    """

    positions: np.ndarray
    ising: Ising
    is_mirrored: bool
    ranks: Ranks = ALONE
    extras: Extras | None = None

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
        listed = None
        if self.extras and self.extras.higher:
            listed = higher_energies(self.extras.higher, len(self.positions), self.extras.is_binary)
        return Diagonal(self.ising.h, self.j, self.ranks, listed)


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


def components_of(
    ising: Ising, extras: Extras | None = None, *, may_mirror: bool
) -> list[Component]:
    """Return a model's connected components, with the one that takes most memory last."""
    spins = len(ising.h)
    roots, has_field = np.arange(spins), np.zeros(spins, bool)

    def component(positions: np.ndarray, own: Ising) -> Component:
        is_symmetric = may_mirror and len(positions) > GROUP_BITS and not has_field[positions[0]]
        further = extras and extras.within(positions)
        return Component(positions, own, is_symmetric and not further, extras=further)

    if _join(_linked(ising, extras), roots, has_field, np.zeros(spins)) <= 1:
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


def _linked(ising: Ising, extras: Extras | None) -> Ising:
    """Return a model with a faint coupling wherever the extras join two spins."""
    if extras is None:
        return ising
    first, second = np.array(sorted(set(extras.links())), np.int64).reshape(-1, 2).T
    couplings = np.append(ising.couplings, np.full(len(first), np.finfo(float).tiny))
    return Ising(ising.h, np.append(ising.rows, first), np.append(ising.columns, second), couplings)


def _grouped(values: np.ndarray, keys: np.ndarray, distinct: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(keys, kind="stable")
    return np.split(values[order], np.searchsorted(keys[order], distinct[1:]))
