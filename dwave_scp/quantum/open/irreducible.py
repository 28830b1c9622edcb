"""A basis of the states in which every operator with some symmetries falls into equal blocks.

No table of characters is needed. A random symmetric sum of the group's elements has an eigenspace
for each row of each irreducible representation. A second random sum links the rows of one
representation, and lines up their bases. Each vector lies within one orbit of states.
"""

from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_WORDS, _WORD_LENGTH, _TRIES = 10, 15, 3
# Eigenvalues are equal within the first of these, and safely apart past the second.
_EQUAL, _APART = 1e-10, 1e-5


def orbits_of(permutations: list[np.ndarray]) -> np.ndarray:
    """Return a number for each state, which those share that the permutations turn into it."""
    return connected_components(_sum_of(permutations, np.ones(len(permutations))))[1]


def partner_bases(
    permutations: list[np.ndarray], orbits: np.ndarray
) -> list[list[sparse.csc_array]] | None:
    """Return for each representation the basis of each of its rows; or None, after ill luck."""
    rng = np.random.default_rng(0)
    for _ in range(_TRIES):
        first, second = (_random_element(permutations, rng) for _ in range(2))
        values, vectors = _eigen(first + first.T, orbits)
        steps = np.diff(values)
        if ((steps > _EQUAL) & (steps < _APART)).any():
            continue
        if bases := _lined_up(vectors, np.append(0, np.cumsum(steps > _EQUAL)), second):
            return bases
    return None


def mixes_only_partners(bases: list[sparse.csc_array], permutations: list[np.ndarray]) -> bool:
    """Return whether the group acts alike on all of a row's vectors.

    It does not where the representation is complex, as for rotations with no mirror.
    """
    joined, size = sparse.hstack(bases, format="csr"), bases[0].shape[1]
    for permutation in permutations:
        action = sparse.csr_array(joined.T @ joined[permutation])
        alike = sparse.kron(action[::size, ::size], sparse.eye_array(size))
        if abs(action - alike).max() > 100 * _EQUAL:
            return False
    return True


def _sum_of(permutations: list[np.ndarray], weights: np.ndarray) -> sparse.csr_array:
    size = len(permutations[0])
    places = np.concatenate(permutations), np.tile(np.arange(size), len(permutations))
    return sparse.csr_array((np.repeat(weights, size), places), shape=(size, size))


def _random_element(permutations: list[np.ndarray], rng: np.random.Generator) -> sparse.csr_array:
    words = list(permutations)
    for length in rng.integers(_WORD_LENGTH, 2 * _WORD_LENGTH, _WORDS):
        letters = (words[k] for k in rng.integers(len(words), size=length))
        words.append(reduce(np.take, letters))
    return _sum_of(words, rng.standard_normal(len(words)))


def _eigen(matrix: sparse.csr_array, orbits: np.ndarray) -> tuple[np.ndarray, sparse.csc_array]:
    """Diagonalise orbit by orbit, and return the eigenvalues in order."""
    sizes = np.bincount(orbits)[orbits]
    values, blocks, order = [], [], np.lexsort((orbits, sizes))
    for size in np.unique(sizes).tolist():
        states = order[sizes[order] == size]
        entries, stack = matrix[states][:, states].tocoo(), np.zeros((len(states), size))
        stack[entries.row, entries.col % size] = entries.data
        own, vectors = np.linalg.eigh(stack.reshape(-1, size, size))
        values.append(own.ravel())
        places = np.arange(len(vectors) + 1)
        blocks.append(sparse.bsr_array((vectors, places[:-1], places)))
    ranks = np.argsort(found := np.concatenate(values), kind="stable")
    whole = sparse.csr_array(sparse.block_diag(blocks))[np.argsort(order)]
    return found[ranks], sparse.csc_array(whole)[:, ranks]


def _lined_up(
    vectors: sparse.csc_array, rows: np.ndarray, link: sparse.csr_array
) -> list[list[sparse.csc_array]] | None:
    """Group the eigenspaces by representation. ``rows`` numbers that of each vector."""
    between = sparse.csc_array(vectors.T @ link @ vectors)
    entries, ends = between.tocoo(), np.append(0, np.cumsum(np.bincount(rows)))
    strengths = sparse.csr_array((entries.data**2, (rows[entries.row], rows[entries.col])))
    count, representation = connected_components(strengths > _EQUAL, directed=False)
    bases = []
    for number in range(count):
        first, *others = (slice(*ends[k : k + 2]) for k in np.flatnonzero(representation == number))
        bases.append([vectors[:, first]])
        size, from_first = first.stop - first.start, sparse.csr_array(between[:, first])
        for other in others:
            turn = from_first[other]
            if turn.shape[0] != size or (scale := np.sqrt((turn.data**2).sum() / size)) < _APART:
                return None
            if abs(turn.T @ turn / scale**2 - sparse.eye_array(size)).max() > 100 * _EQUAL:
                return None
            bases[-1].append(sparse.csc_array(vectors[:, other] @ turn / scale))
    return bases
