"""A choice for a partial cover, with a score for every flip kept up to date. Compiled.

A ``Selection`` counts gains on demand, which is quick while few elements are short. Here many stay
so. Each side therefore holds what one member more would gain and one fewer would lose, and passes
any change on to its members. A block that lacks k objects earns ``credit ** k`` of its element's
weight, or half-made pairs would never be begun. The scores only guide; ``worth`` is exact.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flips import unsigned
from dwave_scp.repair.parameters import PARTIAL_REPAIR

SIDE = np.dtype(
    [
        ("lack", np.int32),  # Need less the chosen members; below zero if some are spare.
        ("need", np.int32),
        ("mate", np.int32),  # The block's other side, or this one if there is none.
        ("element", np.int32),
        ("up", np.float64),
        ("down", np.float64),
    ]
)
ELEMENT = np.dtype(
    [
        ("value", np.float64),
        ("weight", np.float64),  # The value, and what a walk has added to it.
        ("credit", np.float64),
        ("held", np.int32),  # How many of its blocks hold.
        ("place", np.int32),  # Where in ``uncovered`` it is listed, if it is.
        ("first_side", np.int32),
        ("end_side", np.int32),
    ]
)
TOTALS = np.dtype(
    [
        ("cost", np.float64),
        ("lost", np.float64),
        ("size", np.int64),  # How many objects are chosen.
        ("uncovered", np.int64),
        ("work", np.int64),  # Entries touched: a clock that is the same in every run.
    ]
)


class Scores(NamedTuple):
    """The rules and the state."""

    member_starts: np.ndarray
    members: np.ndarray
    side_starts: np.ndarray
    sides_of: np.ndarray
    sides: np.ndarray
    elements: np.ndarray
    uncovered: np.ndarray
    costs: np.ndarray
    cheapness: np.ndarray  # 1 / cost.
    gains: np.ndarray
    losses: np.ndarray
    chosen: np.ndarray
    listed: np.ndarray  # The chosen objects.
    places: np.ndarray  # Where each of them is listed.
    totals: np.ndarray


def new_scores(problem: Problem) -> Scores:
    """Return the state of the empty choice."""
    blocks, count = problem.blocks, len(problem.costs)
    sides = np.zeros(len(blocks.need), SIDE)
    sides["lack"] = sides["need"] = blocks.need
    sides["element"], sides["mate"] = blocks.side_element, np.arange(len(sides))
    paired = np.flatnonzero(np.diff(blocks.side_block) == 0)
    sides["mate"][paired], sides["mate"][paired + 1] = paired + 1, paired

    elements = np.zeros(blocks.num_elements, ELEMENT)
    elements["value"] = elements["weight"] = problem.values
    elements["place"], starts = np.arange(len(elements)), blocks.block_starts[blocks.element_starts]
    elements["first_side"], elements["end_side"] = starts[:-1], starts[1:]
    # Each further member must count for something, however many are needed.
    needs = np.maximum(blocks.need[starts[:-1]], 2)
    elements["credit"] = PARTIAL_REPAIR.credit ** (1 / (needs - 1)) / np.diff(blocks.element_starts)

    totals = np.zeros(1, TOTALS)
    totals["uncovered"] = len(elements)
    scores = Scores(
        member_starts=unsigned(blocks.members.indptr),
        members=unsigned(blocks.members.indices),
        side_starts=unsigned(blocks.sides_of_objects.indptr),
        sides_of=unsigned(blocks.sides_of_objects.indices),
        sides=sides,
        elements=elements,
        uncovered=np.arange(len(elements), dtype=np.uint32),
        costs=problem.costs.astype(float),
        cheapness=1 / np.maximum(problem.costs, 1e-280),
        gains=np.zeros(count),
        losses=np.zeros(count),
        chosen=np.zeros(count, dtype=bool),
        listed=np.zeros(count, np.uint32),
        places=np.zeros(count, np.uint32),
        totals=totals,
    )
    _begin(scores)
    return scores


@inline
def _block_lack(scores: Scores, index: int) -> int:
    side = scores.sides[index]
    return max(side["lack"], 0) + (side["mate"] != index and scores.sides[side["mate"]]["lack"] > 0)


@inline
def _pass_on(scores: Scores, side: int, totals: np.ndarray, change: float) -> None:
    if change != 0:
        first, end = scores.member_starts[side], scores.member_starts[side + 1]
        for entry in range(first, end):
            totals[scores.members[entry]] += change
        scores.totals[0]["work"] += end - first


@inline
def _rescore_side(scores: Scores, index: int) -> None:
    side, lack = scores.sides[index], _block_lack(scores, index)
    element = scores.elements[side["element"]]
    up, down, step = 0.0, 0.0, element["weight"] * (1 - element["credit"])
    if element["held"] == 0:
        for _ in range(lack - 1):
            step *= element["credit"]
        up = step * (side["lack"] > 0)
        down = step * element["credit"] * (0 <= side["lack"] < side["need"])
    elif lack == 0 and side["lack"] == 0:
        down = step / (element["held"] * element["held"])
    _pass_on(scores, index, scores.gains, up - side["up"])
    _pass_on(scores, index, scores.losses, down - side["down"])
    side["up"], side["down"] = up, down


@helper
def rescore(scores: Scores, index: int) -> None:
    """Bring the scores up to date with an element's weight and state."""
    first, end = scores.elements[index]["first_side"], scores.elements[index]["end_side"]
    for side in range(first, end):
        _rescore_side(scores, side)
    scores.totals[0]["work"] += 8 * (end - first)


@kernel
def _begin(scores: Scores) -> None:
    for index in range(len(scores.elements)):
        scores.totals[0]["lost"] += scores.elements[index]["value"]
        rescore(scores, index)


@inline
def _count_block(scores: Scores, index: int, sign: int) -> None:
    """Note that one more of an element's blocks holds, or one fewer."""
    totals, element = scores.totals[0], scores.elements[index]
    element["held"] += sign
    if element["held"] == 0:
        element["place"], scores.uncovered[totals["uncovered"]] = totals["uncovered"], index
        totals["uncovered"] += 1
        totals["lost"] += element["value"]
    elif element["held"] == 1 and sign > 0:
        totals["uncovered"] -= 1
        last = scores.uncovered[totals["uncovered"]]
        scores.uncovered[element["place"]], scores.elements[last]["place"] = last, element["place"]
        totals["lost"] -= element["value"]


@helper
def flip(scores: Scores, obj: int) -> None:
    """Add an object, or drop it."""
    totals, sign = scores.totals[0], -1 if scores.chosen[obj] else 1
    scores.chosen[obj] = sign > 0
    totals["cost"] += sign * scores.costs[obj]
    totals["size"] += sign
    if sign > 0:
        scores.listed[totals["size"] - 1], scores.places[obj] = obj, totals["size"] - 1
    else:
        last = scores.listed[totals["size"]]
        scores.listed[scores.places[obj]], scores.places[last] = last, scores.places[obj]
    first, end = scores.side_starts[obj], scores.side_starts[obj + 1]
    totals["work"] += 8 * (end - first)
    for entry in range(first, end):
        index = np.int64(scores.sides_of[entry])
        side, held = scores.sides[index], _block_lack(scores, index) == 0
        side["lack"] -= sign
        if held != (_block_lack(scores, index) == 0):
            _count_block(scores, side["element"], sign)
            rescore(scores, np.int64(side["element"]))
        elif side["lack"] >= -1:
            _rescore_side(scores, index)
            if side["mate"] != index:
                _rescore_side(scores, side["mate"])


@helper
def worth(scores: Scores, obj: int) -> float:
    """Return the value that flipping an object would cover, or lose."""
    total, previous, changed = 0.0, -1, 0
    first, end = scores.side_starts[obj], scores.side_starts[obj + 1]
    scores.totals[0]["work"] += 2 * (end - first)
    for entry in range(first, end):
        index = np.int64(scores.sides_of[entry])
        side, is_chosen = scores.sides[index], scores.chosen[obj]
        if side["lack"] == _block_lack(scores, index) == 1 - is_chosen:
            element = scores.elements[side["element"]]
            changed, previous = 1 + changed * (side["element"] == previous), side["element"]
            if element["held"] == changed - 1 + is_chosen and (is_chosen or changed == 1):
                total += element["value"]
    return total


@helper
def move_to(scores: Scores, chosen: np.ndarray) -> None:
    """Flip each object that differs from a mask."""
    for obj in range(len(chosen)):
        if chosen[obj] != scores.chosen[obj]:
            flip(scores, obj)
    scores.totals[0]["work"] += len(chosen)
    recount(scores)


@helper
def recount(scores: Scores) -> None:
    """Add up the cost and the lost value afresh, so that rounding does not build up."""
    totals = scores.totals[0]
    totals["cost"] = totals["lost"] = 0.0
    for place in range(totals["size"]):
        totals["cost"] += scores.costs[scores.listed[place]]
    for place in range(totals["uncovered"]):
        totals["lost"] += scores.elements[scores.uncovered[place]]["value"]
