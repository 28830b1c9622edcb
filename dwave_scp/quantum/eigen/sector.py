"""The states that symmetry lets a forward anneal reach.

The anneal starts with equal amplitudes on all states. Two states keep equal amplitudes if they have
the same energy, and the driver joins them to states that do, and so on. Those classes are found by
colour refinement, with no search for the group, so that any Hamiltonian will do. A class holds
every state that the global flip or a permutation of the spins turns one of its states into. With
|C> the normalised sum over a class C, and x any one state of it,

    <C|H|D> = sqrt(|C| / |D|) * (the sum of <x|H|y> over the states y of D).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dwave_scp.quantum.eigen.hopping import Flips, SparseFlips

#: A diagonal, and what lies off it.
Hamiltonian = tuple[np.ndarray, Flips]

# Numbers that differ by less than this share of the largest are equal, but for rounding.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class StartSector:
    """The span of the classes.

    Attributes:
        classes: That of each state.
        members: One state of each class.
        partners: Of shape (classes, terms), the class to which each term of X's takes that state.
        factors: Of the same shape, what multiplies the term's weight there.
        has_flip: Whether every state is in one class with its global flip.
        has_permutations: Whether the classes join any other states.
    """

    classes: np.ndarray
    members: np.ndarray
    partners: np.ndarray
    factors: np.ndarray
    has_flip: bool
    has_permutations: bool

    def reduced(self, hamiltonian: Hamiltonian) -> tuple[np.ndarray, SparseFlips]:
        """Return the diagonal and the hopping between the classes."""
        diagonal, flips = hamiltonian
        weights = _terms(flips, len(diagonal))[1]
        size, count = self.partners.shape
        arrays = (
            (-weights * self.factors).ravel(),
            self.partners.ravel(),
            count * np.arange(size + 1),
        )
        matrix = sparse.csr_array(arrays, (size, size))
        return diagonal[self.members], SparseFlips(1.0, matrix, float(np.abs(weights).sum()))


def start_sector(hamiltonians: Sequence[Hamiltonian]) -> StartSector | None:
    """Return the sector of an anneal that passes through these, or None if it is all the states.

    The first is the one at which the anneal starts.
    """
    size = len(hamiltonians[0][0])
    masks, first_weights = _terms(hamiltonians[0][1], size)
    signs = _gauge(masks, first_weights, size)
    # A random mixture has only the symmetries that they all share.
    diagonal, weights = np.zeros(size), np.zeros(len(masks))
    shares = np.random.default_rng(0).uniform(1, 2, len(hamiltonians))
    for share, (own, flips) in zip(shares, hamiltonians, strict=True):
        diagonal += share * own
        weights += share * signs * _terms(flips, size)[1]
    classes = _refined(_equal_values(diagonal), masks, _equal_values(weights))
    _, members, sizes = np.unique(classes, return_index=True, return_counts=True)
    if len(members) == size:
        return None
    partners = classes[members[:, None] ^ masks].astype(np.int32)
    has_flip = bool((classes == classes[::-1]).all())
    return StartSector(
        classes=classes,
        members=members,
        partners=partners,
        factors=signs * np.sqrt(sizes[:, None] / sizes[partners]),
        has_flip=has_flip,
        has_permutations=len(members) < (size // 2 if has_flip else size),
    )


def _terms(flips: Flips, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mask and the weight of each product of X's. The single spins come first."""
    spins = size.bit_length() - 1
    if not len(flips.masks):
        return 1 << np.arange(spins), np.full(spins, -flips.driver)
    weights = flips.weights.copy()
    weights[:spins] -= flips.driver
    return flips.masks, weights


def _gauge(masks: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """Return each term's sign once X is turned to -X on the spins that start against the rest."""
    spins = size.bit_length() - 1
    turned = masks[:spins][weights[:spins] > 0].sum()
    return (-1.0) ** np.bitwise_count(masks & turned)


def _equal_values(values: np.ndarray) -> np.ndarray:
    """Number some values, from 0, so that equal ones share a number."""
    order = np.argsort(values)
    is_new = np.diff(values[order]) > _ROUNDING * np.abs(values).max()
    numbers = np.empty(len(values), np.int64)
    numbers[order] = np.append(0, np.cumsum(is_new))
    return numbers


def _refined(classes: np.ndarray, masks: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Split classes until each kind of term takes a class's states to the same classes."""
    rng, states = np.random.default_rng(0), np.arange(len(classes))
    count = classes.max() + 1
    while count < len(classes):
        # A sum of random words, which wraps round, stands for the multiset of those classes.
        marks = rng.integers(1 << 64, size=count, dtype=np.uint64)[classes]
        for kind in np.unique(kinds):
            words = rng.integers(1 << 64, size=count, dtype=np.uint64)[classes]
            for mask in masks[kinds == kind]:
                marks += words[states ^ mask]
        distinct, classes = np.unique(marks, return_inverse=True)
        if len(distinct) == count:
            break
        count = len(distinct)
    return classes
