"""The Hamiltonian's product with vectors. Its part off the diagonal is called the *hopping*."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp._support.jit import kernel

_NO_MASKS, _NO_WEIGHTS = np.empty(0, np.int64), np.empty(0)


class Flips(NamedTuple):
    """``-driver sum(X)``, and further products of X on the spins of some masks, with weights."""

    driver: float
    masks: np.ndarray = _NO_MASKS
    weights: np.ndarray = _NO_WEIGHTS

    def norm(self, size: int) -> float:
        """Return a bound on its eigenvalues, in a space of so many states."""
        return abs(self.driver) * (size.bit_length() - 1) + float(np.abs(self.weights).sum())

    def recur(
        self,
        result: np.ndarray,
        vectors: np.ndarray,
        diagonal: np.ndarray,
        factor: float,
        keep: float,
        first: int = 0,
    ) -> None:
        """Set ``result = (diagonal + factor * hopping) vectors + keep * result``.

        The arrays have shape (states, vectors), and ``diagonal`` is for those from ``first`` on.
        """
        real = vectors.dtype.type
        _recur(result, vectors, diagonal, first, real(-factor * self.driver), real(keep))
        if len(self.masks):
            _add_products(result, vectors, first, len(diagonal), self.masks, factor * self.weights)


class SparseFlips(NamedTuple):
    """``-driver`` times a matrix, such as ``sum(X)`` in a sector, of norm at most ``bound``."""

    driver: float
    matrix: sparse.csr_array
    bound: float

    def norm(self, size: int) -> float:
        """Return a bound on its eigenvalues."""
        return abs(self.driver) * self.bound

    def recur(
        self,
        result: np.ndarray,
        vectors: np.ndarray,
        diagonal: np.ndarray,
        factor: float,
        keep: float,
    ) -> None:
        """Do as :meth:`Flips.recur` does."""
        values = np.multiply(self.matrix.data, -factor * self.driver, dtype=vectors.dtype)
        rows = self.matrix.indptr, self.matrix.indices, values
        _recur_sparse(result, vectors, diagonal, *rows, vectors.dtype.type(keep))


Hopping = Flips | SparseFlips


def hamiltonian_times(energies: np.ndarray, hopping: Hopping, vectors: np.ndarray) -> np.ndarray:
    """Return ``(diag(energies) + hopping) vectors``."""
    product = np.zeros(vectors.shape)
    hopping.recur(product, np.ascontiguousarray(vectors), energies, 1.0, 0.0)
    return product


@kernel
def _recur(
    result: np.ndarray,
    vectors: np.ndarray,
    diagonal: np.ndarray,
    first: int,
    hop: float,
    keep: float,
) -> None:
    size, width = vectors.shape
    for state in range(first, first + len(diagonal)):
        entry, row, own = diagonal[state - first], result[state], vectors[state]
        for column in range(width):
            row[column] = entry * own[column] + keep * row[column]
        bit = 1
        while 8 * bit < size:  # Four spins at once save on loads and stores.
            a, b = vectors[state ^ bit], vectors[state ^ 2 * bit]
            c, d = vectors[state ^ 4 * bit], vectors[state ^ 8 * bit]
            for column in range(width):
                row[column] += hop * ((a[column] + b[column]) + (c[column] + d[column]))
            bit <<= 4
        while bit < size:
            a = vectors[state ^ bit]
            for column in range(width):
                row[column] += hop * a[column]
            bit <<= 1


@kernel
def _add_products(
    result: np.ndarray,
    vectors: np.ndarray,
    first: int,
    count: int,
    masks: np.ndarray,
    weights: np.ndarray,
) -> None:
    for state in range(first, first + count):
        row = result[state]
        for term in range(len(masks)):
            if weights[term] != 0:
                weight, other = weights[term], vectors[state ^ masks[term]]
                for column in range(len(row)):
                    row[column] += weight * other[column]


@kernel
def _recur_sparse(
    result: np.ndarray,
    vectors: np.ndarray,
    diagonal: np.ndarray,
    starts: np.ndarray,
    partners: np.ndarray,
    values: np.ndarray,
    keep: float,
) -> None:
    for state in range(len(diagonal)):
        entry, row, own = diagonal[state], result[state], vectors[state]
        for column in range(len(row)):
            row[column] = entry * own[column] + keep * row[column]
        k, end = starts[state], starts[state + 1]
        while k + 4 <= end:
            a, b = vectors[partners[k]], vectors[partners[k + 1]]
            c, d = vectors[partners[k + 2]], vectors[partners[k + 3]]
            p, q, r, s = values[k], values[k + 1], values[k + 2], values[k + 3]
            for column in range(len(row)):
                row[column] += (p * a[column] + q * b[column]) + (r * c[column] + s * d[column])
            k += 4
        for last in range(k, end):
            a, p = vectors[partners[last]], values[last]
            for column in range(len(row)):
                row[column] += p * a[column]
