"""The compiled walk for any problem. docs/code.md leads through one step of it.

A step buys the best flip for a short rule, saves until the cost is at most a *level*, and makes the
rules that stay short weigh more. That is row weighting (Gao et al. 2015,
doi:10.1016/j.ejor.2015.05.038), with the level in place of their "cheaper than the best cover".
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, helper, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flipping import (
    flip,
    is_cover,
    loses_too_much,
    move_to,
    recount,
    rescore,
    total,
)
from dwave_scp.repair.flips import NONE
from dwave_scp.repair.picking import BY_RATIO, best_buy, best_saving, short_rule
from dwave_scp.repair.state import HARD, SOFT, State, new_state
from dwave_scp.search.walks.parameters import GENERAL_WALK

RECORD = np.dtype(
    [
        ("total_to_beat", np.float64),  # A cover with at most this total is a new best.
        ("cost_to_beat", np.float64),  # The same for its cost, if that counts.
        ("least_gain", np.float64),  # By how much each best must beat the last.
        ("has_gained", np.bool_),
    ],
    align=True,
)
PACE = np.dtype(
    [
        ("rate", np.float64),  # What a unit of cost is worth in weight, or BY_RATIO.
        ("hard_weight", np.float64),  # What a hard rule starts from, and falls back to.
        ("hard_memory", np.int64),
        ("stride", np.float64),  # How far the level may stray from the best cover's cost.
        ("offset", np.float64),  # How far it does.
    ]
)


class Best(NamedTuple):
    """The best cover that a walk or an anneal has met, and what it takes to beat it."""

    cover: np.ndarray
    record: np.ndarray


def new_best(problem: Problem, start: np.ndarray, least_gain: float) -> Best:
    """Return a start as the best so far. If it is no cover, any will beat it."""
    record = np.zeros(1, RECORD)
    record["least_gain"] = least_gain
    record["total_to_beat"] = np.inf
    record["cost_to_beat"] = np.inf
    if problem.allows(start):
        record["total_to_beat"] = float(problem.total(start) - problem.offset) - least_gain
        if problem.cost_share:
            record["cost_to_beat"] = float(problem.cost(start) - problem.taken_cost) - least_gain
    return Best(start.copy(), record)


@inline
def keep_if_best(state: State, best: Best) -> None:
    """Keep the choice if it is a cover that beats the best."""
    record = best.record[0]
    totals = state.totals[0]
    if total(state) > record["total_to_beat"] or not is_cover(state):
        return
    record["total_to_beat"] = total(state) - record["least_gain"]
    if totals["cost_share"]:
        record["cost_to_beat"] = totals["cost"] - record["least_gain"]
    record["has_gained"] = True
    for obj in range(len(best.cover)):
        best.cover[obj] = state.chosen[obj]
    totals["work"] += len(best.cover) // 8


class GeneralWalk:
    """A walk from any choice.

    Attributes:
        best: The best cover that it has met; until then, the start.
    """

    def __init__(self, problem: Problem, start: np.ndarray, least_gain: float) -> None:
        self._state = new_state(problem, GENERAL_WALK.hard_step)
        self._best = new_best(problem, start, least_gain)
        self.best = self._best.cover
        self._pace = _first_pace(problem, self._state.rules, start)
        is_hard = self._state.rules["kind"] == HARD
        self._state.rules["weight"][is_hard] = self._pace["hard_weight"]
        memory = max(int(GENERAL_WALK.soft_memory * (~is_hard).sum()), 1)
        self._raised = np.full(memory, NONE)

    def run(self, work: int, seed: int) -> bool:
        """Walk until so much work is done; return whether the best improved."""
        self._state.random[0] = seed
        self._best.record["has_gained"] = False
        _run_steps(self._state, self._best, self._pace, self._raised, work)
        return bool(self._best.record["has_gained"][0])


def _first_pace(problem: Problem, rules: np.ndarray, start: np.ndarray) -> np.ndarray:
    soft_weights = rules["weight"][rules["kind"] == SOFT]
    hard_weight = float(soft_weights.mean()) if len(soft_weights) else 1.0
    has_hard_elements = not problem.is_soft.all() or not len(soft_weights)
    memory = GENERAL_WALK.element_memory if has_hard_elements else GENERAL_WALK.limit_memory
    pace = np.zeros(1, PACE)
    pace["hard_weight"] = hard_weight
    pace["hard_memory"] = max(memory * len(rules), 10)
    pace["rate"] = hard_weight * len(start) / (problem.cost_scale or 1)
    if len(soft_weights) == len(rules) and not problem.has_signed_costs:
        pace["rate"] = BY_RATIO
    if problem.trades_cost:
        costs = np.abs(problem.costs[start] if start.any() else problem.costs)
        pace["stride"] = GENERAL_WALK.stride * costs.sum() / max(len(costs), 1)
    return pace


@inline
def _flip(state: State, best: Best, obj: int) -> None:
    flip(state, obj)
    wait = 0 if state.chosen[obj] else 1 + draw(state.random, GENERAL_WALK.tenure)
    state.tabu_until[obj] = state.totals[0]["step"] + 1 + wait
    keep_if_best(state, best)


@inline
def _buy(state: State, best: Best, rate: float, level: float) -> None:
    totals = state.totals[0]
    pays = state.num_short[SOFT] > 0 and totals["penalty"] > 0
    obj = NONE
    if state.num_short[HARD] or pays or loses_too_much(state):
        obj = best_buy(state, rate)[0]
    elif not totals["num_savings"] or totals["cost"] <= level:
        obj = draw(state.random, len(state.chosen))  # Nothing is short, and nothing need be saved.
    if obj != NONE:
        _flip(state, best, obj)


@inline
def _level(state: State, best: Best, paces: np.ndarray) -> float:
    """Return the cost that a step ends within."""
    return min(state.totals[0]["most_cost"], best.record[0]["cost_to_beat"] + paces[0]["offset"])


@helper
def _save(state: State, best: Best, paces: np.ndarray) -> None:
    """Get within the level, and learn from that what cost is worth."""
    totals = state.totals[0]
    pace = paces[0]
    is_learning = pace["rate"] != BY_RATIO
    if is_learning and totals["cost"] <= _level(state, best, paces):
        pace["rate"] *= 1 - GENERAL_WALK.learning / 5
    for _ in range(GENERAL_WALK.most_savings):
        if totals["cost"] <= _level(state, best, paces) or not totals["num_savings"]:
            return
        obj, ratio = best_saving(state)
        if is_learning and 0 <= ratio < np.inf:
            seen = min(ratio, 100 * pace["rate"] + 1e-100)
            pace["rate"] += GENERAL_WALK.learning * (seen - pace["rate"])
        _flip(state, best, obj)


@inline
def _reweigh_hard(state: State, paces: np.ndarray) -> None:
    """Raise each short hard rule. Now and then, all fall halfway back."""
    first_weight = paces[0]["hard_weight"]
    for place in range(state.num_short[HARD]):
        state.rules[state.short[HARD, place]]["weight"] += GENERAL_WALK.hard_rise * first_weight
    if not state.is_all_cached and state.totals[0]["step"] % paces[0]["hard_memory"] == 0:
        for rule in state.rules:
            if rule["kind"] == HARD:
                rule["weight"] = (rule["weight"] + first_weight) / 2


@inline
def _add_weight(state: State, index: int, share: float) -> None:
    rule = state.rules[index]
    rule["weight"] += share * (rule["fixed_worth"] + rule["floating_worth"])
    rescore(state, index)


@inline
def _reweigh_soft(state: State, raised: np.ndarray) -> None:
    """Raise one short soft rule, until the ring of those that are ``raised`` comes round again."""
    slot = state.totals[0]["step"] % len(raised)
    if raised[slot] != NONE:
        _add_weight(state, raised[slot], -GENERAL_WALK.soft_rise)
    raised[slot] = NONE
    if state.num_short[SOFT]:
        raised[slot] = short_rule(state, SOFT)
        _add_weight(state, raised[slot], GENERAL_WALK.soft_rise)


@kernel
def _run_steps(state: State, best: Best, paces: np.ndarray, raised: np.ndarray, work: int) -> None:
    totals = state.totals[0]
    pace = paces[0]
    until = totals["work"] + work
    if totals["step"] == 0:
        move_to(state, best.cover)
    recount(state)
    while totals["work"] < until and len(state.chosen):
        totals["step"] += 1
        totals["work"] += GENERAL_WALK.work_per_step + state.num_short[HARD]
        if pace["stride"] and totals["step"] % GENERAL_WALK.steps_at_a_level == 0:
            pace["offset"] = pace["stride"] * (draw(state.random, 5) - 2)
        _buy(state, best, pace["rate"], _level(state, best, paces))
        _save(state, best, paces)
        _reweigh_hard(state, paces)
        _reweigh_soft(state, raised)
