"""A component's states, reduced by its symmetries.

The bath treats all spins alike, so a symmetry of the Hamiltonian is one of the master equation too.
From a symmetric start the density matrix then has a block for each *sector*, or irreducible
representation, repeated for each of that sector's *partners*. Only one copy is followed, and it
holds the probability of them all. A component with no symmetry has one sector, with one partner.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from dwave_scp.quantum.eigen.hopping import Flips, Hopping, SparseFlips
from dwave_scp.quantum.open.irreducible import mixes_only_partners, orbits_of, partner_bases
from dwave_scp.quantum.open.symmetry import generators, spin_classes
from dwave_scp.quantum.states.components import Component

# With fewer spins, the reduction costs more than it saves.
_SYMMETRY_FROM = 5
# The most entries that the basis may have. Past that, only a part of the group is used.
_MOST_ENTRIES = 6e6
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Sector:
    """The states of one partner.

    Attributes:
        bases: For each partner, its vectors over all states; or None, if they are those states.
        orbits: For each vector, the orbit of states in which it lies.
        energies: Its field and coupling energies, of shape (2, vectors).
        flips: ``sum(X)`` between the vectors; None if ``bases`` is.
        tiebreak: Another diagonal with the symmetry, which picks the basis of a degenerate level.
    """

    bases: list[sparse.csc_array] | None
    orbits: np.ndarray
    energies: np.ndarray
    flips: sparse.csr_array | None
    tiebreak: np.ndarray

    @property
    def size(self) -> int:
        """The number of its vectors."""
        return len(self.orbits)

    @property
    def partners(self) -> int:
        """How many times each of its levels occurs."""
        return 1 if self.bases is None else len(self.bases)

    @property
    def is_symmetric(self) -> bool:
        """Whether every symmetry leaves its vectors alone."""
        return self.bases is None or abs(self.bases[0][:, [0]].sum()) > 0.5

    def hopping(self, driver: float) -> Hopping:
        """Return ``-driver sum(X)``."""
        if self.bases is None:
            return Flips(driver)
        return SparseFlips(driver, self.flips, self.bases[0].shape[0].bit_length() - 1)

    def amplitudes_of(self, state: int) -> np.ndarray:
        """Return each vector's amplitude in a state that every symmetry leaves alone."""
        if self.bases is None:
            return (self.orbits == state).astype(float)
        return self.bases[0][[state]].toarray()[0]


@dataclass(frozen=True, eq=False)
class Sectors:
    """All of a component's sectors.

    Attributes:
        orbits: That of each state.
        spins: For each pair of sectors, the second not before the first, a few matrices that stand
            for all the spins' Z. Summed over those, a product of two entries is the same as when
            summed over the spins and the partners.
    """

    sectors: list[Sector]
    orbits: np.ndarray
    spins: dict[tuple[int, int], list[sparse.csr_array]]

    def __iter__(self) -> Iterator[Sector]:
        return iter(self.sectors)

    @property
    def num_operators(self) -> int:
        """The most matrices that any pair has."""
        return max(map(len, self.spins.values()), default=0)


def sectors_of(component: Component, start: int | None) -> Sectors:
    """Reduce a component by the symmetries that leave its first state alone."""
    diagonal, states = component.diagonal, np.arange(component.diagonal.size)
    energies = np.array([diagonal.energies(1, 0), diagonal.energies(0, 1)])
    signs = [2.0 * (states >> spin & 1) - 1 for spin in range(diagonal.spins)]
    tiebreak = sum((z * (spin + 2) ** 0.55 for spin, z in enumerate(signs)), np.zeros(len(states)))
    symmetries = generators(component, start) if diagonal.spins >= _SYMMETRY_FROM else []
    while symmetries:
        permutations = [symmetry.on_states() for symmetry in symmetries]
        orbits = orbits_of(permutations)
        is_small = (np.bincount(orbits) ** 2).sum() <= _MOST_ENTRIES
        if is_small and (bases := partner_bases(permutations, orbits)):
            greatest = np.full(orbits.max() + 1, -np.inf)
            np.maximum.at(greatest, orbits, tiebreak)
            sectors = [_sector(own, orbits, energies, greatest) for own in bases]
            classes = dict.fromkeys(range(diagonal.spins), 1)
            if all(mixes_only_partners(own, permutations) for own in bases):
                # The sum over partners is then the same for spins that a symmetry swaps.
                classes = spin_classes(symmetries, diagonal.spins)
            weighted = [signs[spin] * size**0.5 for spin, size in classes.items()]
            return Sectors(sectors, orbits, _reduced_spins(bases, weighted, diagonal.spins))
        symmetries.pop()
    spins = [sparse.diags_array(z, format="csr") for z in signs]
    return Sectors([Sector(None, states, energies, None, tiebreak)], states, {(0, 0): spins})


def _pruned(matrix: sparse.sparray) -> sparse.csr_array:
    matrix = sparse.csr_array(matrix)
    matrix.data[np.abs(matrix.data) < _NEGLIGIBLE] = 0
    matrix.eliminate_zeros()
    return matrix


def _sector(
    bases: list[sparse.csc_array], orbits: np.ndarray, energies: np.ndarray, tiebreak: np.ndarray
) -> Sector:
    members, rows = bases[0].indices[bases[0].indptr[:-1]], sparse.csr_array(bases[0])
    states = np.arange(len(orbits))
    flipped = sum(rows[states ^ 1 << spin] for spin in range(len(orbits).bit_length() - 1))
    flips = _pruned(rows.T @ flipped)
    return Sector(bases, orbits[members], energies[:, members], flips, tiebreak[orbits[members]])


def _reduced_spins(
    bases: list[list[sparse.csc_array]], diagonals: list[np.ndarray], spins: int
) -> dict[tuple[int, int], list[sparse.csr_array]]:
    """By the Wigner-Eckart theorem, the blocks between partners span only a few matrices."""
    joined = [sparse.hstack(own, format="csr") for own in bases]
    rng, reduced = np.random.default_rng(0), {}
    for first, left in enumerate(joined):
        weighted = [sparse.csr_array(left.T * diagonal) for diagonal in diagonals]
        for second, right in list(enumerate(joined))[first:]:
            shape = bases[first][0].shape[1], bases[second][0].shape[1]
            blocks = [_pruned(each @ right) for each in weighted]
            if shape != (left.shape[1], right.shape[1]):
                blocks = _spanning(blocks, shape, 4 * spins + 4, rng)
            if kept := [block for block in blocks if block.nnz or first == second]:
                reduced[first, second] = kept
    return reduced


def _spanning(
    matrices: list[sparse.csr_array], shape: tuple[int, int], most: int, rng: np.random.Generator
) -> list[sparse.csr_array]:
    """Cut matrices into blocks of one shape, and return orthonormal mixtures that span those."""
    entries = sparse.vstack(matrices, format="coo")
    if not entries.nnz:
        return []
    (down, row), (across, column) = (
        np.divmod(entries.row, shape[0]),
        np.divmod(entries.col, shape[1]),
    )
    places, place = np.unique(row.astype(np.int64) * shape[1] + column, return_inverse=True)
    block = np.unique(down.astype(np.int64) * entries.shape[1] + across, return_inverse=True)[1]
    table = sparse.csr_array((entries.data, (place, block)))
    _, sizes, mixtures = np.linalg.svd(rng.standard_normal((most, len(places))) @ table, False)
    columns = (table @ mixtures[sizes > 1e-8 * sizes[0]].T).T
    return [_pruned(sparse.coo_array((c, np.divmod(places, shape[1])), shape)) for c in columns]


def spans_of(sizes: list[int]) -> list[slice]:
    """Return the ranges that so many things take, one lot after another."""
    return [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]
