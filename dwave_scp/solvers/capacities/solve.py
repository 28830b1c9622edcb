"""The order of the work under capacities.

Without its capacities an instance is an ordinary one, whose bound holds for the whole. Each group
that its answer overloads gives a limit, ``the capacity in their reach >= their load``, and so any
solver or sampler can work on it, round by round. The default solver takes one such round, and then
runs a search of its own beside HiGHS.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.progress import Progress
from dwave_scp.bounds import highs
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of, instance_of
from dwave_scp.problem.limits import Limit
from dwave_scp.problem.units import mask_of_units, owner
from dwave_scp.solvers.capacities.greedy import completed
from dwave_scp.solvers.capacities.program import FlowProgram
from dwave_scp.solvers.capacities.record import Record
from dwave_scp.solvers.capacities.walk import Walk
from dwave_scp.solvers.solution import Solution, checked_solution

Solver = Callable[[Instance, Deadline], Solution]

# Steps of the walk with no gain: before HiGHS starts, and before a run with no time limit ends.
_OPENING_STEPS = 100
_IDLE_STEPS = 5000
# With no time limit: the seconds for the problem with no capacities or a first try at a proof, and
# for HiGHS at the end.
_QUICK_SECONDS = 3.0
_HIGHS_SECONDS = 30.0
_RELAXED_SHARE = 0.08
_PROOF_SHARE = 0.3


def solve_by_highs(instance: Instance, goal: Goal, deadline: Deadline) -> Solution:
    """Do as ``solve_milp`` does."""
    record = _first_record(instance, goal, deadline)
    with deadline.cancelled_by_ctrl_c():
        is_possible = record.is_done or FlowProgram(record).prove(deadline)
    return _solution(instance, record, is_possible, {"method": "milp"}, "tolerance")


def solve_by_search(
    instance: Instance,
    goal: Goal,
    deadline: Deadline,
    relaxed: Solver,
    rng: np.random.Generator,
    progress: bool | None,
) -> Solution:
    """Do as the default solver does. ``relaxed`` is that one, where there are no capacities."""
    record = _first_record(instance, goal, deadline)
    is_possible = True
    with deadline.cancelled_by_ctrl_c(), Progress("Solving", progress) as bar:
        highs.warm_up()
        if not record.is_done:
            with suppress(TimeoutError):  # HiGHS may yet find a first cover.
                share = _share(deadline, _RELAXED_SHARE, _QUICK_SECONDS)
                _round(record, [], relaxed, share, "presolve")
        walk = Walk(record, rng) if record.events and Walk.suits(record) else None
        _walk(record, walk, bar, _OPENING_STEPS, deadline.share(0.1))
        if not record.is_done:
            is_possible = _race(record, walk, bar, rng.spawn(1)[0])
    info: dict[str, Any] = {"method": "capacities", "encoding": None, "num_variables": None}
    info |= {"calls": 0, "num_reads": 0, "read_cost": None, "stages": record.stages(None)}
    return _solution(instance, record, is_possible, info, "stalled")


def solve_by_sampler(
    instance: Instance, goal: Goal, deadline: Deadline, sampled: Solver, most_rounds: int
) -> Solution:
    """Let a sampler solve it with no capacities, and again with the limits that it broke."""
    record = _first_record(instance, goal, deadline)
    limits: list[Limit] = []
    for rounds in range(1, most_rounds + 1):
        known = len(limits)
        last = _round(
            record, limits, sampled, deadline.share(1 / min(3, most_rounds + 1 - rounds)), "sampler"
        )
        has_ended = last.info["stopped"] in ("max_calls", "error")
        if has_ended or record.is_done or len(limits) == known:
            break
    reads = {
        name: getattr(last, name) for name in ("sampleset", "raw_feasibility", "raw_best_cost")
    }
    info = last.info | {"capacity_rounds": rounds, "capacity_limits": known}
    return _solution(
        instance, record, True, info, last.info["stopped"] if has_ended else "stalled", **reads
    )


def _first_record(instance: Instance, goal: Goal, deadline: Deadline) -> Record:
    definition = definition_of(instance)
    goal.problem(definition)  # It raises if the goal is out of reach even with no capacities.
    if goal.is_whole:
        definition.require_room()
    record = Record(definition, goal, deadline)
    record.offer(completed(record, definition.locks[0]), "greedy")
    if Walk.suits(record):
        record.raise_rough_bound(_cost_of_room(record), "presolve")
    return record


def _cost_of_room(record: Record) -> float:
    """Return the least cost of as much capacity as there is load, were objects divisible."""
    definition = record.definition
    capacities = record.network.capacities
    required, forbidden = definition.locks
    free = np.flatnonzero(~(required | forbidden) & (capacities > 0))
    free = free[np.argsort(definition.costs[free] / capacities[free])]
    lacking = record.network.loads.sum() - capacities[required].sum()
    rooms, costs = (np.append(0, np.cumsum(each[free])) for each in (capacities, definition.costs))
    return (float(definition.cost(required)) + float(np.interp(lacking, rooms, costs))) * (1 - 1e-9)


def _share(deadline: Deadline, fraction: float, untimed_seconds: float) -> Deadline:
    share = deadline.share(fraction)
    if share.seconds == math.inf:
        share.seconds = untimed_seconds
    return share


def _round(
    record: Record, limits: list[Limit], solver: Solver, deadline: Deadline, stage: str
) -> Solution:
    """Solve with some limits in place of the capacities, and add those that the answer breaks."""
    definition = record.definition
    relaxed = replace(definition, capacities={}, loads={}).with_limits(limits)
    solution = solver(instance_of(relaxed), deadline)
    if solution.info["stopped"] == "interrupted":
        record.deadline.cancel()
    if solution.value_bound is None:
        bound = solution.lower_bound
    else:
        bound = float(definition.whole_value) - solution.value_bound
    record.raise_rough_bound(bound - 1e-12 * (abs(bound) + (solution.value_bound or 0)), stage)
    chosen = _mask_of(definition, solution.units)
    is_own = stage == "sampler" and solution.info["found_by"] == stage
    if not record.offer(chosen, stage if is_own else "presolve"):
        record.offer(completed(record, chosen), "greedy")

    network = record.network
    groups = network.flow(chosen, ~record.problem.is_soft).groups
    for group in np.unique(groups[groups >= 0]):
        loads = network.loads * (groups == group)
        room = np.minimum(network.capacities, network.by_object @ loads)
        objects = np.flatnonzero(room).astype(np.int32)
        limits.append(Limit(f"capacity {len(limits) + 1}", objects, room[objects], loads.sum()))
    return solution


def _mask_of(definition: Definition, units: dict[Any, int]) -> np.ndarray:
    """Return a solution's units as a mask of the objects, among which some are further units."""
    own = [obj for obj in definition.objects if owner(obj) is obj]
    return mask_of_units(definition, np.array([units.get(obj, 0) for obj in own], int))


def _walk(
    record: Record,
    walk: Walk | None,
    bar: Progress,
    most_idle: float,
    deadline: Deadline,
) -> None:
    idle = 0
    while walk and idle < most_idle and not (record.is_done or deadline.passed):
        before = record.cost
        walk.step()
        idle = idle + 1 if record.cost == before else 0
        share = record.deadline.elapsed / record.deadline.seconds or idle / _IDLE_STEPS
        bar.update(share, 1, f"total {record.best_total:.10g}")


def _by_program(record: Record, deadline: Deadline, rng: np.random.Generator) -> bool:
    """Try for a proof, and then improve the cover by patches. Return False if there is none."""
    program = FlowProgram(record)
    if not program.prove(deadline.share(_PROOF_SHARE if record.events else 1)):
        return False
    if record.events:
        program.improve(deadline, rng)
    return True


def _race(record: Record, walk: Walk | None, bar: Progress, rng: np.random.Generator) -> bool:
    """Run HiGHS, and under a time limit the walk beside it. Return False if there is no cover."""
    deadline = record.deadline
    if deadline.seconds == math.inf:
        if walk:
            FlowProgram(record).prove(_share(deadline, 1, _QUICK_SECONDS))
            _walk(record, walk, bar, _IDLE_STEPS, deadline)
        return record.is_done or _by_program(record, _share(deadline, 1, _HIGHS_SECONDS), rng)
    share = deadline.share(1)
    with ThreadPoolExecutor(1) as thread:
        try:
            proving = thread.submit(_by_program, record, share, rng)
            _walk(record, walk, bar, math.inf, deadline)
            if walk:
                share.cancel()
            return proving.result()
        finally:
            share.cancel()


def _solution(
    instance: Instance,
    record: Record,
    is_possible: bool,
    info: dict[str, Any],
    otherwise: str,
    **details: Any,
) -> Solution:
    if not is_possible:
        raise InfeasibleError(
            (), f"no {_asked(record.goal)} keeps the rules and the capacities", ()
        )
    if not record.events:
        raise TimeoutError(
            f"no {_asked(record.goal)} that keeps the rules and the capacities was found, and it "
            "is not proven that there is none; give the default solver a longer time limit"
        )
    otherwise = "tolerance" if record.is_settled else otherwise
    stopped = "time_limit" if record.deadline.passed else otherwise
    info["stopped"] = "optimal" if record.is_optimal else stopped
    return checked_solution(instance, record.goal, record, info, served=record.served, **details)


def _asked(goal: Goal) -> str:
    return "choice" if goal.is_whole else f"choice within the {goal}"
