"""The Hamiltonian's product with vectors."""

import numpy as np

from dwave_scp._support.jit import kernel


@kernel
def recur(
    result: np.ndarray,
    vectors: np.ndarray,
    diagonal: np.ndarray,
    first: int,
    hop: float,
    keep: float,
) -> None:
    """Set ``result = (diagonal + hop * sum(X)) vectors + keep * result``, for a range of states.

    Args:
        result: Of shape (states, vectors).
        vectors: Of the same shape.
        diagonal: The entries of the states from ``first`` on.
        first: Where the range starts.
        hop: The factor on the spin flips.
        keep: The factor on what ``result`` held.
    """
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


def hamiltonian_times(energies: np.ndarray, driver: float, vectors: np.ndarray) -> np.ndarray:
    """Return ``(diag(energies) - driver sum(X)) vectors``."""
    product = np.zeros(vectors.shape)
    recur(product, np.ascontiguousarray(vectors), energies, 0, -driver, 0.0)
    return product
