"""Turning any choice of objects into a cover with nothing to spare."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import helper, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flips import NONE, Selection, flip, move_to, new_selection, vote
from dwave_scp.repair.mending import mend_reads
from dwave_scp.repair.parameters import COVER_REPAIR
from dwave_scp.repair.state import SOFT, new_state

_WORK_BETWEEN_CHECKS = 20_000_000

# The fixed objects, the object of each column, and the reads.
_Inputs = tuple[np.ndarray, np.ndarray, np.ndarray]


@helper
def _recount(selection: Selection, obj: int, weight: float) -> None:
    """Give or take back the votes of an object's short duties."""
    previous = NONE
    for entry in range(selection.side_starts[obj], selection.side_starts[obj + 1]):
        duty = selection.sides[selection.sides_of[entry]]["duty"]
        if duty != previous and selection.duties[duty]["place"] != NONE:
            vote(selection, duty, weight)
        previous = duty


@helper
def _complete(selection: Selection) -> None:
    """Add the objects that help most duties for their cost, until all are met."""
    totals, objects, passes = selection.totals[0], selection.objects, 0
    for place in range(totals["short"]):
        vote(selection, selection.short[place], 1.0)
    while totals["short"]:
        best, least = 0, np.inf
        for obj in range(len(objects)):
            cost, gain = objects[obj]["cost"], objects[obj]["gain"]
            if gain > 0 and not selection.chosen[obj] and cost / gain < least:
                best, least = obj, cost / gain
        totals["work"] += len(objects)
        haste = min(
            COVER_REPAIR.lenience_per_duty * (totals["short"] - COVER_REPAIR.few_duties),
            COVER_REPAIR.most_for_duties,
        )
        lenience = 1 + max(COVER_REPAIR.lenience_per_pass * passes, haste)
        for obj in range(len(objects)):
            cost, gain = objects[obj]["cost"], objects[obj]["gain"]
            if (
                gain > 0
                and not selection.chosen[obj]
                and (obj == best or cost <= least * lenience * gain)
            ):
                _recount(selection, obj, -1.0)
                flip(selection, obj)
                _recount(selection, obj, 1.0)
        passes += 1


@kernel
def _repair_reads(
    selection: Selection,
    dearest_first: np.ndarray,
    start: np.ndarray,
    free: np.ndarray,
    reads: np.ndarray,
    costs: np.ndarray,
    shortfalls: np.ndarray,
    best: np.ndarray,
    done: int,
) -> int:
    """Repair reads from number ``done`` on, for a short while; return how many are done."""
    totals = selection.totals[0]
    until, least = totals["work"] + _WORK_BETWEEN_CHECKS, np.inf
    for read in range(done):
        least = min(least, costs[read, 1])
    while done < len(reads) and totals["work"] < until:
        for column in range(len(free)):
            start[free[column]] = reads[done, column]
        move_to(selection, start)
        costs[done, 0] = np.inf if totals["short"] else totals["cost"]
        for place in range(totals["short"]):
            shortfalls[selection.short[place]] += 1
        _complete(selection)
        cost = 0.0
        for obj in dearest_first:
            if selection.chosen[obj] and selection.objects[obj]["loss"] == 0:
                flip(selection, obj)
            cost += selection.chosen[obj] * selection.objects[obj]["cost"]
        totals["work"] += len(start)
        costs[done, 1] = cost
        if cost <= least:
            least = cost
            for obj in range(len(best)):
                best[obj] = selection.chosen[obj]
        done += 1
    return done


@dataclass(frozen=True)
class Repaired:
    """What became of some reads.

    Attributes:
        raw_costs: The total of each read as it came, or infinity if it was no cover.
        costs: Its total after repair and pruning, or infinity if limits defeated the repair.
        best: The best of those covers.
        shortfalls: For each duty, the share of reads that left it short, if the problem is plain.
    """

    raw_costs: np.ndarray
    costs: np.ndarray
    best: np.ndarray
    shortfalls: np.ndarray


class Repairer:
    """Repairs choices of a problem's objects greedily, and prunes them, dearest first."""

    def __init__(self, problem: Problem) -> None:
        self._selection = new_selection(problem.blocks, problem.costs)
        self._dearest_first = np.lexsort((np.diff(self._selection.side_starts), -problem.costs))

    def reads(
        self, fixed: np.ndarray, free: np.ndarray, reads: np.ndarray, deadline: Deadline
    ) -> Repaired:
        """Repair as many reads as time allows, and at least one.

        Args:
            fixed: Mask of the objects that are chosen outside the reads.
            free: The object of each column of ``reads``.
            reads: Bits of shape (reads, columns).
            deadline: When to leave the rest.
        """
        inputs = (fixed.copy(), free.astype(np.int64), np.array(reads, bool, order="C"))
        return self._repaired(inputs, deadline)

    def cover(self, chosen: np.ndarray, otherwise: np.ndarray | None = None) -> np.ndarray:
        """Return the cover that one mask becomes; or, if limits defeat the repair, another mask."""
        repaired = self.reads(chosen, np.empty(0), np.empty((1, 0)), Deadline())
        if repaired.costs[0] < np.inf:
            return repaired.best
        return chosen if otherwise is None else otherwise

    def _repaired(self, inputs: _Inputs, deadline: Deadline) -> Repaired:
        costs, shortfalls = np.empty((len(inputs[2]), 2)), np.zeros(len(self._selection.short))
        best = inputs[0].copy()
        arguments = (self._selection, self._dearest_first, *inputs, costs, shortfalls, best)
        done = _in_turns(partial(_repair_reads, *arguments), len(costs), deadline)
        return Repaired(costs[:done, 0], costs[:done, 1], best, shortfalls / max(done, 1))


class _GeneralRepairer(Repairer):
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._state = new_state(problem)
        self._dearest_first = np.lexsort((np.diff(self._state.side_starts), -problem.costs))
        # A hard rule outweighs all the soft ones together.
        rules = self._state.rules
        self._hard_weight = float(rules["weight"][rules["kind"] == SOFT].sum()) or 1.0

    def _repaired(self, inputs: _Inputs, deadline: Deadline) -> Repaired:
        problem = self._problem
        outcomes = np.empty((len(inputs[2]), 2))
        best = inputs[0].copy()
        arguments = (self._state, self._hard_weight, self._dearest_first, *inputs, outcomes, best)
        done = _in_turns(partial(mend_reads, *arguments), len(outcomes), deadline)
        if not problem.allows(best):  # Amounts of very different sizes may have misled the floats.
            outcomes[:] = np.inf
            if problem.is_monotone:  # Then either everything or nothing is a cover.
                best[:] = problem.allows(~problem.nothing)
                outcomes[:, 1] = float(problem.total(best) - problem.offset)
        return Repaired(outcomes[:done, 0], outcomes[:done, 1], best, np.empty(0))


def _in_turns(repair: Callable[[int], int], count: int, deadline: Deadline) -> int:
    done = 0
    while done < count and not (done and deadline.passed):
        done = repair(done)
    return done


def repairer_for(problem: Problem) -> Repairer:
    """Return the repairer for a problem of any kind."""
    return Repairer(problem) if problem.is_plain else _GeneralRepairer(problem)
