"""A choice for any problem, with amounts, limits and pair costs. Compiled.

A *rule* is an element or a limit. It is *hard* if every cover must meet it, and *soft* if it is an
element that a partial cover may give up. A rule that is not met pays its weight times a penalty,
which grows with what it lacks. Nothing is scored ahead: a flip's effect is worked out when asked.
"""

from typing import Any, NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, helper, inline
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows, stacked
from dwave_scp.repair.flips import unsigned
from dwave_scp.repair.parameters import GENERAL_REPAIR

HARD, SOFT, NONE = 0, 1, -1

SIDE = np.dtype(
    [
        ("lack", np.float64),  # A whole number; 0 or less if the side holds.
        ("step", np.float64),  # The penalty for lacking anything.
        ("slope", np.float64),  # And for each unit that is lacking.
        ("rule", np.int32),
        (
            "mate",
            np.int32,
        ),  # NONE if the rule has no other side. Else its block's other, or itself.
    ]
)
RULE = np.dtype(
    [
        ("weight", np.float64),
        ("value", np.float64),  # What is lost with a soft one.
        ("held", np.int32),  # How many of its blocks hold.
        ("place", np.int32),  # Where it is listed, if it is short.
        ("kind", np.int32),
        ("first_side", np.int32),
        ("end_side", np.int32),
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        ("cost", np.float64),
        ("lost", np.float64),
        ("savers", np.int64),
        ("step", np.int64),
        ("work", np.int64),  # Entries touched: a clock that is the same in every run.
    ]
)


class State(NamedTuple):
    """The rules by side and by object, the pair costs by object, and the choice."""

    member_starts: np.ndarray
    members: np.ndarray
    member_amounts: np.ndarray
    side_starts: np.ndarray
    sides_of: np.ndarray
    side_amounts: np.ndarray
    pair_starts: np.ndarray
    partners: np.ndarray
    pair_costs: np.ndarray
    sides: np.ndarray
    rules: np.ndarray
    short: np.ndarray  # The rules that are not met, in a row for each kind.
    short_counts: np.ndarray
    chosen: np.ndarray
    costs: np.ndarray  # The objects' own.
    changes: np.ndarray  # What flipping each would add to the cost.
    savers: np.ndarray  # The objects for which that is negative.
    saver_places: np.ndarray
    free_at: np.ndarray  # The step from which each may be flipped again.
    random: np.ndarray
    totals: np.ndarray


def new_state(problem: Problem, hard_step: float = 0.0) -> State:
    """Return the state of the empty choice. A hard rule pays ``hard_step`` for any lack at all."""
    blocks, count = problem.blocks, len(problem.costs)
    rows = stacked(Rows(blocks.members, blocks.need), problem.limits)
    elements = blocks.num_elements
    rules = np.zeros(elements + len(problem.limits), RULE)
    rules["weight"] = 1
    sides = np.zeros(len(rows), SIDE)
    sides["lack"], sides["step"], sides["slope"] = rows.bounds, hard_step, 1 / rows.typical
    sides["rule"] = np.append(blocks.side_element, np.arange(elements, len(rules)))
    starts = np.searchsorted(sides["rule"], np.arange(len(rules) + 1))
    rules["first_side"], rules["end_side"] = starts[:-1], starts[1:]
    sides["mate"] = np.where(np.diff(starts)[sides["rule"]] > 1, np.arange(len(sides)), NONE)
    paired = np.flatnonzero(np.diff(blocks.side_block) == 0)
    sides["mate"][paired], sides["mate"][paired + 1] = paired + 1, paired
    if problem.is_partial:
        soft, own = rules[:elements], sides[: len(blocks.need)]
        soft["kind"], soft["value"], soft["weight"] = SOFT, problem.values, problem.values
        own["step"], own["slope"] = (
            1 - 2 * GENERAL_REPAIR.credit,
            2 * GENERAL_REPAIR.credit / np.maximum(blocks.need, 1),
        )

    rules["held"][sides["rule"][rows.bounds <= 0]] = 1
    short, counts = np.zeros((2, len(rules)), np.uint32), np.zeros(2, np.int64)
    for kind in (HARD, SOFT):
        listed = np.flatnonzero((rules["held"] == 0) & (rules["kind"] == kind))
        short[kind, : len(listed)], counts[kind] = listed, len(listed)
        rules["place"][listed] = np.arange(len(listed))
    costs, triangle = problem.pair_costs.as_matrix(problem.costs)
    gainful, savers, places = (
        np.flatnonzero(costs < 0),
        np.zeros(count, np.uint32),
        np.full(count, NONE),
    )
    savers[: len(gainful)], places[gainful] = gainful, np.arange(len(gainful))
    totals = np.zeros(1, TOTALS)
    totals["savers"], totals["lost"] = len(gainful), rules["value"][rules["held"] == 0].sum()
    arrays = [
        array
        for matrix in (rows.matrix, rows.matrix.T.tocsr(), (triangle + triangle.T).tocsr())
        for array in (unsigned(matrix.indptr), unsigned(matrix.indices), matrix.data.astype(float))
    ]
    choice = (np.zeros(count, bool), costs, costs.copy(), savers, places)
    clocks = (np.zeros(count, np.int64), np.ones(1, np.int64), totals)
    return State._make((*arrays, sides, rules, short, counts, *choice, *clocks))


@inline
def _block_holds(state: State, index: int, lack: float) -> bool:
    """Return whether a side's block would hold if the side lacked so much."""
    mate = state.sides[index]["mate"]
    if mate == NONE:
        return lack <= 0
    return lack <= 0 and (mate == index or state.sides[mate]["lack"] <= 0)


@helper
def penalty_change(state: State, obj: int) -> float:
    """Return what flipping an object would add to the weighted penalties."""
    sign, total = -1.0 if state.chosen[obj] else 1.0, 0.0
    first, end = state.side_starts[obj], state.side_starts[obj + 1]
    state.totals[0]["work"] += 3 * (end - first) + 8
    previous, held, paid = NONE, 0, 0.0
    for entry in range(first, end):
        index = np.int64(state.sides_of[entry])
        side = state.sides[index]
        before = side["lack"]
        after = before - sign * state.side_amounts[entry]
        if before <= 0 and after <= 0:
            continue
        rule = state.rules[side["rule"]]
        if side["mate"] == NONE:
            jump = side["step"] * (int(after > 0) - int(before > 0))
            total += rule["weight"] * (jump + side["slope"] * (max(after, 0.0) - max(before, 0.0)))
            continue
        # An object may be in several of an element's blocks, and then those come together.
        if side["rule"] != previous:
            previous, held, paid = side["rule"], rule["held"], 0.0
        held += int(_block_holds(state, index, after)) - int(_block_holds(state, index, before))
        share = float(int(held == 0) - int(rule["held"] == 0))
        if held == rule["held"] == 0:
            share = -sign * GENERAL_REPAIR.credit
        total += rule["weight"] * (share - paid)
        paid = share
    return total


@inline
def _count_block(state: State, index: int, sign: int) -> None:
    """Note that one more of a rule's blocks holds, or one fewer."""
    rule = state.rules[index]
    kind = rule["kind"]
    rule["held"] += sign
    if rule["held"] == 0:
        rule["place"], state.short[kind, state.short_counts[kind]] = state.short_counts[kind], index
        state.short_counts[kind] += 1
        state.totals[0]["lost"] += rule["value"]
    elif rule["held"] == 1 and sign > 0:
        state.short_counts[kind] -= 1
        last = state.short[kind, state.short_counts[kind]]
        state.short[kind, rule["place"]], state.rules[last]["place"] = last, rule["place"]
        state.totals[0]["lost"] -= rule["value"]


@inline
def _relist(state: State, obj: int) -> None:
    totals, place = state.totals[0], state.saver_places[obj]
    if state.changes[obj] < 0 and place == NONE:
        state.savers[totals["savers"]], state.saver_places[obj] = obj, totals["savers"]
        totals["savers"] += 1
    elif state.changes[obj] >= 0 and place != NONE:
        totals["savers"] -= 1
        last = state.savers[totals["savers"]]
        state.savers[place], state.saver_places[last] = last, place
        state.saver_places[obj] = NONE


@helper
def flip(state: State, obj: int) -> None:
    """Add an object, or drop it."""
    totals, sign = state.totals[0], -1.0 if state.chosen[obj] else 1.0
    state.chosen[obj] = sign > 0
    totals["cost"] += state.changes[obj]
    state.changes[obj] = -state.changes[obj]
    _relist(state, obj)
    first, end = state.pair_starts[obj], state.pair_starts[obj + 1]
    totals["work"] += 6 * (end - first) + 10
    for entry in range(first, end):
        partner = np.int64(state.partners[entry])
        state.changes[partner] += (-sign if state.chosen[partner] else sign) * state.pair_costs[
            entry
        ]
        _relist(state, partner)
    first, end = state.side_starts[obj], state.side_starts[obj + 1]
    totals["work"] += 4 * (end - first)
    for entry in range(first, end):
        index = np.int64(state.sides_of[entry])
        side = state.sides[index]
        before = side["lack"]
        side["lack"] -= sign * state.side_amounts[entry]
        if (before > 0) != (side["lack"] > 0) and _block_holds(state, index, 0.0):
            _count_block(state, side["rule"], 1 if before > 0 else -1)


@helper
def move_to(state: State, chosen: np.ndarray) -> None:
    """Flip each object that differs from a mask."""
    for obj in range(len(chosen)):
        if chosen[obj] != state.chosen[obj]:
            flip(state, obj)
    recount(state)


@helper
def recount(state: State) -> None:
    """Add up the costs and the lost value afresh, so that rounding does not build up."""
    totals = state.totals[0]
    totals["cost"] = totals["lost"] = 0.0
    for obj in range(len(state.chosen)):
        shared = 0.0
        for entry in range(state.pair_starts[obj], state.pair_starts[obj + 1]):
            shared += state.pair_costs[entry] * state.chosen[state.partners[entry]]
        totals["cost"] += state.chosen[obj] * (state.costs[obj] + shared / 2)
        state.changes[obj] = (state.costs[obj] + shared) * (-1 if state.chosen[obj] else 1)
        _relist(state, obj)
    for place in range(state.short_counts[SOFT]):
        totals["lost"] += state.rules[state.short[SOFT, place]]["value"]
    totals["work"] += 2 * len(state.chosen) + len(state.partners)


@inline
def short_rule(state: State, kind: int) -> Any:
    """Return one of the rules of a kind that are not met, at random."""
    return np.int64(state.short[kind, draw(state.random, state.short_counts[kind])])


@helper
def best_helper(state: State, rule: int, price: float) -> tuple[int, float]:
    """Return the flip that helps a rule and does most for the rest, with its score.

    The score is the fall in the penalties, less the rise in the cost at a price. With a negative
    price it is the one over the other. An object that was just flipped is the last resort.
    """
    first_side, end_side = state.rules[rule]["first_side"], state.rules[rule]["end_side"]
    first = np.int64(state.member_starts[first_side])
    size, step = np.int64(state.member_starts[end_side]) - first, state.totals[0]["step"]
    best, most, oldest, left = NONE, -np.inf, 1 << 62, GENERAL_REPAIR.sample
    offset = draw(state.random, size)
    for _ in range(size):
        offset = offset + 1 if offset + 1 < size else 0
        obj: Any = np.int64(state.members[first + offset])
        state.totals[0]["work"] += 1
        if (state.member_amounts[first + offset] > 0) == state.chosen[obj]:
            continue
        score, age = -np.inf, state.free_at[obj]
        if age <= step:
            score = -penalty_change(state, obj)
            if price >= 0:
                score -= price * state.changes[obj]
            elif score > 0:
                score /= max(state.changes[obj], 1e-100)
        if score > most or (score == most and age < oldest):
            best, most, oldest = obj, score, age
        if (left := left - 1) == 0:
            break
    return best, most


@helper
def best_saver(state: State) -> tuple[int, float]:
    """Return the flip that adds least penalty for the cost that it saves, with that ratio."""
    size, step = state.totals[0]["savers"], state.totals[0]["step"]
    best, least, oldest = NONE, np.inf, 1 << 62
    for turn in range(min(size, GENERAL_REPAIR.sample)):
        obj: Any = np.int64(
            state.savers[turn if size <= GENERAL_REPAIR.sample else draw(state.random, size)]
        )
        ratio, age = np.inf, state.free_at[obj]
        if age <= step:
            ratio = penalty_change(state, obj) / -state.changes[obj]
        if ratio < least or (ratio == least and age < oldest):
            best, least, oldest = obj, ratio, age
    return best, least
