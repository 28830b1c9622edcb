"""Repair for any problem, which may fail where there are limits. Compiled.

It mends the hard rules, then buys greedily by gain for the cost as Chvátal 1979 does, and drops
what is not worth its cost, dearest first.
"""

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.repair.flipping import (
    flip,
    is_cover,
    loses_too_much,
    move_to,
    recount,
    total,
    true_changes,
    weighted_change,
)
from dwave_scp.repair.flips import NONE
from dwave_scp.repair.parameters import GENERAL_REPAIR
from dwave_scp.repair.picking import BY_RATIO, best_buy, best_saving
from dwave_scp.repair.state import HARD, SOFT, State

_WORK_BETWEEN_CHECKS = 20_000_000
# In ``tabu_until``, for an object that a fill has no more use for.
_TRIED = -1
_FIRST_SEED = 2463534242


@helper
def _mend(state: State, minds_allowance: bool) -> None:
    """Flip until the hard rules hold and the cost fits. Those that stay short weigh ever more."""
    totals = state.totals[0]
    setbacks = 0
    for _ in range(4 * len(state.chosen) + GENERAL_REPAIR.most_setbacks):
        totals["step"] += 1
        if state.num_short[HARD] or (minds_allowance and loses_too_much(state)):
            obj, score = best_buy(state, BY_RATIO)
        elif totals["cost"] > totals["most_cost"]:
            obj = best_saving(state)[0]
            score = 1.0
        else:
            break
        if obj != NONE:
            flip(state, obj)
            state.tabu_until[obj] = totals["step"] + 3
        if obj == NONE or score <= 0:
            setbacks += 1
            for place in range(state.num_short[HARD]):
                state.rules[state.short[HARD, place]]["weight"] *= 1.3
        if setbacks > GENERAL_REPAIR.most_setbacks:
            break
    recount(state)


@inline
def _is_gain(state: State, obj: int) -> bool:
    """Return whether a flip that saves cost, or drops what is free, breaks and worsens nothing."""
    totals = state.totals[0]
    cost_change = state.cost_changes[obj]
    num_broken, penalty, lost = true_changes(state, obj)
    if num_broken or (lost > 0 and totals["lost"] + lost > totals["most_lost"]):
        return False
    change = totals["cost_share"] * cost_change + penalty
    if cost_change > 0:
        return change < 0 and totals["cost"] + cost_change <= totals["most_cost"]
    return change <= 0


@helper
def prune(state: State, dearest_first: np.ndarray) -> None:
    """Make the drops and the savings that leave the choice no worse, until there are none."""
    for _ in range(len(dearest_first)):
        has_pruned = False
        for obj in dearest_first:
            if (state.chosen[obj] or state.cost_changes[obj] < 0) and _is_gain(state, obj):
                flip(state, obj)
                has_pruned = True
        if not has_pruned:
            return


@inline
def _appeal(state: State, obj: int, is_exact: bool) -> float:
    """Return what adding an object gains for its cost, or 0 if it cannot or should not be added."""
    totals = state.totals[0]
    cost = state.cost_changes[obj]
    if state.chosen[obj] or state.tabu_until[obj] == _TRIED:
        return 0.0
    if totals["cost"] + cost > totals["most_cost"]:
        return 0.0
    gain = -weighted_change(state, np.uint64(obj))
    is_needed = loses_too_much(state)
    # Once an allowance is kept, the weights of the values no longer say what is gained.
    if gain > 0 and (is_exact or (totals["most_lost"] < np.inf and not is_needed)):
        _, penalty, lost = true_changes(state, obj)
        gain = -penalty - lost * is_needed
    if gain <= 0 or not (is_needed or gain > totals["cost_share"] * cost):
        return 0.0
    return gain / max(cost, 1e-100)


@helper
def _fill(state: State, is_exact: bool) -> None:
    """Add the best buys that break nothing, while they are needed or worth their cost."""
    totals = state.totals[0]
    growth = GENERAL_REPAIR.cached_lenience if state.is_all_cached else GENERAL_REPAIR.lenience
    growth *= max(len(state.chosen) / GENERAL_REPAIR.many_objects, 1.0) ** 2
    for passes in range(len(state.chosen)):
        if not (loses_too_much(state) or (state.num_short[SOFT] and totals["penalty"] > 0)):
            return
        most = 0.0
        for obj in range(len(state.chosen)):
            most = max(most, _appeal(state, obj, is_exact))
        if most == 0:
            return
        enough = most / (1 + growth * passes)
        for obj in range(len(state.chosen)):
            if _appeal(state, obj, is_exact) < enough:
                continue
            if true_changes(state, obj)[0]:
                state.tabu_until[obj] = _TRIED
            else:
                flip(state, obj)
        totals["work"] += 2 * len(state.chosen)


@helper
def _repair(state: State, dearest_first: np.ndarray) -> None:
    totals = state.totals[0]
    if totals["cost"] > totals["most_cost"] and not state.num_short[HARD]:
        prune(state, dearest_first)
    _mend(state, False)
    if state.num_short[HARD] or totals["cost"] > totals["most_cost"]:
        return
    # First with credit for half-made pairs; then, with what those left unmade cost, without.
    for turn in range(2):
        _fill(state, turn > 0)
        prune(state, dearest_first)
    if loses_too_much(state):
        _mend(state, True)
        prune(state, dearest_first)
    recount(state)


@kernel
def mend_reads(
    state: State,
    hard_weight: float,
    dearest_first: np.ndarray,
    start: np.ndarray,
    free: np.ndarray,
    reads: np.ndarray,
    outcomes: np.ndarray,
    best: np.ndarray,
    done: int,
) -> int:
    """Repair reads from number ``done`` on, for a short while; return how many are done.

    ``outcomes`` gets each read's total as it came and after repair, or infinity for no cover.
    """
    totals = state.totals[0]
    until = totals["work"] + _WORK_BETWEEN_CHECKS
    least = np.inf
    for read in range(done):
        least = min(least, outcomes[read, 1])
    while done < len(reads) and totals["work"] < until:
        for column in range(len(free)):
            start[free[column]] = reads[done, column]
        move_to(state, start)
        for obj in range(len(start)):
            state.tabu_until[obj] = 0
        for rule in state.rules:
            if rule["kind"] == HARD:
                rule["weight"] = hard_weight
        state.random[0] = _FIRST_SEED
        outcomes[done, 0] = total(state) if is_cover(state) else np.inf
        _repair(state, dearest_first)
        outcomes[done, 1] = total(state) if is_cover(state) else np.inf
        if outcomes[done, 1] <= least:
            least = outcomes[done, 1]
            for obj in range(len(best)):
                best[obj] = state.chosen[obj]
        done += 1
    return done
