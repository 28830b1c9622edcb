"""Simulated annealing of the cost, with penalties that settle at what each rule is worth. Compiled.

It finds the large compact regions that pair costs favour, which a walk of single gains cannot.
"""

import math

import numpy as np

from dwave_scp._support.jit import draw, helper, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.general_covers import is_cover, prune
from dwave_scp.repair.general_flips import (
    HARD,
    State,
    flip,
    move_to,
    new_state,
    penalty_change,
    recount,
)
from dwave_scp.search.walks.general_steps import Bar, keep_if_best, new_bar
from dwave_scp.search.walks.parameters import WEIGHING

# No flip that adds so many temperatures is taken.
_NEVER = 14.0
_WIDEST = 1e9

COOLING = np.dtype(
    [
        ("temperature", np.float64),
        ("rise", np.float64),
        ("factor", np.float64),  # What each sweep multiplies those two by.
        ("sweeps", np.int64),  # How many are left; the last ones count below 0.
        ("is_begun", np.bool_),
        ("usual_weight", np.float64),
    ],
    align=True,
)


def melting_point(problem: Problem) -> float:
    """Return a temperature at which neither the costs nor the pairs hold an object in place."""
    if not len(problem.costs):
        return 1.0
    linear, triangle = problem.pair_costs.as_matrix(problem.costs)
    pairs = triangle + triangle.T
    own, shared = np.abs(linear + pairs.sum(axis=1) / 2), abs(pairs).sum(axis=1)
    return float(max(0.3 * np.median(own), 0.25 * shared.mean()) or own.mean()) or 1.0


class Annealing:
    """Anneals one problem again and again. The weights carry over.

    Attributes:
        best: The best cover so far.
        last: Where the last anneal has got to.
    """

    def __init__(self, problem: Problem, cover: np.ndarray, least_gain: float) -> None:
        self._problem, self._least_gain = problem, least_gain
        self._state, self._cooling = new_state(problem), np.zeros(1, COOLING)
        self._dearest_first, rules = np.argsort(-problem.costs, kind="stable"), self._state.rules
        usual = (
            3 * melting_point(problem) * len(cover) / max(len(self._state.members), len(cover), 1)
        )
        rules["weight"] *= usual / (float(problem.values.mean()) if len(problem.values) else 1)
        rules["weight"][rules["kind"] == HARD] = self._cooling["usual_weight"] = usual
        self._weights, self.last = rules["weight"].copy(), self._state.chosen
        self.begin(cover, 1, 1, 0)

    def begin(self, cover: np.ndarray, hot: float, cold: float, sweeps: int) -> None:
        """Start an anneal from the best cover."""
        self._bar = new_bar(self._problem, cover, self._least_gain)
        self.best, cooling = self._bar.best, self._cooling
        cooling["temperature"], cooling["factor"] = hot, (cold / hot) ** (1 / max(sweeps, 1))
        cooling["rise"], cooling["sweeps"], cooling["is_begun"] = WEIGHING.first_rise, sweeps, False

    @property
    def is_done(self) -> bool:
        """Whether the anneal has ended."""
        return bool(self._cooling["sweeps"][0] <= -WEIGHING.last_sweeps)

    def run(self, work: int, seed: int) -> bool:
        """Anneal until so much work is done; return whether the best improved."""
        self._state.random[0], self._bar.limits["has_gained"] = seed, False
        arrays = (self._cooling, self._weights, self._dearest_first)
        _run_sweeps(self._state, self._bar, *arrays, work)
        return bool(self._bar.limits["has_gained"][0])


@helper
def _sweep(state: State, bar: Bar, temperature: float) -> None:
    for obj in range(len(state.chosen)):
        change = (state.changes[obj] + penalty_change(state, obj)) / temperature
        if change < _NEVER and draw(state.random, 1 << 24) * (1 + math.exp(change)) < 1 << 24:
            flip(state, obj)
            keep_if_best(state, bar)


@helper
def _reweigh(state: State, bar: Bar, usual: float, rise: float, fall: float) -> None:
    """Move each hard rule's weight by itself, and all the soft ones' together."""
    limits, totals = bar.limits[0], state.totals[0]
    if limits["has_budget"]:
        soft = 1 - rise if totals["cost"] > limits["budget"] else 1 + fall
    else:
        soft = 1 + rise if totals["lost"] > limits["allowance"] else 1 - fall
    for rule in state.rules:
        hard = 1 - fall if rule["held"] else 1 + rise
        weight = rule["weight"] * (hard if rule["kind"] == HARD else soft)
        rule["weight"] = min(max(weight, usual / _WIDEST), usual * _WIDEST)
    totals["work"] += 2 * len(state.rules)


@kernel
def _run_sweeps(
    state: State,
    bar: Bar,
    coolings: np.ndarray,
    weights: np.ndarray,
    dearest_first: np.ndarray,
    work: int,
) -> None:
    totals, limits, cooling = state.totals[0], bar.limits[0], coolings[0]
    until = totals["work"] + work
    if not cooling["is_begun"]:
        move_to(state, bar.best)
        for index in range(len(weights)):
            state.rules[index]["weight"] = weights[index]
        cooling["is_begun"] = True
    recount(state)
    budget = limits["budget"] if limits["has_budget"] else np.inf
    allowance = np.inf if limits["has_budget"] else limits["allowance"]
    while totals["work"] < until and cooling["sweeps"] > -WEIGHING.last_sweeps:
        _sweep(state, bar, cooling["temperature"])
        cooling["sweeps"] -= 1
        if cooling["sweeps"] > 0:
            cooling["temperature"] *= cooling["factor"]
            cooling["rise"] = max(cooling["rise"] * cooling["factor"], WEIGHING.least_rise)
            _reweigh(state, bar, cooling["usual_weight"], cooling["rise"], cooling["rise"] / 2)
            continue
        if cooling["sweeps"] == 0:
            for index in range(len(weights)):
                weights[index] = state.rules[index]["weight"]
        if is_cover(state, budget, allowance):
            prune(state, dearest_first, totals["lost"] if limits["has_budget"] else allowance)
            keep_if_best(state, bar)
            cooling["sweeps"] = -WEIGHING.last_sweeps
        else:
            _reweigh(state, bar, cooling["usual_weight"], cooling["rise"], 0.0)
            cooling["rise"] = min(cooling["rise"] * WEIGHING.last_growth, 0.1)
