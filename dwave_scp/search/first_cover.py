"""Finding any cover at all, where limits may leave few or none."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.feasibility import Verdict, any_cover
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for
from dwave_scp.search.parameters import FIRST_COVER
from dwave_scp.search.walks.general_steps import GeneralWalk


def first_cover(problem: Problem, deadline: Deadline) -> tuple[Verdict, str]:
    """Return a cover or the proof that there is none, if time allows, and which stage did."""
    with deadline.compiling():
        load_general_kernels()
    repairer = repairer_for(problem)
    start = repairer.reads(problem.nothing, np.empty(0), np.empty((1, 0)), deadline).best
    if problem.allows(start):
        return Verdict(start), "greedy"
    walk, rng = GeneralWalk(problem, start, 0.0), np.random.default_rng(0)
    entries = problem.blocks.members.nnz + problem.limits.matrix.nnz
    work, share = (
        min(FIRST_COVER.work, FIRST_COVER.work_per_entry * (entries + 1)),
        deadline.share(1),
    )

    def has_found() -> bool:
        return walk.run(work, int(rng.integers(1, 1 << 32))) and problem.allows(walk.best)

    slices = 0
    while slices < FIRST_COVER.opening and share.elapsed < FIRST_COVER.seconds_alone:
        slices += 1
        if has_found():
            return Verdict(walk.best), "search"
    with ThreadPoolExecutor(1) as thread:
        try:
            asked = thread.submit(any_cover, problem, share)
            while not (deadline.passed or (asked.done() and slices >= FIRST_COVER.opening)):
                slices += 1
                if has_found():
                    return Verdict(walk.best), "search"
        finally:
            share.cancel()
    return asked.result(), "milp"


@cache
def load_general_kernels() -> None:
    """Compile the repair and the walk, or load them from the cache."""
    problem = definition_of(Instance.from_amounts({0: {0: 2}, 1: {0: 3}}, 4)).problem
    GeneralWalk(problem, repairer_for(problem).cover(problem.nothing), 0.5).run(0, 1)
