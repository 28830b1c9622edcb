"""Partition crossover: the best of two covers, place by place."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dwave_scp.problem.problem import Problem


def crossed(problem: Problem, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return a cover that costs no more than either of two. Ties go to the second.

    The elements that their common objects leave open tie the other objects into groups. Each such
    element depends on one group alone, so each group can follow whichever cover is cheaper there.
    """
    blocks, differing = problem.blocks, np.flatnonzero(first != second)
    is_open = ~blocks.covered((first & second)[:, None])[:, 0]
    ties = blocks.elements_of_objects[differing][:, np.flatnonzero(is_open)]
    graph = sparse.block_array([[None, ties], [ties.T, None]])
    groups = connected_components(graph, directed=False)[1][: len(differing)]
    extra = np.where(second[differing], 1, -1) * problem.costs[differing]
    child = second.copy()
    child[differing] ^= np.bincount(groups, extra)[groups] > 0
    return child
