"""The proven optimum, from HiGHS."""

import math

import numpy as np
from scipy.optimize import LinearConstraint, milp

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.bounds import cost_unit, rounded_up, solver_scale
from dwave_scp.problem.instance import Instance
from dwave_scp.problem.linear import linear_form
from dwave_scp.problem.reduction import Reduction, prepare, reduce, split
from dwave_scp.problem.repair import best_cover, greedy_cover
from dwave_scp.solvers.solution import Solution, checked_solution

# Smaller components are solved together, since each call has its overhead.
_LEAST_COMPONENT = 50


def solve_milp(instance: Instance, time_limit: float | None = None) -> Solution:
    """Return an optimal cover or, at the time limit, the best cover found and a bound.

    Args:
        instance: Any feasible instance.
        time_limit: In seconds; by default there is none.

    Examples:
        >>> solution = solve_milp(Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]}))
        >>> sorted(solution.cover), solution.is_optimal
        (['a', 'c'], True)
    """
    deadline = Deadline(time_limit)
    blocks, costs = instance._feasible_blocks(), instance._costs
    prepared = prepare(instance, deadline.share(0.5))
    problem = reduce(prepared.problem, deadline.share(0.3))
    chosen, bounds = problem.taken.copy(), costs[problem.taken].tolist()
    parts = sorted(split(problem, _LEAST_COMPONENT), key=lambda part: len(part.costs))
    for index, part in enumerate(parts):
        cover, bound = _solve_part(part, deadline.share(1 / (len(parts) - index)))
        chosen[part.objects[cover]] = True
        bounds.append(bound)
    greedy = prepared.problem.restore(prepared.cover)
    chosen = best_cover(blocks, costs, np.column_stack((chosen, greedy)))
    info = {"method": "milp", "seconds": deadline.elapsed}
    return checked_solution(
        instance, chosen, max(math.fsum(bounds), prepared.lower_bound), info=info
    )


def _solve_part(part: Reduction, deadline: Deadline) -> tuple[np.ndarray, float]:
    if deadline.passed:
        return greedy_cover(part.blocks, part.costs), 0.0
    form, scale = linear_form(part.blocks), solver_scale(part.costs)
    result = milp(
        form.objective(part.costs) / scale,
        constraints=LinearConstraint(form.matrix, form.demand),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "time_limit": deadline.remaining},
    )
    starts = np.zeros((len(part.costs), 1 if result.status == 0 else 2), dtype=bool)
    if result.x is not None:
        starts[:, 0] = result.x[: len(part.costs)] > 0.5
    cover = best_cover(part.blocks, part.costs, starts)
    if result.status == 0 and (cover <= starts[:, 0]).all():
        return cover, math.fsum(part.costs[cover])
    bound = (result.get("mip_dual_bound") or 0) * scale
    return cover, rounded_up(bound if math.isfinite(bound) else 0, cost_unit(part.costs))
