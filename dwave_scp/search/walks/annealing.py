"""Simulated annealing of the cost, with penalties that settle at what each rule is worth. Compiled.

It finds the large compact regions that pair costs favour, which a walk of single gains cannot.
A flip that adds d to the cost and the weighted sum is taken with probability
``1 / (1 + exp(d / T))`` (Kirkpatrick et al. 1983, with Glauber's rule). A soft rule weighs its
fixed worth, and its floating worth at one *exchange* rate, which settles where the bound on the
cost or the loss is just kept.
"""

import math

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
    weighted_change,
)
from dwave_scp.repair.mending import prune
from dwave_scp.repair.state import HARD, SOFT, State, new_state
from dwave_scp.search.walks.general_steps import Best, keep_if_best, new_best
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
        ("exchange", np.float64),
        ("first_exchange", np.float64),
        ("kept_exchange", np.float64),  # Where it was when the last anneal had cooled.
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
        self._problem = problem
        self._least_gain = least_gain
        self._state = new_state(problem)
        self._dearest_first = np.argsort(-problem.costs, kind="stable")
        self.last = self._state.chosen
        rules = self._state.rules
        entries = max(len(self._state.members), len(cover), 1)
        usual = 3 * melting_point(problem) * len(cover) / entries
        floating = rules["floating_worth"][rules["floating_worth"] > 0]
        self._cooling = np.zeros(1, COOLING)
        self._cooling["usual_weight"] = usual
        self._cooling["first_exchange"] = usual / floating.mean() if len(floating) else 0
        self._cooling["kept_exchange"] = self._cooling["first_exchange"]
        self._kept_weights = np.full(len(rules), usual)
        self.begin(cover, 1, 1, 0)

    def begin(self, cover: np.ndarray, hot: float, cold: float, sweeps: int) -> None:
        """Start an anneal from the best cover."""
        self._best = new_best(self._problem, cover, self._least_gain)
        self.best = self._best.cover
        cooling = self._cooling
        cooling["temperature"] = hot
        cooling["factor"] = (cold / hot) ** (1 / max(sweeps, 1))
        cooling["rise"] = WEIGHING.first_rise
        cooling["sweeps"] = sweeps
        cooling["is_begun"] = False
        cooling["exchange"] = cooling["kept_exchange"]
        rules = self._state.rules
        soft_weights = rules["fixed_worth"] + cooling["exchange"] * rules["floating_worth"]
        rules["weight"] = np.where(rules["kind"] == SOFT, soft_weights, self._kept_weights)

    @property
    def is_done(self) -> bool:
        """Whether the anneal has ended."""
        return bool(self._cooling["sweeps"][0] <= -WEIGHING.last_sweeps)

    def run(self, work: int, seed: int) -> bool:
        """Anneal until so much work is done; return whether the best improved."""
        self._state.random[0] = seed
        self._best.record["has_gained"] = False
        arrays = (self._cooling, self._kept_weights, self._dearest_first)
        _run_sweeps(self._state, self._best, *arrays, work)
        return bool(self._best.record["has_gained"][0])


@helper
def _sweep(state: State, best: Best, temperature: float) -> None:
    for obj in range(len(state.chosen)):
        change = (state.cost_changes[obj] + weighted_change(state, np.uint64(obj))) / temperature
        if change < _NEVER and draw(state.random, 1 << 24) * (1 + math.exp(change)) < 1 << 24:
            flip(state, obj)
            keep_if_best(state, best)
    state.totals[0]["work"] += 8 * len(state.chosen) * state.is_all_cached


@inline
def _within(number: float, usual: float) -> float:
    return min(max(number, usual / _WIDEST), usual * _WIDEST)


@helper
def _reweigh(state: State, coolings: np.ndarray, fall: float) -> None:
    """Move each hard rule's weight by itself, and the exchange rate for all the soft ones."""
    totals = state.totals[0]
    cooling = coolings[0]
    rise = cooling["rise"]
    if totals["most_cost"] < np.inf:
        factor = 1 - rise if totals["cost"] > totals["most_cost"] else 1 + fall
    else:
        factor = 1 + rise if loses_too_much(state) else 1 - fall
    cooling["exchange"] = _within(cooling["exchange"] * factor, cooling["first_exchange"])
    for index, rule in enumerate(state.rules):
        if rule["kind"] == HARD:
            weight = rule["weight"] * (1 - fall if rule["num_holding"] else 1 + rise)
            rule["weight"] = _within(weight, cooling["usual_weight"])
        elif rule["floating_worth"]:
            rule["weight"] = rule["fixed_worth"] + cooling["exchange"] * rule["floating_worth"]
            rescore(state, index)
    totals["work"] += 2 * len(state.rules)


@kernel
def _run_sweeps(
    state: State,
    best: Best,
    coolings: np.ndarray,
    kept_weights: np.ndarray,
    dearest_first: np.ndarray,
    work: int,
) -> None:
    totals = state.totals[0]
    cooling = coolings[0]
    until = totals["work"] + work
    if not cooling["is_begun"]:
        move_to(state, best.cover)
        cooling["is_begun"] = True
    recount(state)
    while totals["work"] < until and cooling["sweeps"] > -WEIGHING.last_sweeps:
        _sweep(state, best, cooling["temperature"])
        cooling["sweeps"] -= 1
        if cooling["sweeps"] > 0:
            cooling["temperature"] *= cooling["factor"]
            cooling["rise"] = max(cooling["rise"] * cooling["factor"], WEIGHING.least_rise)
            _reweigh(state, coolings, cooling["rise"] / 2)
            continue
        if cooling["sweeps"] == 0:
            cooling["kept_exchange"] = cooling["exchange"]
            for index in range(len(kept_weights)):
                kept_weights[index] = state.rules[index]["weight"]
        if is_cover(state):
            prune(state, dearest_first)
            keep_if_best(state, best)
            cooling["sweeps"] = -WEIGHING.last_sweeps
        else:
            _reweigh(state, coolings, 0.0)
            cooling["rise"] = min(cooling["rise"] * WEIGHING.last_growth, 0.1)
