"""Finding the rows of a 0/1 matrix that lie within others, in bounded time."""

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import inline, kernel
from dwave_scp.presolving.parameters import DOMINANCE

_WORK_BETWEEN_CHECKS = 5_000_000
_SIGNATURE_BITS = 63


@inline
def _matches(starts: np.ndarray, entries: np.ndarray, small: int, large: int) -> int:
    """Return how many of one row's first entries are in another; both are sorted."""
    low = starts[large]
    for position in range(starts[small], starts[small + 1]):
        high = starts[large + 1]
        while low < high:
            middle = (low + high) >> 1
            if entries[middle] < entries[position]:
                low = middle + 1
            else:
                high = middle
        if low == starts[large + 1] or entries[low] != entries[position]:
            return position - starts[small]
    return starts[small + 1] - starts[small]


@kernel
def _scan(
    starts: np.ndarray,
    entries: np.ndarray,
    holder_starts: np.ndarray,
    holders: np.ndarray,
    signatures: np.ndarray,
    earlier_only: bool,
    found: np.ndarray,
    small: int,
) -> int:
    """Fill ``found`` from row ``small`` on, for a short while; return the next row."""
    work = 0
    while small < len(found) and work < _WORK_BETWEEN_CHECKS:
        size, first, end, count = starts[small + 1] - starts[small], 0, 0, 0
        for position in range(starts[small], starts[small + 1]):
            low, high = holder_starts[entries[position]], holder_starts[entries[position] + 1]
            if position == starts[small] or high - low < end - first:
                first, end = low, high
        for position in range(first, end):  # The holders of its rarest entry.
            large = holders[position]
            if count == found.shape[1] or (earlier_only and large >= small):
                break
            work += 1
            if signatures[small] & ~signatures[large] or large == small:
                continue
            if starts[large + 1] - starts[large] >= size:
                matched = _matches(starts, entries, small, large)
                work += 8 * (matched + 1)
                if matched == size:
                    found[small, count] = large
                    count += 1
        small += 1
    return small


def containments(
    matrix: sparse.csr_array, most: int, deadline: Deadline, *, earlier_only: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of rows, as two arrays: one that is not empty, and another that holds it all.

    Each row is given at ``most`` so many others. On a hard matrix, the last rows get none.
    """
    matrix.sort_indices()
    holders, height = matrix.T.tocsr(), matrix.shape[0]
    bits = np.append(1 << (matrix.indices % _SIGNATURE_BITS).astype(np.int64), 0)
    signatures = np.bitwise_or.reduceat(bits, matrix.indptr[:-1])
    arrays = (matrix.indptr, matrix.indices, holders.indptr, holders.indices)
    arguments = [np.ascontiguousarray(array, np.int32) for array in arrays]
    found, done = np.full((height, most), -1, np.int32), 0
    for _ in range(
        (DOMINANCE.least_work + DOMINANCE.work_per_entry * matrix.nnz) // _WORK_BETWEEN_CHECKS
    ):
        done = _scan(*arguments, signatures, earlier_only, found, done)
        if done == height or deadline.passed:
            break
    small, column = np.nonzero(found >= 0)
    return small, found[small, column]
