"""The compiled walk for any problem: mend a rule, save until the budget holds, and weigh the rest.

The *bar* is a budget for the cost and an allowance of lost value. One of the two is set just
below the best cover's, so that any choice which keeps both and the hard rules is a new best.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, helper, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.general_covers import best_buy, is_cover
from dwave_scp.repair.general_flips import (
    HARD,
    NONE,
    SOFT,
    State,
    best_saver,
    flip,
    move_to,
    new_state,
    recount,
    short_rule,
)
from dwave_scp.search.walks.parameters import GENERAL_WALK

GOAL = np.dtype(
    [
        ("budget", np.float64),
        ("allowance", np.float64),
        ("least_gain", np.float64),  # By how much each best must beat the last.
        ("has_budget", np.bool_),  # Whether it is the budget that stays as it is.
        ("has_gained", np.bool_),
    ],
    align=True,
)
PACE = np.dtype([("price", np.float64), ("first_weight", np.float64), ("memory", np.int64)])


class Bar(NamedTuple):
    """What a choice has to keep within to be a new best, and the best so far."""

    limits: np.ndarray
    best: np.ndarray


def new_bar(problem: Problem, start: np.ndarray, least_gain: float) -> Bar:
    """Return the bar that beats a cover. If the start is no cover, any will do."""
    limits, target = np.zeros(1, GOAL), np.inf
    if problem.allows(start):
        target = float(problem.total(start) - problem.offset) - least_gain
    room = problem.safe_room if problem.is_partial else 0.0
    limits["budget"], limits["allowance"] = (room, target) if problem.has_budget else (target, room)
    limits["least_gain"], limits["has_budget"] = least_gain, problem.has_budget
    return Bar(limits, start.copy())


@inline
def keep_if_best(state: State, bar: Bar) -> None:
    """Keep the choice if it is within the bar, and tighten the bar."""
    limits, totals = bar.limits[0], state.totals[0]
    if not is_cover(state, limits["budget"], limits["allowance"]):
        return
    if limits["has_budget"]:
        if limits["allowance"] < 0:  # The best has lost nothing.
            return
        limits["allowance"] = totals["lost"] - limits["least_gain"]
    else:
        limits["budget"] = totals["cost"] - limits["least_gain"]
    limits["has_gained"] = True
    for obj in range(len(bar.best)):
        bar.best[obj] = state.chosen[obj]
    totals["work"] += len(bar.best) // 8


class GeneralWalk:
    """A walk from any choice, with a first weight for each element if it is a whole cover's."""

    def __init__(
        self,
        problem: Problem,
        start: np.ndarray,
        least_gain: float,
        weights: np.ndarray | None = None,
    ) -> None:
        self._state, self._bar = (
            new_state(problem, GENERAL_WALK.hard_step),
            new_bar(problem, start, least_gain),
        )
        self.best, rules, self._pace = self._bar.best, self._state.rules, np.zeros(1, PACE)
        first = float(problem.values.mean()) if len(problem.values) else 1.0
        rules["weight"][rules["kind"] == HARD] = first
        if weights is not None:
            rules["weight"][: len(weights)] = weights
        memory = GENERAL_WALK.partial_memory if problem.is_partial else GENERAL_WALK.memory
        price = first * len(start) / (problem.cost_scale or 1)
        self._pace[0] = price, first, max(memory * len(rules), 10)
        self._start = start

    def run(self, work: int, seed: int) -> bool:
        """Walk until so much work is done; return whether the best improved."""
        self._state.random[0], self._bar.limits["has_gained"] = seed, False
        _run_steps(self._state, self._bar, self._pace, self._start, work)
        return bool(self._bar.limits["has_gained"][0])


@inline
def _flip(state: State, bar: Bar, obj: int) -> None:
    flip(state, obj)
    wait = 0 if state.chosen[obj] else 1 + draw(state.random, GENERAL_WALK.tenure)
    state.free_at[obj] = state.totals[0]["step"] + 1 + wait
    keep_if_best(state, bar)


@helper
def _save(state: State, bar: Bar, paces: np.ndarray) -> None:
    """Get within the budget, and learn from that what cost is worth."""
    totals, pace = state.totals[0], paces[0]
    if totals["cost"] <= bar.limits[0]["budget"]:
        pace["price"] *= 1 - GENERAL_WALK.price_rate / 5
    for _ in range(GENERAL_WALK.most_savings):
        if totals["cost"] <= bar.limits[0]["budget"] or not totals["savers"]:
            return
        obj, ratio = best_saver(state)
        if 0 <= ratio < np.inf:
            pace["price"] += GENERAL_WALK.price_rate * (
                min(ratio, 100 * pace["price"] + 1e-100) - pace["price"]
            )
        _flip(state, bar, obj)


@helper
def _reweigh(state: State, paces: np.ndarray) -> None:
    pace = paces[0]
    for place in range(state.short_counts[HARD]):
        state.rules[state.short[HARD, place]]["weight"] += (
            GENERAL_WALK.hard_rise * pace["first_weight"]
        )
    if state.short_counts[SOFT]:
        rule = state.rules[short_rule(state, SOFT)]
        rule["weight"] += GENERAL_WALK.soft_rise * rule["value"]
    if state.totals[0]["step"] % pace["memory"] == 0:
        for rule in state.rules:
            first = pace["first_weight"] if rule["kind"] == HARD else rule["value"]
            rule["weight"] = (rule["weight"] + first) / 2


@kernel
def _run_steps(state: State, bar: Bar, paces: np.ndarray, start: np.ndarray, work: int) -> None:
    totals, limits = state.totals[0], bar.limits[0]
    until = totals["work"] + work
    if totals["step"] == 0:
        move_to(state, start)
    recount(state)
    while totals["work"] < until and len(start):
        totals["step"] += 1
        totals["work"] += GENERAL_WALK.work_per_step + state.short_counts[HARD]
        obj = NONE
        if not is_cover(state, np.inf, limits["allowance"]):
            obj = best_buy(state, paces[0]["price"])[0]
        elif not totals["savers"] or totals["cost"] <= limits["budget"]:
            obj = draw(state.random, len(start))  # Nothing is short, and nothing can be saved.
        if obj != NONE:
            _flip(state, bar, obj)
        _save(state, bar, paces)
        _reweigh(state, paces)
