"""The default solver, for ``solve`` and for the command. It loads only what an instance needs."""

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, without_units
from dwave_scp.solvers.exhaustive import is_tiny, solve_exhaustively
from dwave_scp.solvers.solution import Solution


def solve_by_default(
    instance: Instance,
    goal: Goal,
    deadline: Deadline,
    seed: int | None,
    progress: bool | None = None,
) -> Solution:
    """Solve an instance, by trying every choice if it is tiny."""
    rng = checks.generator(seed)
    instance = without_units(instance)
    if is_tiny(instance) and goal.is_whole:
        return solve_exhaustively(instance, deadline)

    if instance.capacities:
        from dwave_scp.solvers.capacities.solve import solve_by_search

        def relaxed(simpler: Instance, share: Deadline) -> Solution:
            return solve_by_default(simpler, goal, share, seed, progress=False)

        return solve_by_search(instance, goal, deadline, relaxed, rng, progress)

    from dwave_scp.search.record import first_record
    from dwave_scp.solvers.auto import solve_auto

    record = first_record(instance, goal, deadline, may_turn=True)
    return solve_auto(goal, rng, progress, seed is not None, instance, record)
