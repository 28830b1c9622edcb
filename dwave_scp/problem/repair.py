"""Turning any choice of objects into a cover with nothing to spare.

Choices are masks of shape (objects, reads), and all reads advance together.
"""

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Blocks, least_in_runs, row

_BATCH_CELLS = 4_000_000
_GOLDEN_RATIO = 0.6180339887498949
_TINY = 1e-300


def repair(blocks: Blocks, costs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Add objects greedily until each read is a cover. Every block must be usable."""
    chosen = chosen.copy()
    reads = np.arange(chosen.shape[1])
    tie_breakers = 1 + 1e-9 * (np.arange(len(costs))[:, None] * _GOLDEN_RATIO % 1)
    while True:
        side_deficits = blocks.side_deficits(chosen[:, reads])
        block_deficits = blocks.block_deficits(side_deficits)
        deficits = blocks.least_by_element(block_deficits)
        unfinished = np.flatnonzero(deficits.any(axis=0))
        if not unfinished.size:
            return chosen
        # Only an element's nearest blocks vote, or half-made pairs would be left behind.
        nearest = block_deficits == deficits[blocks.block_element]
        votes = nearest[blocks.side_block] & (side_deficits > 0)
        reads = reads[unfinished]
        gains = (blocks.sides_of_objects @ votes[:, unfinished]) * ~chosen[:, reads]
        prices = np.divide(costs[:, None], gains, out=np.full(gains.shape, np.inf), where=gains > 0)
        # An object that is the best buy for all its open elements would be bought in time anyway.
        prices = (prices + _TINY) * tie_breakers
        prices_by_element = _least(blocks.neighbors, prices)
        prices_by_element[deficits[:, unfinished] == 0] = np.inf
        rivals = _least(blocks.elements_of_objects, prices_by_element)
        chosen[:, reads] |= (gains > 0) & (prices <= rivals)


def _least(matrix: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """Return, for each row of ``matrix``, the least of the values that its entries point to."""
    return least_in_runs(values[matrix.indices], matrix.indptr)


def prune(blocks: Blocks, costs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Drop from each cover the objects that it does not need, dearest first."""
    chosen = chosen.copy()
    spare = blocks.members @ chosen - blocks.need[:, None]
    holds = blocks.block_deficits(np.maximum(-spare, 0)) == 0
    support = np.add.reduceat(holds, blocks.element_starts[:-1], axis=0, dtype=np.int32)
    order = np.lexsort((np.diff(blocks.sides_of_objects.indptr), -costs))
    vital = holds[blocks.side_block] & (spare == 0) & (support[blocks.side_element] == 1)
    doubtful = chosen & (blocks.sides_of_objects @ vital == 0)
    for candidate in order[np.any(doubtful[order], axis=1)]:
        sides = row(blocks.sides_of_objects, candidate)
        own_blocks = blocks.side_block[sides]
        elements, starts = np.unique(blocks.side_element[sides], return_index=True)
        breaks = holds[own_blocks] & (spare[sides] == 0)
        lost = np.add.reduceat(breaks, starts, axis=0, dtype=np.int32)
        drop = chosen[candidate] & (lost < support[elements]).all(axis=0)
        if drop.any():
            chosen[candidate] &= ~drop
            spare[sides] -= drop
            holds[own_blocks] &= ~(breaks & drop)
            support[elements] -= lost * drop
    return chosen


def _batches(blocks: Blocks, chosen: np.ndarray) -> list[np.ndarray]:
    """Split the reads so that the work arrays stay small."""
    width = max(1, _BATCH_CELLS // max(*blocks.members.shape, blocks.members.nnz, 1))
    return [chosen[:, start : start + width] for start in range(0, chosen.shape[1], width)]


def are_covers(blocks: Blocks, chosen: np.ndarray) -> np.ndarray:
    """Return whether each read covers every element."""
    parts = [blocks.covered(part).all(axis=0) for part in _batches(blocks, chosen)]
    return np.concatenate([np.empty(0, dtype=bool), *parts])


def repaired(blocks: Blocks, costs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Repair and prune every read."""
    parts = _batches(blocks, chosen)
    return np.hstack([prune(blocks, costs, repair(blocks, costs, part)) for part in parts])


def best_cover(blocks: Blocks, costs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Repair and prune every read, and return the cheapest as a mask of objects."""
    covers = repaired(blocks, costs, chosen)
    return covers[:, (costs @ covers).argmin()]


def greedy_cover(blocks: Blocks, costs: np.ndarray) -> np.ndarray:
    """Return the cover that repair and pruning make from nothing."""
    return best_cover(blocks, costs, np.zeros((blocks.num_objects, 1), dtype=bool))
