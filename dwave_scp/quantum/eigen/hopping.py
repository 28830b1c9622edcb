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
        entry = diagonal[state - first]
        column = 0
        while column + 4 <= width:  # Four sums at once hide the latency of adding.
            a = b = c = d = 0.0
            bit = 1
            while bit < size:
                other = state ^ bit
                a += vectors[other, column]
                b += vectors[other, column + 1]
                c += vectors[other, column + 2]
                d += vectors[other, column + 3]
                bit <<= 1
            for total in (a, b, c, d):
                own = entry * vectors[state, column] + keep * result[state, column]
                result[state, column] = own + hop * total
                column += 1
        while column < width:
            total = 0.0
            bit = 1
            while bit < size:
                total += vectors[state ^ bit, column]
                bit <<= 1
            own = entry * vectors[state, column] + keep * result[state, column]
            result[state, column] = own + hop * total
            column += 1
