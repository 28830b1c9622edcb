"""Objects and elements that others make needless. docs/solving.md proves each rule."""

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.containment import containments
from dwave_scp.presolving.parameters import DOMINANCE
from dwave_scp.problem.blocks import Blocks, grouping, least_in_runs

_ELEMENTS_BETWEEN_CHECKS = 4096


def dominated_objects(blocks: Blocks, costs: np.ndarray, deadline: Deadline) -> np.ndarray:
    """Return a mask of objects that some optimal cover does without, all at once.

    A stand-in costs no more, and is in every side that the object is in. An object needs as many
    stand-ins as any of its sides needs, since all but one of them may be chosen already.
    """
    sides = blocks.sides_of_objects
    degrees = np.diff(sides.indptr)
    order = np.lexsort((-degrees, costs))
    needed = -least_in_runs(-blocks.need[sides.indices], sides.indptr)[order]
    dominated = degrees == 0
    most = min(int(blocks.need.max(initial=1)), DOMINANCE.most_stand_ins)
    ranks, _ = containments(sides[order], most, deadline, earlier_only=True)
    dominated[order] |= np.bincount(ranks, minlength=len(order)) >= needed
    return dominated


def duplicate_elements(blocks: Blocks, deadline: Deadline) -> np.ndarray:
    """Return a mask of the elements whose rules are those of an earlier one."""
    return twins(blocks, deadline) != np.arange(blocks.num_elements)


def twins(blocks: Blocks, deadline: Deadline) -> np.ndarray:
    """Return, for each element, the first that has the same rules."""
    first: dict[tuple[bytes, ...], int] = {}
    found = np.arange(blocks.num_elements)
    starts = blocks.block_starts[blocks.element_starts]
    indptr, indices = blocks.members.indptr, blocks.members.indices
    place = blocks.side_block - blocks.element_starts[blocks.side_element]
    shapes = np.column_stack((place, blocks.need, blocks.side_sizes))
    # Only elements whose members have the same hash need comparing.
    keys = np.random.default_rng(0).integers(1 << 63, size=blocks.num_objects, dtype=np.uint64)
    sums = np.append(np.uint64(0), np.cumsum(keys[indices]))[indptr[starts]]
    _, group, sizes = np.unique(np.diff(sums), return_inverse=True, return_counts=True)
    for turn, element in enumerate(np.flatnonzero(sizes[group] > 1).tolist()):
        if turn % _ELEMENTS_BETWEEN_CHECKS == 0 and deadline.passed:
            break
        low, high = starts[element : element + 2]
        key = (shapes[low:high].tobytes(), indices[indptr[low] : indptr[high]].tobytes())
        found[element] = first.setdefault(key, element)
    return found


def implied_elements(blocks: Blocks, deadline: Deadline) -> np.ndarray:
    """Return a mask of elements that are covered whenever all the others are."""
    count = len(blocks.need)
    tried = np.flatnonzero(
        np.diff(blocks.element_starts)[blocks.side_element] <= DOMINANCE.most_blocks
    )
    most = int(
        np.clip(DOMINANCE.implications // (len(tried) + 1), 1, DOMINANCE.implications_per_side)
    )
    small, large = (tried[rows] for rows in containments(blocks.members[tried], most, deadline))
    keep = blocks.need[small] >= blocks.need[large]
    side_to_side = sparse.csr_array(
        (np.ones(keep.sum()), (small[keep], large[keep])), (count, count)
    )

    sides = grouping(blocks.side_block, blocks.num_blocks)
    options = grouping(blocks.block_element, blocks.num_elements)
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
        grouping(blocks.side_element[tight], blocks.num_elements) @ blocks.members[tight]
    ).tocoo()
    forced = np.zeros(blocks.num_objects, dtype=bool)
    forced[counts.col[counts.data == np.diff(blocks.element_starts)[counts.row]]] = True
    return forced
