"""A packing problem as a cover: to choose the best is to leave out the cheapest.

With ``y = 1 - x``, a gain becomes a cost, and ``x1 + x2 <= 1`` becomes ``y1 + y2 >= 1``.
"""

from dataclasses import replace

import numpy as np

from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows, in_whole_numbers


def as_cover(problem: Problem) -> tuple[Problem, np.ndarray] | None:
    """Return the plain problem that this is once some objects stand for their absence, if any is.

    The mask of those objects, which comes with it, is over all the instance's.
    """
    is_soft = len(problem.soft_elements) or len(problem.soft_rows)
    has_pairs = len(problem.pair_costs) or (problem.blocks.side_counts != 1).any()
    if is_soft or has_pairs or not len(problem.limits):
        return None
    rows = problem.hard_rows
    objects = rows.matrix.indices
    is_turned = problem.costs < 0
    is_turned[objects[rows.matrix.data < 0]] = True
    entries = np.where(is_turned[objects], -rows.matrix.data, rows.matrix.data)
    if (entries < 0).any():
        return None
    turned = rows.with_entries(entries, rows.lacks(is_turned))
    if (entries != 1).any():
        turned = in_whole_numbers(turned)
    blocks = Blocks.from_rows(turned)
    if blocks.has_amounts or (turned.highest < turned.bounds).any():
        return None
    cover = replace(
        problem,
        blocks=blocks,
        costs=np.where(is_turned, -problem.costs, problem.costs),
        exact=problem.exact.negated(is_turned),
        elements=np.arange(len(turned)),
        taken_cost=problem.cost(is_turned),
        limits=Rows.none(len(is_turned)),
    )
    return cover.narrowed(cover.costs < 0, cover.nothing), problem.restore(
        is_turned
    ) ^ problem.taken
