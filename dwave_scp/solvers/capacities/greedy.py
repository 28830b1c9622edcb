"""Adding objects until the loads fit."""

import math

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.problem.blocks import row
from dwave_scp.solvers.capacities.record import Record

# A batch of objects takes about this share of the load and the budget that are left.
_BATCH = 0.1
# Even with no time left, a partial cover gets so long.
_LEAST_SECONDS = 0.3


def completed(record: Record, start: np.ndarray) -> np.ndarray:
    """Add the objects that take the most for their cost, until the goal or the budget is met."""
    definition = record.definition
    network = record.network
    blocks = definition.blocks
    chosen = start.copy()
    is_open = ~(chosen | definition.locks[1])
    wanted = definition.covered(~definition.locks[1])
    costs = np.maximum(definition.costs, 1e-9 * np.abs(definition.costs).max(initial=1))
    is_whole = not record.problem.is_soft.any()
    worth = np.ones(len(wanted)) if is_whole else _worth(record)
    budget = math.inf if record.goal.budget is None else record.goal.budget
    patience = Deadline(_LEAST_SECONDS)
    while is_open.any():
        is_late = record.deadline.passed and patience.passed
        if not is_whole and budget == math.inf:
            is_cover = record.offer(chosen, "greedy")
            if is_cover and (record.goal.coverage is not None or is_late):
                break
        elif not is_whole and is_late:
            break
        flow = network.flow(chosen, wanted)
        lacks = np.maximum(1 - (blocks.members @ chosen) / np.maximum(blocks.need, 1), 0) * wanted
        unserved = np.maximum(flow.short / np.maximum(network.loads, 1), lacks)
        # A site beside an overloaded group helps it too, by taking load from the full ones.
        unserved = np.maximum(unserved, 0.05 * (flow.groups >= 0))
        money = budget - float(definition.cost(chosen))
        is_open &= definition.costs <= money
        batch = _batch(record, unserved, worth, costs, is_open, money)
        if not batch:
            break
        chosen[batch] = True
        is_open[batch] = False
    return chosen


def _worth(record: Record) -> np.ndarray:
    """Return what serving each element is worth, with the hard ones above all others."""
    soft = record.problem.soft_elements
    worth = np.full(len(record.network.loads), 1 + (soft.prices + soft.values).sum())
    worth[soft.elements] = soft.prices + soft.values
    return worth


def _batch(
    record: Record,
    unserved: np.ndarray,
    worth: np.ndarray,
    costs: np.ndarray,
    is_open: np.ndarray,
    money: float,
) -> list[int]:
    """Return the next few objects. None shares an element with another."""
    network = record.network
    near = network.by_object @ (unserved * network.loads)
    fitting = np.minimum((network.capacities + 1) / (near + 1), 1)
    gains = (network.by_object @ (unserved * worth)) * fitting * is_open
    left = _BATCH * unserved @ worth
    money *= _BATCH
    is_taken = np.zeros(len(unserved), bool)
    batch: list[int] = []
    for obj in np.argsort(-gains / costs, kind="stable").tolist():
        if gains[obj] <= 0 or left < 0 or (batch and costs[obj] > money):
            break
        elements = row(network.by_object, obj)
        if not is_taken[elements].any():
            is_taken[elements] = True
            batch.append(obj)
            left -= gains[obj]
            money -= costs[obj]
    return batch
