"""Repair for a partial cover: drop what passes the budget, and buy what it allows. Compiled."""

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.repair.parameters import PARTIAL_REPAIR
from dwave_scp.repair.partial_flips import Scores, flip, move_to, recount, worth

_WORK_BETWEEN_CHECKS = 20_000_000


@inline
def _appeal(scores: Scores, obj: int, budget: float, is_exact: bool) -> float:
    """Return what adding an object gains for its cost, or 0 if it cannot be added."""
    is_dear = scores.totals[0]["cost"] + scores.costs[obj] > budget
    if scores.chosen[obj] or is_dear or scores.gains[obj] <= 0:
        return 0.0
    return (worth(scores, obj) if is_exact else scores.gains[obj]) * scores.cheapness[obj]


@helper
def _buy(scores: Scores, budget: float, allowance: float, is_exact: bool) -> None:
    """Add the best buys within a budget, until no more than an allowance is lost."""
    totals, passes = scores.totals[0], 0
    while totals["uncovered"] and totals["lost"] > allowance:
        most = 0.0
        for obj in range(len(scores.costs)):
            most = max(most, _appeal(scores, obj, budget, is_exact))
        if most == 0:
            return
        least = most / (1 + PARTIAL_REPAIR.lenience_per_pass * passes)
        for obj in range(len(scores.costs)):
            if totals["lost"] > allowance and _appeal(scores, obj, budget, is_exact) >= least:
                flip(scores, obj)
        totals["work"] += 2 * len(scores.costs)
        passes += 1


@helper
def _fit(scores: Scores, budget: float) -> None:
    """Drop what loses least for its cost, until the rest is within a budget."""
    totals = scores.totals[0]
    while totals["size"] and totals["cost"] > budget:
        best, least = 0, np.inf
        for place in range(totals["size"]):
            obj = scores.listed[place]
            score = scores.losses[obj] * scores.cheapness[obj]
            if score <= least:
                best, least = place, score
        totals["work"] += totals["size"]
        flip(scores, np.int64(scores.listed[best]))
    recount(scores)


@helper
def _prune(scores: Scores, dearest_first: np.ndarray, allowance: float) -> None:
    for obj in dearest_first:
        if scores.chosen[obj]:
            loss = worth(scores, obj)
            if loss == 0 or scores.totals[0]["lost"] + loss <= allowance:
                flip(scores, obj)


@kernel
def fill_reads(
    scores: Scores,
    room: float,
    has_budget: bool,
    dearest_first: np.ndarray,
    start: np.ndarray,
    free: np.ndarray,
    reads: np.ndarray,
    outcomes: np.ndarray,
    best: np.ndarray,
    done: int,
) -> int:
    """Repair reads from number ``done`` on, for a short while; return how many are done.

    ``outcomes`` gets each read's total as it came, or infinity if it broke the limit; its total
    after repair; and by how much it passed the limit.
    """
    totals = scores.totals[0]
    budget, allowance = (room, -1.0) if has_budget else (np.inf, room)
    until, least = totals["work"] + _WORK_BETWEEN_CHECKS, np.inf
    for read in range(done):
        least = min(least, outcomes[read, 1])
    while done < len(reads) and totals["work"] < until:
        for column in range(len(free)):
            start[free[column]] = reads[done, column]
        move_to(scores, start)
        limited = totals["cost"] if has_budget else totals["lost"]
        total = totals["lost"] if has_budget else totals["cost"]
        outcomes[done, 0] = total if limited <= max(room, 0.0) else np.inf
        outcomes[done, 2] = limited - room
        if has_budget:
            _prune(scores, dearest_first, allowance)
            _fit(scores, budget)
        # First with credit for half-made pairs; then, with what those left unmade cost, without.
        for turn in range(2):
            _buy(scores, budget, allowance, turn > 0)
            _prune(scores, dearest_first, allowance)
        recount(scores)
        outcomes[done, 1] = totals["lost"] if has_budget else totals["cost"]
        if outcomes[done, 1] <= least:
            least = outcomes[done, 1]
            for obj in range(len(best)):
                best[obj] = scores.chosen[obj]
        done += 1
    return done
