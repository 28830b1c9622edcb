"""Asking HiGHS for one more cover within a pool's gap, or for the proof that there is none."""

import math
from collections.abc import Iterable
from contextlib import closing

import numpy as np

from dwave_scp.bounds.feasibility import Verdict
from dwave_scp.bounds.program import program_of
from dwave_scp.bounds.relaxation import solver_shift
from dwave_scp.search.pool import Pool

# Without a time limit, HiGHS gets so many seconds for each question.
_PATIENCE = 25.0
# HiGHS may go past the gap by this share, so that its tolerances cut off nothing within it.
_MARGIN = 1e-6
_MOST_NEAR_MISSES = 100


def another_cover(
    pool: Pool, known: Iterable[np.ndarray] = (), without_one_of: np.ndarray | None = None
) -> Verdict:
    """Look for a cover within the gap that is not ``known``, and lacks one of some objects."""
    excluded = list(known)
    for _ in range(_MOST_NEAR_MISSES):
        rules, answer = pool.known_rules, _ask(pool, excluded, without_one_of)
        while answer.cover is not None and not pool.is_within_gap(answer.cover):
            if pool.known_rules is rules:  # Past a limit, but within HiGHS's tolerance.
                excluded.append(answer.cover)
                break
            rules, answer = pool.known_rules, _ask(pool, excluded, without_one_of)
        else:
            return Verdict(answer.cover, answer.is_proven and not rules.is_shortlist)
    return Verdict()


def _ask(pool: Pool, excluded: list[np.ndarray], without_one_of: np.ndarray | None) -> Verdict:
    problem = pool.prepared(solve_lp=True).problem
    count, most = len(problem.costs), float(pool.most - problem.offset)
    deadline = pool.deadline.share(1)
    if deadline.seconds == math.inf:
        deadline.seconds = _PATIENCE
    # A choice that differs in an object which presolve has fixed cannot come back anyway.
    parts = [
        m[problem.objects] for m in excluded if (problem.restore(m[problem.objects]) == m).all()
    ]
    cuts = [np.where(part, 1, -1) for part in parts]
    if without_one_of is not None:
        cuts.append(without_one_of[problem.objects].astype(int))
    if not all(cut.any() for cut in cuts):
        return Verdict(is_proven=True)
    if not count:
        return Verdict(problem.taken)
    program = program_of(problem, deadline, most)
    loads, limit = program.within(program.total, most)
    form = program.with_cuts(cuts).with_limits(loads[None], limit * (1 + _MARGIN))
    room = max(most - program.total.least, 0)
    scale = math.ldexp(room, solver_shift(room)) or 1.0
    reports = program.run(form, scale * loads, deadline, mip_max_improving_sols=1)
    answer = Verdict()
    with closing(reports):
        for report in reports:
            if report.chosen is not None:
                answer = Verdict(problem.restore(report.chosen[:count]))
            elif report.last and report.bound == math.inf:
                answer = Verdict(is_proven=True)
    return answer
