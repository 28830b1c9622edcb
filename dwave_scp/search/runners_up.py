"""A few further good covers near the best one, for scripts that look through a sample set."""

from collections.abc import Iterator

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for
from dwave_scp.search.parameters import RUNNERS_UP
from dwave_scp.search.walks.general_steps import GeneralWalk


def runners_up(
    problem: Problem, best: np.ndarray, deadline: Deadline, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Hold one object after another the other way from the best cover, and mend the rest.

    The masks are over all the instance's objects.
    """
    best = best[problem.objects]
    is_forced = np.any(problem.hard_rows.forced(), axis=0)
    # There are usually far fewer chosen objects, and dropping one leaves more to decide.
    order = (
        np.argsort(rng.random(len(best)) * np.where(best, best.mean(), 1)) if len(best) else best
    )
    for obj in order[~is_forced[order]][: RUNNERS_UP.tries]:
        if deadline.passed:
            return
        is_held = np.arange(len(best)) == obj
        take = is_held & ~best
        drop = is_held & best
        if (problem.uncovered(~drop) & ~problem.is_soft).any():
            continue
        part = problem.narrowed(take, drop)
        cover = repairer_for(part).cover(best[~is_held])
        if not part.is_monotone:
            walk = GeneralWalk(part, cover, float(part.unit) / 2)
            work = min(RUNNERS_UP.work_per_object * len(best), RUNNERS_UP.most_work)
            walk.run(work, int(rng.integers(1, 1 << 32)))
            cover = walk.best
        if part.allows(cover):
            yield part.restore(cover)
