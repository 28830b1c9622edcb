"""Picking the next flip in the general state, for repair and for the walk. Compiled.

Each looks at a sample of the objects, as in Cai 2015 (IJCAI, "Balance between complexity and
quality"). Ties go to the object that has waited longest, and one that is tabu is the last resort.
"""

from typing import Any

import numpy as np

from dwave_scp._support.jit import draw, helper, inline
from dwave_scp.repair.flipping import weighted_change
from dwave_scp.repair.flips import NONE
from dwave_scp.repair.parameters import GENERAL_REPAIR
from dwave_scp.repair.state import HARD, SOFT, State

#: In place of a rate for the cost: a flip is scored by its gain for each unit of cost.
BY_RATIO = -1.0
_NEVER = 1 << 62


@inline
def short_rule(state: State, kind: int) -> Any:
    """Return one of the rules of a kind that are short, at random."""
    return np.int64(state.short[kind, draw(state.random, state.num_short[kind])])


@inline
def _sample_size(state: State) -> int:
    return GENERAL_REPAIR.cached_sample if state.is_all_cached else GENERAL_REPAIR.sample


@helper
def best_buy(state: State, rate: float) -> tuple[int, float]:
    """Return the best flip that helps a short hard rule, or else one of a few soft ones.

    Its score, which comes with it, is the fall in the weighted sum less ``rate`` times the rise in
    the cost; or ``BY_RATIO`` the one over the other.
    """
    totals = state.totals[0]
    step = totals["step"]
    kind = HARD if state.num_short[HARD] else SOFT
    best: Any = NONE
    best_score = -np.inf
    oldest = _NEVER
    for _ in range(1 if kind == HARD else min(GENERAL_REPAIR.focus, state.num_short[SOFT])):
        rule = state.rules[short_rule(state, kind)]
        first = np.int64(state.member_starts[rule["first_side"]])
        end = np.int64(state.member_starts[rule["end_side"]])
        entry = first + draw(state.random, end - first)
        left = _sample_size(state)
        totals["work"] += 2 * min(end - first, left)
        for _ in range(end - first):
            entry = entry + 1 if entry + 1 < end else first
            obj = np.int64(state.members[np.uint64(entry)])
            helps_if_chosen = state.is_all_cached or state.member_amounts[np.uint64(entry)] > 0
            if helps_if_chosen == state.chosen[np.uint64(obj)]:
                totals["work"] += not state.is_all_cached
                continue
            score = -np.inf
            age = state.tabu_until[np.uint64(obj)]
            if age <= step:
                score = -weighted_change(state, np.uint64(obj))
                if rate != BY_RATIO:
                    score -= rate * state.cost_changes[np.uint64(obj)]
                elif score > 0:
                    score /= max(state.cost_changes[np.uint64(obj)], 1e-100)
            if score >= best_score and (score > best_score or age < oldest):
                best = obj
                best_score = score
                oldest = age
            left -= 1
            if not left:
                break
    return best, best_score


@helper
def best_saving(state: State) -> tuple[int, float]:
    """Return the flip that adds least to the weighted sum for the cost it saves, and that ratio."""
    totals = state.totals[0]
    size = totals["num_savings"]
    count = min(size, _sample_size(state))
    best: Any = NONE
    least = np.inf
    oldest = _NEVER
    for turn in range(count):
        obj = state.savings[turn if count == size else draw(state.random, size)]
        ratio = np.inf
        age = state.tabu_until[obj]
        if age <= totals["step"]:
            ratio = weighted_change(state, np.uint64(obj)) / -state.cost_changes[obj]
        if ratio <= least and (ratio < least or age < oldest):
            best = np.int64(obj)
            least = ratio
            oldest = age
    totals["work"] += 2 * count
    return best, least
