"""Keeping the general state up to date, and asking what a flip would do to it. Compiled.

A cached rule of weight w earns its members these scores, where its block lacks k objects::

    gain = w * last_share * credit ** (k - 1)      if the rule is short
    loss = w * last_share * credit ** k            if it is short, or only just holds

Without that credit, half-made pairs would never be begun. If each element needs one object, these
are the scores of Gao et al. 2015 (doi:10.1016/j.ejor.2015.05.038).
"""

import numpy as np

from dwave_scp._support.jit import helper, inline
from dwave_scp.repair.flips import NONE
from dwave_scp.repair.parameters import GENERAL_REPAIR
from dwave_scp.repair.state import HARD, SOFT, State


@inline
def total(state: State) -> float:
    """Return the open part of the problem's total."""
    totals = state.totals[0]
    return totals["cost_share"] * totals["cost"] + totals["penalty"]


@inline
def loses_too_much(state: State) -> bool:
    """Return whether the lost value passes the allowance."""
    totals = state.totals[0]
    return totals["lost"] > totals["most_lost"] and state.num_short[SOFT] > 0


@inline
def is_cover(state: State) -> bool:
    """Return whether the choice keeps every hard rule, and the bounds on its cost and its loss."""
    totals = state.totals[0]
    is_affordable = totals["cost"] <= totals["most_cost"]
    return state.num_short[HARD] == 0 and is_affordable and not loses_too_much(state)


@inline
def _has_mate(state: State, index: int) -> bool:
    mate = state.sides[index]["mate"]
    return mate >= 0 and mate != index


@inline
def _mate_holds(state: State, index: int) -> bool:
    """Return whether a side's block holds as soon as the side does."""
    mate = state.sides[index]["mate"]
    return not _has_mate(state, index) or state.sides[mate]["lack"] <= 0


@inline
def _pass_on(state: State, side: int, scores: np.ndarray, change: float) -> None:
    if change != 0:
        first = state.member_starts[side]
        end = state.member_starts[side + 1]
        for entry in range(first, end):
            scores[state.members[entry]] += change
        state.totals[0]["work"] += end - first


@inline
def _rescore_side(state: State, index: int) -> None:
    side = state.sides[index]
    rule = state.rules[side["rule"]]
    block_lack = max(side["lack"], 0.0) + (not _mate_holds(state, index))
    score = rule["weight"] * rule["last_share"]
    gain = 0.0
    loss = 0.0
    if rule["num_holding"] == 0:
        for _ in range(int(block_lack) - 1 if rule["credit"] < 1 else 0):
            score *= rule["credit"]
        gain = score * (side["lack"] > 0)
        loss = score * rule["credit"] * (0 <= side["lack"] < side["need"])
    elif block_lack == 0 and side["lack"] == 0:
        loss = score / rule["num_holding"] ** 2
    _pass_on(state, index, state.gains, gain - side["gain"])
    _pass_on(state, index, state.losses, loss - side["loss"])
    side["gain"] = gain
    side["loss"] = loss


@inline
def rescore(state: State, index: int) -> None:
    """Bring the cached scores up to date with a rule's weight and state."""
    rule = state.rules[index]
    if rule["is_cached"]:
        for side in range(rule["first_side"], rule["end_side"]):
            _rescore_side(state, side)
        state.totals[0]["work"] += 8 * (rule["end_side"] - rule["first_side"])


@helper
def _direct_change(state: State, obj: int) -> float:
    sign = -1.0 if state.chosen[obj] else 1.0
    first = state.direct_starts[obj]
    end = state.side_starts[obj + 1]
    state.totals[0]["work"] += 3 * (end - first) + 8
    change = 0.0
    previous_rule = NONE
    num_holding = 0
    counted_share = 0.0
    for entry in range(first, end):
        index = np.int64(state.sides_of[entry])
        side = state.sides[index]
        before = side["lack"]
        after = before - sign * state.side_amounts[entry]
        if before <= 0 and after <= 0:
            continue
        rule = state.rules[side["rule"]]
        turns_short = int(after > 0) - int(before > 0)
        if side["mate"] == NONE:
            growth = max(after, 0.0) - max(before, 0.0)
            change += rule["weight"] * (side["step"] * turns_short + side["slope"] * growth)
            continue
        # An object may be in several of an element's blocks, and then those come together.
        if side["rule"] != previous_rule:
            previous_rule = side["rule"]
            num_holding = rule["num_holding"]
            counted_share = 0.0
        if _mate_holds(state, index):
            num_holding -= turns_short
        share = float(int(num_holding == 0) - int(rule["num_holding"] == 0))
        if num_holding == rule["num_holding"] == 0:
            share = -sign * GENERAL_REPAIR.credit
        change += rule["weight"] * (share - counted_share)
        counted_share = share
    return change


@inline
def weighted_change(state: State, obj: int) -> float:
    """Return what flipping an object would add to the weighted sum of the short rules."""
    change = state.losses[obj] if state.chosen[obj] else -state.gains[obj]
    return change if state.is_all_cached else change + _direct_change(state, obj)


@helper
def true_changes(state: State, obj: int) -> tuple[int, float, float]:
    """Return how many hard rules a flip would break, and what it would add to penalty and loss."""
    sign = -1.0 if state.chosen[obj] else 1.0
    first = state.side_starts[obj]
    end = state.side_starts[obj + 1]
    state.totals[0]["work"] += 2 * (end - first)
    num_broken = 0
    penalty = 0.0
    lost = 0.0
    previous_rule = NONE
    num_holding = 0
    for entry in range(first, end):
        index = np.int64(state.sides_of[entry])
        side = state.sides[index]
        before = side["lack"]
        after = before - sign * state.side_amounts[entry]
        penalty += side["unit_price"] * (max(after, 0.0) - max(before, 0.0))
        if (before > 0) == (after > 0) or not _mate_holds(state, index):
            continue
        rule = state.rules[side["rule"]]
        if side["rule"] != previous_rule:
            previous_rule = side["rule"]
            num_holding = rule["num_holding"]
        was_short = num_holding == 0
        num_holding += 1 if before > 0 else -1
        turns_short = int(num_holding == 0) - int(was_short)
        num_broken += turns_short > 0 and rule["kind"] == HARD
        penalty += turns_short * rule["price"]
        lost += turns_short * rule["value"]
    return num_broken, penalty, lost


@inline
def _count_block(state: State, index: int, sign: int) -> None:
    """Note that one more of a rule's blocks holds, or one fewer."""
    totals = state.totals[0]
    rule = state.rules[index]
    kind = rule["kind"]
    rule["num_holding"] += sign
    if rule["num_holding"] == 0:
        rule["place"] = state.num_short[kind]
        state.short[kind, rule["place"]] = index
        state.num_short[kind] += 1
        totals["penalty"] += rule["price"]
        totals["lost"] += rule["value"]
    elif rule["num_holding"] == 1 and sign > 0:
        state.num_short[kind] -= 1
        last = state.short[kind, state.num_short[kind]]
        state.short[kind, rule["place"]] = last
        state.rules[last]["place"] = rule["place"]
        totals["penalty"] -= rule["price"]
        totals["lost"] -= rule["value"]


@inline
def _move_side(state: State, index: int, amount: float) -> bool:
    """Give a side an amount, and return whether that makes or breaks its block."""
    side = state.sides[index]
    before = side["lack"]
    side["lack"] -= amount
    if side["unit_price"]:
        growth = max(side["lack"], 0.0) - max(before, 0.0)
        state.totals[0]["penalty"] += side["unit_price"] * growth
    if (before > 0) == (side["lack"] > 0) or not _mate_holds(state, index):
        return False
    _count_block(state, side["rule"], 1 if before > 0 else -1)
    return True


@inline
def _relist(state: State, obj: int) -> None:
    """Keep an object among the savings just while its flip would lower the cost."""
    totals = state.totals[0]
    place = state.saving_places[obj]
    if state.cost_changes[obj] < 0 and place == NONE:
        state.savings[totals["num_savings"]] = obj
        state.saving_places[obj] = totals["num_savings"]
        totals["num_savings"] += 1
    elif state.cost_changes[obj] >= 0 and place != NONE:
        totals["num_savings"] -= 1
        last = state.savings[totals["num_savings"]]
        state.savings[place] = last
        state.saving_places[last] = place
        state.saving_places[obj] = NONE


@inline
def _flip_cost(state: State, obj: int, sign: float) -> None:
    state.totals[0]["cost"] += state.cost_changes[obj]
    state.cost_changes[obj] = -state.cost_changes[obj]
    _relist(state, obj)
    first = state.pair_starts[obj]
    end = state.pair_starts[obj + 1]
    for entry in range(first, end):
        partner = np.int64(state.partners[entry])
        direction = -sign if state.chosen[partner] else sign
        state.cost_changes[partner] += direction * state.pair_costs[entry]
        _relist(state, partner)
    state.totals[0]["work"] += 6 * (end - first) + 10


@helper
def flip(state: State, obj: int) -> None:
    """Add an object, or drop it."""
    sign = -1.0 if state.chosen[obj] else 1.0
    state.chosen[obj] = sign > 0
    _flip_cost(state, obj, sign)
    first = state.side_starts[obj]
    first_direct = state.direct_starts[obj]
    end = state.side_starts[obj + 1]
    for entry in range(first, first_direct):
        index = np.int64(state.sides_of[entry])
        side = state.sides[index]
        if _move_side(state, index, sign):
            rescore(state, np.int64(side["rule"]))
        elif side["lack"] >= -1:
            _rescore_side(state, index)
            if _has_mate(state, index):
                _rescore_side(state, side["mate"])
    for entry in range(first_direct, end):
        _move_side(state, np.int64(state.sides_of[entry]), sign * state.side_amounts[entry])
    state.totals[0]["work"] += 8 * (first_direct - first) + 4 * (end - first_direct)


@helper
def move_to(state: State, chosen: np.ndarray) -> None:
    """Take up a mask, and any weights that were set from outside."""
    for index in range(len(state.rules)):
        rescore(state, index)
    for obj in range(len(chosen)):
        if chosen[obj] != state.chosen[obj]:
            flip(state, obj)
    recount(state)


@helper
def recount(state: State) -> None:
    """Add up the totals afresh, so that rounding does not build up."""
    totals = state.totals[0]
    totals["cost"] = 0.0
    totals["penalty"] = 0.0
    totals["lost"] = 0.0
    for obj in range(len(state.chosen)):
        shared = 0.0
        for entry in range(state.pair_starts[obj], state.pair_starts[obj + 1]):
            shared += state.pair_costs[entry] * state.chosen[state.partners[entry]]
        totals["cost"] += state.chosen[obj] * (state.costs[obj] + shared / 2)
        state.cost_changes[obj] = (state.costs[obj] + shared) * (-1 if state.chosen[obj] else 1)
        _relist(state, obj)
    for place in range(state.num_short[SOFT]):
        rule = state.rules[state.short[SOFT, place]]
        side = state.sides[rule["first_side"]]
        totals["penalty"] += rule["price"] + side["unit_price"] * side["lack"]
        totals["lost"] += rule["value"]
    totals["work"] += 2 * len(state.chosen) + len(state.partners)
