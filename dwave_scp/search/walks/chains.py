"""Simulated annealing from cover to cover, by chains of flips. Compiled.

Under equalities and implications no single flip keeps the rules. So a move flips any object, and
then the best helper of each rule that this breaks, as in Glover's ejection chains (1996,
doi:10.1016/0166-218X(94)00037-E). A chain that ends in a cover, and adds d to the total, is kept
with probability ``min(1, exp(-d / T))``. Any other is undone.
"""

import math

import numpy as np

from dwave_scp._support.jit import draw, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flipping import flip, is_cover, move_to, recount, total
from dwave_scp.repair.flips import NONE
from dwave_scp.repair.picking import best_buy
from dwave_scp.repair.state import HARD, State, new_state
from dwave_scp.search.walks.general_steps import Best, keep_if_best, new_best
from dwave_scp.search.walks.parameters import CHAINS

_DRAWS = 1 << 24

HEAT = np.dtype(
    [
        ("temperature", np.float64),
        ("rate", np.float64),  # How much the logarithm of that falls with each unit of work.
        ("rises", np.float64),  # The sum of what the chains that were worse would have added.
        ("num_rises", np.float64),
    ]
)


def suits_chains(problem: Problem) -> bool:
    """Return whether a problem has limits to follow, and no bound that a chain would not mind."""
    is_bounded = problem.budget is not None or problem.allowance is not None
    return len(problem.limits) > 0 and len(problem.costs) > 0 and not is_bounded


class Chains:
    """An anneal from a cover. In the choice of helpers, a hard rule weighs ``hardness`` costs.

    Attributes:
        best: The best cover that it has met.
    """

    def __init__(
        self, problem: Problem, cover: np.ndarray, least_gain: float, hardness: float
    ) -> None:
        self._state = new_state(problem, CHAINS.hard_step)
        self._best = new_best(problem, cover, least_gain)
        self.best = self._best.cover
        rules = self._state.rules
        is_hard = rules["kind"] == HARD
        scale = 2 * problem.cost_scale / len(cover) + rules["weight"][~is_hard].sum() / len(rules)
        rules["weight"][is_hard] = hardness * (scale or 1)
        self._heat = np.zeros(1, HEAT)
        self._chain = np.zeros(CHAINS.longest, np.int64)

    @property
    def typical_rise(self) -> float:
        """The mean of what a chain adds, among those so far that add anything."""
        return float(self._heat["rises"][0] / max(self._heat["num_rises"][0], 1))

    def heat(self, hot: float, cold: float, work: int) -> None:
        """Cool over so much work, between two shares of the typical rise."""
        self._heat["temperature"] = hot * self.typical_rise
        self._heat["rate"] = math.log(hot / cold) / work

    def run(self, work: int, seed: int) -> bool:
        """Anneal until so much work is done; return whether the best improved."""
        self._state.random[0] = seed
        self._best.record["has_gained"] = False
        _run_chains(self._state, self._best, self._heat, self._chain, work)
        return bool(self._best.record["has_gained"][0])


@inline
def _follow(state: State, chain: np.ndarray) -> int:
    """Make a chain, in which no object is flipped twice, and return its length."""
    step = state.totals[0]["step"]
    obj = draw(state.random, len(state.chosen))
    length = 0
    while True:
        flip(state, obj)
        state.tabu_until[obj] = step + 1
        chain[length] = obj
        length += 1
        if length == len(chain) or not 0 < state.num_short[HARD] <= len(chain) - length:
            return length
        obj, score = best_buy(state, 1.0)
        if obj == NONE or score == -np.inf:
            return length


@kernel
def _run_chains(state: State, best: Best, heats: np.ndarray, chain: np.ndarray, work: int) -> None:
    totals = state.totals[0]
    heat = heats[0]
    if totals["step"] == 0:
        move_to(state, best.cover)
    recount(state)
    until = totals["work"] + work
    while totals["work"] < until:
        totals["step"] += 1
        work_before = totals["work"]
        total_before = total(state)
        length = _follow(state, chain)
        rise = total(state) - total_before if is_cover(state) else np.inf
        if 0 < rise < np.inf:
            heat["rises"] += rise
            heat["num_rises"] += 1
        if rise <= -heat["temperature"] * math.log((draw(state.random, _DRAWS) + 1) / _DRAWS):
            keep_if_best(state, best)
        else:
            for link in range(length):
                flip(state, chain[link])
        totals["work"] += CHAINS.work_per_step * length
        heat["temperature"] *= math.exp(-heat["rate"] * (totals["work"] - work_before))
