"""Proofs from HiGHS that hold in exact arithmetic.

HiGHS works to tolerances, so its bounds are lowered by a margin. If costs can differ by less than
that, the best cover is forbidden, and is proven once no other comes within the margin of it.
"""

import math
from collections.abc import Generator
from contextlib import closing
from fractions import Fraction
from typing import Any

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.keywords import suggesting_keywords
from dwave_scp.bounds.highs import BRANCHING_ONLY
from dwave_scp.bounds.program import program_of
from dwave_scp.bounds.relaxation import solver_shift
from dwave_scp.presolving.presolve import reduce
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, without_units
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for
from dwave_scp.search.record import Record, first_record
from dwave_scp.solvers.capacities.solve import solve_by_highs
from dwave_scp.solvers.parameters import MILP
from dwave_scp.solvers.solution import Solution, checked_solution

# The margin, as shares of the dearest object and of a cover's cost.
_MARGIN_OF_OBJECT, _MARGIN_OF_COVER = 1e-6, 1e-9
#: After so many covers within the margin that are no better, the gap is left as it is.
_MOST_TIES = 30


@suggesting_keywords
def solve_milp(
    instance: Instance,
    time_limit: float | None = None,
    *,
    budget: float | None = None,
    coverage: float | None = None,
) -> Solution:
    """Return an optimal cover or, at the time limit or Ctrl-C, the best cover found and a bound.

    If many covers cost the same to a millionth of a weight, but not exactly, that gap may be left.

    Args:
        instance: Any instance. For a whole cover it must be feasible.
        time_limit: In seconds; by default there is none.
        budget: As for :func:`solve`.
        coverage: As for :func:`solve`.

    Examples:
        >>> solution = solve_milp(Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]}))
        >>> sorted(solution.cover), solution.is_optimal
        (['a', 'c'], True)
    """
    deadline, goal = Deadline(time_limit), Goal.checked(budget, coverage)
    instance = without_units(instance)
    if instance.capacities:
        return solve_by_highs(instance, goal, deadline)
    record = first_record(instance, goal, deadline, patience=math.inf)
    with deadline.cancelled_by_ctrl_c():
        record.prepared(solve_lp=False)
        record.offer_rounded()
        prove(record)
    cause = "shortlist" if record.known_rules.is_shortlist else "tolerance"
    stopped = "optimal" if record.is_optimal else "time_limit" if deadline.passed else cause
    return checked_solution(instance, goal, record, {"method": "milp", "stopped": stopped})


def prove(record: Record, *, was_searched: bool = False) -> None:
    """Let HiGHS close a record's gap, for as long as its deadline allows."""
    problem = record.known_rules.problem
    is_trusted = was_searched and problem.is_plain  # It is surest there.
    # Given a cover that is probably the best, HiGHS proves it sooner by branching alone.
    settings = BRANCHING_ONLY if is_trusted else {}
    while not _prove_known_rules(record, settings) and not record.deadline.passed:
        pass


def _prove_known_rules(record: Record, settings: dict[str, Any]) -> bool:
    """Return False if a cover showed that more rules are needed."""
    deadline, prepared = record.deadline, record.prepared(solve_lp=False)
    if record.is_optimal or deadline.passed:
        return True
    problem, parts = reduce(prepared.problem, deadline.share(0.3)), []
    for part in problem.split(
        max(MILP.least_component, len(problem.costs) // MILP.most_components)
    ):
        parts.append(part)
        if deadline.passed:
            return True
    parts.sort(key=lambda part: len(part.costs))
    start = prepared.problem.restore(prepared.cover)[problem.objects]
    start = repairer_for(problem).cover(start, start)
    chosen, proven, work = problem.restore(start), problem.offset, record.work
    if not record.offer(chosen, "milp"):
        return False
    for index, part in enumerate(parts):
        bound, share = part.least, deadline.share(1 / (len(parts) - index))
        with closing(_solve_part(part, chosen[part.objects], share, settings)) as news:
            for cover, bound, spent in news:
                record.work = work + spent
                if cover is not None:
                    chosen[part.objects] = cover
                    if not record.offer(chosen, "milp"):
                        return False
                record.raise_bound(proven + bound, "milp")
                if record.is_optimal:
                    return True
        proven, work = proven + bound, record.work
    record.raise_bound(proven, "milp")
    return True


def _solve_part(
    part: Problem, best: np.ndarray, deadline: Deadline, settings: dict[str, Any]
) -> Generator[tuple[np.ndarray | None, Fraction, float], None, None]:
    """Yield each better cover or None, with the bound and the work so far."""

    def total(cover: np.ndarray) -> Fraction:
        return part.total(cover) - part.offset

    program = program_of(part, deadline, most=float(total(best)))
    repairer = repairer_for(part)
    base = program.total.least
    upper = max(float(total(best)) - base, 0) + program.total.doubt
    shift = solver_shift(upper)
    amounts = program.capped(program.total.amounts, 2 * upper)
    margin = _MARGIN_OF_OBJECT * amounts.max() + _MARGIN_OF_COVER * upper + program.total.doubt
    is_coarse = part.unit > 4 * margin
    cuts = [] if is_coarse else [program.cut_of_no_better(best)]
    ties, bound, work = 0, part.least, 0.0
    while ties <= _MOST_TIES:
        form, least, spent = program.with_cuts(cuts), total(best), work
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **settings}
        cutoff = math.ldexp(float(least) - base + 2 * margin, shift)
        options["objective_bound"] = cutoff = math.inf if is_coarse else cutoff
        options["start"] = program.columns(best) if is_coarse else None
        found = None
        with closing(program.run(form, np.ldexp(amounts, shift), deadline, **options)) as reports:
            for report in reports:
                better, work = None, spent + report.beats * form.matrix.nnz
                if report.chosen is not None:
                    found = repairer.cover(chosen := report.chosen[: len(best)], best)
                    if part.allows(chosen):
                        found = min(found, chosen, key=total)
                    else:
                        cuts.append(program.cut_against(chosen))
                    cuts += program.cuts_for_waivers(report.chosen)
                    if total(found) < least:
                        better = best = found
                        least, ties = total(found), 0
                if report.bound is not None and not (is_coarse and report.bound == math.inf):
                    value = math.ldexp(min(report.bound, cutoff), -shift) + base - margin
                    bound = max(bound, min(part.rounded_up(value), least))
                yield better, bound, work
        if bound == least or found is None or deadline.passed:
            return
        cuts.append(program.cut_of_no_better(found))
        is_coarse, ties = False, ties + 1
