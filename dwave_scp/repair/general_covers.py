"""Repair under amounts, limits and pair costs, where it may fail. Compiled."""

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.repair.general_flips import (
    HARD,
    NONE,
    SOFT,
    State,
    best_helper,
    best_saver,
    flip,
    move_to,
    penalty_change,
    recount,
    short_rule,
)
from dwave_scp.repair.parameters import GENERAL_REPAIR

_WORK_BETWEEN_CHECKS = 20_000_000


@inline
def is_cover(state: State, budget: float, allowance: float) -> bool:
    """Return whether the choice meets every hard rule, a budget, and an allowance of lost value."""
    totals = state.totals[0]
    is_enough = totals["lost"] <= allowance or state.short_counts[SOFT] == 0
    return state.short_counts[HARD] == 0 and totals["cost"] <= budget and is_enough


@helper
def best_buy(state: State, price: float) -> tuple[int, float]:
    """Return the best helper of a short hard rule, or else of a few uncovered elements."""
    kind = HARD if state.short_counts[HARD] else SOFT
    best, most = NONE, -np.inf
    for _ in range(1 if kind == HARD else min(GENERAL_REPAIR.focus, state.short_counts[SOFT])):
        obj, score = best_helper(state, short_rule(state, kind), price)
        if best == NONE or score > most:
            best, most = obj, score
    return best, most


@helper
def _mend(state: State, budget: float, allowance: float) -> None:
    """Flip until the choice is a cover. Hard rules that stay short weigh more and more."""
    totals, setbacks = state.totals[0], 0
    for _ in range(4 * len(state.chosen) + GENERAL_REPAIR.most_setbacks):
        if is_cover(state, budget, allowance) or setbacks > GENERAL_REPAIR.most_setbacks:
            return
        totals["step"] += 1
        if is_cover(state, np.inf, allowance):
            obj, score = best_saver(state)[0], 1.0
        else:
            obj, score = best_buy(state, -1.0)
        if obj != NONE:
            flip(state, obj)
            state.free_at[obj] = totals["step"] + 3
        if obj == NONE or score <= 0:
            setbacks += 1
            for place in range(state.short_counts[HARD]):
                state.rules[state.short[HARD, place]]["weight"] *= 1.3


@inline
def _try_flip(state: State, obj: int, budget: float, allowance: float) -> bool:
    flip(state, obj)
    if is_cover(state, budget, allowance):
        return True
    flip(state, obj)
    return False


@helper
def prune(state: State, dearest_first: np.ndarray, allowance: float) -> None:
    """Make the flips that save cost and leave a cover, until there are none."""
    for _ in range(len(dearest_first)):
        has_saved = False
        for obj in dearest_first:
            if state.changes[obj] < 0 and _try_flip(state, obj, np.inf, allowance):
                has_saved = True
        if not has_saved:
            return


@inline
def _appeal(state: State, obj: int, budget: float) -> float:
    is_dear = state.totals[0]["cost"] + state.changes[obj] > budget
    if state.chosen[obj] or is_dear or state.free_at[obj] < 0:
        return 0.0
    return -penalty_change(state, obj) / max(state.changes[obj], 1e-100)


@helper
def _fill(state: State, budget: float) -> None:
    """Add the best buys that a budget and the limits allow."""
    for passes in range(len(state.chosen)):
        most = 0.0
        for obj in range(len(state.chosen)):
            most = max(most, _appeal(state, obj, budget))
        if most == 0:
            return
        for obj in range(len(state.chosen)):
            if _appeal(state, obj, budget) >= most / (
                1 + GENERAL_REPAIR.lenience_per_pass * passes
            ):
                _try_flip(state, obj, budget, np.inf)
                state.free_at[obj] = -1


@helper
def _repair(state: State, dearest_first: np.ndarray, budget: float, allowance: float) -> None:
    _mend(state, budget, allowance)
    if not is_cover(state, budget, allowance):
        return
    if allowance < np.inf:
        prune(state, dearest_first, allowance)
        return
    for _ in range(2):  # What half-made pairs cost may be spent again.
        _fill(state, budget)
        recount(state)
        prune(state, dearest_first, state.totals[0]["lost"] * (1 + 1e-12))


@kernel
def mend_reads(
    state: State,
    budget: float,
    allowance: float,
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

    ``outcomes`` gets each read's total as it came and after repair, or infinity for no cover. The
    total is the value lost if the allowance is infinite, and otherwise the cost.
    """
    totals = state.totals[0]
    until, least = totals["work"] + _WORK_BETWEEN_CHECKS, np.inf
    for read in range(done):
        least = min(least, outcomes[read, 1])
    while done < len(reads) and totals["work"] < until:
        for column in range(len(free)):
            start[free[column]] = reads[done, column]
        move_to(state, start)
        for obj in range(len(start)):
            state.free_at[obj] = 0
        for rule in state.rules:
            rule["weight"] = hard_weight if rule["kind"] == HARD else rule["value"]
        state.random[0] = 2463534242
        for turn in range(2):
            if turn:
                _repair(state, dearest_first, budget, allowance)
                recount(state)
            total = totals["cost"] if allowance < np.inf else totals["lost"]
            outcomes[done, turn] = total if is_cover(state, budget, allowance) else np.inf
        if outcomes[done, 1] <= least:
            least = outcomes[done, 1]
            for obj in range(len(best)):
                best[obj] = state.chosen[obj]
        done += 1
    return done
