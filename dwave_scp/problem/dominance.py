"""Objects and elements that others make needless. docs/solving.md proves each rule."""

from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Blocks, row

# A member of a Python set takes about as much memory as this many bits.
_BITS_PER_MEMBER = 500
_IMPLICATIONS_PER_SIDE = 64


def _bit_set(indices: np.ndarray, size: int) -> int:
    mask = np.zeros(size, dtype=bool)
    mask[indices] = True
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _bits(number: int) -> Iterator[int]:
    while number:
        lowest = number & -number
        yield lowest.bit_length() - 1
        number ^= lowest


def _supersets(matrix: sparse.csr_array) -> Iterator[Iterator[int]]:
    """Yield, for each row, the rows that hold all its entries, ascending and itself among them."""
    columns, (height, width) = matrix.T.tocsr(), matrix.shape
    dense = height * width < _BITS_PER_MEMBER * matrix.nnz
    holders: list[Any] = [
        _bit_set(row(columns, k), height) if dense else frozenset(row(columns, k).tolist())
        for k in range(width)
    ]
    rarity = np.diff(columns.indptr)
    for index in range(height):
        entries, itself = row(matrix, index), 1 << index if dense else {index}
        common: Any = None
        for entry in entries[np.argsort(rarity[entries])].tolist():
            common = holders[entry] if common is None else common & holders[entry]
            if common == itself:
                break
        yield _bits(common or itself) if dense else iter(sorted(common or itself))  # type: ignore[arg-type]


def dominated_objects(blocks: Blocks, costs: np.ndarray) -> np.ndarray:
    """Return a mask of objects that some optimal cover does without, all at once.

    A stand-in costs no more, and is in every side that the object is in. An object in a side that
    needs two must have two stand-ins, since one of them may be chosen already.
    """
    sides = blocks.sides_of_objects
    degrees = np.diff(sides.indptr)
    order = np.lexsort((-degrees, costs))
    needed = 1 + (sides @ (blocks.need == 2) > 0)[order]
    dominated = degrees == 0
    for rank, supersets in enumerate(_supersets(sides[order])):
        better = islice(takewhile(rank.__gt__, supersets), needed[rank])
        dominated[order[rank]] |= len(list(better)) == needed[rank]
    return dominated


def duplicate_elements(blocks: Blocks) -> np.ndarray:
    """Return a mask of the elements whose rules are those of an earlier one."""
    first: dict[tuple[bytes, ...], int] = {}
    duplicate = np.zeros(blocks.num_elements, dtype=bool)
    starts = blocks.block_starts[blocks.element_starts].tolist()
    indptr, indices = blocks.members.indptr, blocks.members.indices
    place = blocks.side_block - blocks.element_starts[blocks.side_element]
    shapes = np.column_stack((place, blocks.need, blocks.side_sizes))
    for element in range(blocks.num_elements):
        low, high = starts[element : element + 2]
        key = (shapes[low:high].tobytes(), indices[indptr[low] : indptr[high]].tobytes())
        duplicate[element] = first.setdefault(key, element) != element
    return duplicate


def _grouping(owners: np.ndarray, count: int) -> sparse.csr_array:
    ones = np.ones(len(owners), dtype=np.int32)
    return sparse.csr_array((ones, (owners, np.arange(len(owners)))), shape=(count, len(owners)))


def implied_elements(blocks: Blocks) -> np.ndarray:
    """Return a mask of elements that are covered whenever all the others are."""
    count = len(blocks.need)
    found = [list(islice(rows, _IMPLICATIONS_PER_SIDE)) for rows in _supersets(blocks.members)]
    small = np.repeat(np.arange(count), list(map(len, found)))
    large = np.array([index for rows in found for index in rows], dtype=np.intp)
    keep = blocks.need[small] >= blocks.need[large]
    side_to_side = sparse.csr_array(
        (np.ones(keep.sum()), (small[keep], large[keep])), (count, count)
    )

    sides = _grouping(blocks.side_block, blocks.num_blocks)
    options = _grouping(blocks.block_element, blocks.num_elements)
    # A block implies another if it implies all its sides.
    block_to_block = ((sides @ side_to_side > 0) @ sides.T).tocoo()
    block_to_block.data = block_to_block.data == np.diff(blocks.block_starts)[block_to_block.col]
    # An element implies another if each of its blocks implies one of the other's.
    pairs = (options @ (block_to_block @ options.T > 0)).tocoo()
    holds = (pairs.data == np.diff(blocks.element_starts)[pairs.row]) & (pairs.row != pairs.col)

    implied = np.zeros(blocks.num_elements, dtype=bool)
    for strong, weak in zip(pairs.row[holds].tolist(), pairs.col[holds].tolist(), strict=True):
        implied[weak] |= not implied[strong]  # In turn, so that two never excuse each other.
    return implied


def forced_objects(blocks: Blocks) -> np.ndarray:
    """Return a mask of the objects without which some element has no pair."""
    tight = np.flatnonzero(blocks.side_sizes == blocks.need)
    counts = (
        _grouping(blocks.side_element[tight], blocks.num_elements) @ blocks.members[tight]
    ).tocoo()
    forced = np.zeros(blocks.num_objects, dtype=bool)
    forced[counts.col[counts.data == np.diff(blocks.element_starts)[counts.row]]] = True
    return forced
