"""Trying every choice of a few objects, which is over before Numba or dimod could be imported."""

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.search.history import Event, History
from dwave_scp.solvers.solution import Solution, checked_solution

_MOST_OBJECTS, _MOST_ELEMENTS = 12, 100


def is_tiny(instance: Instance) -> bool:
    """Return whether every choice can be tried in some milliseconds."""
    is_small = len(instance.objects) <= _MOST_OBJECTS and len(instance.elements) <= _MOST_ELEMENTS
    return is_small and not definition_of(instance).beyond_plain


def solve_exhaustively(instance: Instance, deadline: Deadline) -> Solution:
    """Return the cheapest whole cover; of equals, one with the fewest objects."""
    problem = definition_of(instance).problem
    count = len(problem.costs)
    choices = (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(bool)
    covers = choices[problem.are_covers(choices)]
    costs = covers @ problem.costs
    close = covers[costs <= costs.min() * (1 + 1e-9)]
    best = min(close, key=lambda cover: (problem.total(cover), cover.sum()))
    chosen, cost = np.flatnonzero(problem.restore(best)), problem.total(best)
    proof = Event("presolve", deadline.elapsed, 0, chosen, cost, cost)
    history = History([proof], len(instance.objects), deadline)
    info = {"method": "exhaustive", "encoding": None, "num_variables": None, "calls": 0}
    info |= {"num_reads": 0, "read_cost": None, "stopped": "optimal"}
    return checked_solution(instance, Goal(), history, info | {"stages": history.stages(None)})
