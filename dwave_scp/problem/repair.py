"""Turning any choice of objects into a cover with nothing to spare."""

from dataclasses import dataclass

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import helper, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.tally import NONE, Tally, flip, move_to, new_tally, vote

# A pass also buys what is a little dearer than the best buy: by the first share for each earlier
# pass, or by the second for each short duty past a few, up to the third. Short repairs are thus
# plain greedy, and a long one takes few passes.
_PER_PASS, _PER_DUTY, _MOST_FOR_DUTIES, _FEW_DUTIES = 2e-4, 2e-5, 0.2, 1000
_WORK_BETWEEN_CHECKS = 20_000_000


@helper
def _recount(tally: Tally, obj: int, weight: float) -> None:
    """Give or take back the votes of an object's short duties."""
    previous = NONE
    for entry in range(tally.side_starts[obj], tally.side_starts[obj + 1]):
        duty = tally.sides[tally.sides_of[entry]]["duty"]
        if duty != previous and tally.duties[duty]["place"] != NONE:
            vote(tally, duty, weight)
        previous = duty


@helper
def _complete(tally: Tally) -> None:
    """Add the objects that help most duties for their cost, until all are met."""
    totals, objects, passes = tally.totals[0], tally.objects, 0
    for place in range(totals["short"]):
        vote(tally, tally.short[place], 1.0)
    while totals["short"]:
        best, least = 0, np.inf
        for obj in range(len(objects)):
            cost, gain = objects[obj]["cost"], objects[obj]["gain"]
            if gain > 0 and not tally.chosen[obj] and cost / gain < least:
                best, least = obj, cost / gain
        totals["work"] += len(objects)
        haste = min(_PER_DUTY * (totals["short"] - _FEW_DUTIES), _MOST_FOR_DUTIES)
        lenience = 1 + max(_PER_PASS * passes, haste)
        for obj in range(len(objects)):
            cost, gain = objects[obj]["cost"], objects[obj]["gain"]
            if (
                gain > 0
                and not tally.chosen[obj]
                and (obj == best or cost <= least * lenience * gain)
            ):
                _recount(tally, obj, -1.0)
                flip(tally, obj)
                _recount(tally, obj, 1.0)
        passes += 1


@kernel
def _repair_reads(
    tally: Tally,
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
    totals = tally.totals[0]
    until, least = totals["work"] + _WORK_BETWEEN_CHECKS, np.inf
    for read in range(done):
        least = min(least, costs[read, 1])
    while done < len(reads) and totals["work"] < until:
        for column in range(len(free)):
            start[free[column]] = reads[done, column]
        move_to(tally, start)
        costs[done, 0] = np.inf if totals["short"] else totals["cost"]
        for place in range(totals["short"]):
            shortfalls[tally.short[place]] += 1
        _complete(tally)
        cost = 0.0
        for obj in dearest_first:
            if tally.chosen[obj] and tally.objects[obj]["loss"] == 0:
                flip(tally, obj)
            cost += tally.chosen[obj] * tally.objects[obj]["cost"]
        totals["work"] += len(start)
        costs[done, 1] = cost
        if cost <= least:
            least = cost
            for obj in range(len(best)):
                best[obj] = tally.chosen[obj]
        done += 1
    return done


@dataclass(frozen=True)
class Repaired:
    """What became of some reads.

    Attributes:
        raw_costs: The cost of each read as it came, or infinity if it was no cover.
        costs: Its cost after repair and pruning.
        best: The cheapest of those covers.
        short_share: For each duty, the share of reads that left it short.
    """

    raw_costs: np.ndarray
    costs: np.ndarray
    best: np.ndarray
    short_share: np.ndarray


class Repairer:
    """Repairs choices of a problem's objects greedily, and prunes them, dearest first."""

    def __init__(self, problem: Problem) -> None:
        self._tally = new_tally(problem.blocks, problem.costs)
        self._dearest_first = np.lexsort((np.diff(self._tally.side_starts), -problem.costs))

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
        costs, shortfalls = np.empty((len(reads), 2)), np.zeros(len(self._tally.short))
        inputs = (fixed.copy(), free.astype(np.int64), np.array(reads, bool, order="C"))
        best, done = fixed.copy(), 0
        while done < len(reads) and not (done and deadline.passed):
            done = _repair_reads(
                self._tally, self._dearest_first, *inputs, costs, shortfalls, best, done
            )
        return Repaired(costs[:done, 0], costs[:done, 1], best, shortfalls / max(done, 1))

    def cover(self, chosen: np.ndarray) -> np.ndarray:
        """Return the cover that one mask becomes."""
        return self.reads(chosen, np.empty(0), np.empty((1, 0)), Deadline()).best
