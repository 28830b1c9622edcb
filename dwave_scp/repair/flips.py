"""A choice of objects, kept so that a flip costs only what it touches. Compiled.

The rules are regrouped as *duties*, each of which must be met:

========  ==========================================================
a row     one side of an element that has a single block
a choice  an element with several blocks, any one of which must hold
========  ==========================================================

Rows come first, so row ``r`` is also side ``r`` and duty ``r``. Each duty has a weight. An object's
*loss* is the weight that dropping it would leave unmet; it is always up to date. Its *gain* is the
weight that adding it would help; that is counted on demand, by the votes of the short duties.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import helper, inline, kernel
from dwave_scp.problem.blocks import Blocks

NONE = -1

SIDE = np.dtype(
    [
        ("lack", np.int32),  # Need less the chosen members; below zero if some are spare.
        ("need", np.int32),
        ("mate", np.int32),  # The other side of a choice's block, or NONE.
        ("duty", np.int32),
        # These two sums name the chosen members, if there are at most two.
        ("sum", np.int64),
        ("squares", np.int64),
    ]
)
DUTY = np.dtype(
    [
        ("weight", np.float64),
        ("place", np.int32),  # Where in ``short`` it is listed, or NONE.
        ("first_side", np.int32),
        ("held", np.int32),  # How many of a choice's blocks hold.
        ("vital", np.int32, (2,)),  # The objects without which none of them would.
    ]
)
OBJECT = np.dtype(
    [
        ("cost", np.float64),
        ("loss", np.float64),
        ("gain", np.float64),
        ("voted", np.int64),  # The last vote that it got, so that a choice gives it only one.
    ]
)
TOTALS = np.dtype(
    [
        ("cost", np.float64),
        ("rows", np.int64),
        ("short", np.int64),
        ("votes", np.int64),
        ("work", np.int64),  # Entries touched: a clock that is the same in every run.
    ]
)


class Selection(NamedTuple):
    """The rules and the state. Duties end with one more, whose ``first_side`` closes the last."""

    member_starts: np.ndarray
    members: np.ndarray
    side_starts: np.ndarray
    sides_of: np.ndarray
    sides: np.ndarray
    duties: np.ndarray
    objects: np.ndarray
    chosen: np.ndarray
    short: np.ndarray
    holding: np.ndarray  # From a choice's first side on, the first sides of its blocks that hold.
    slots: np.ndarray  # Where in ``holding`` each of those is.
    totals: np.ndarray


def duty_sides(blocks: Blocks) -> tuple[np.ndarray, int]:
    """Return the sides in the selection's order, and how many of them are rows."""
    optional = np.diff(blocks.element_starts)[blocks.side_element] > 1
    return np.argsort(optional, kind="stable"), int((~optional).sum())


def duty_elements(blocks: Blocks) -> np.ndarray:
    """Return the element of each duty."""
    options = np.diff(blocks.element_starts)
    rows = blocks.side_element[options[blocks.side_element] == 1]
    return np.concatenate((rows, np.flatnonzero(options > 1)))


def unsigned(indices: np.ndarray) -> np.ndarray:
    """Return indices for which compiled code need not allow for negative values."""
    return np.ascontiguousarray(indices, np.int32).view(np.uint32)


def new_selection(blocks: Blocks, costs: np.ndarray) -> Selection:
    """Return the selection of the empty choice, with weights of 1. Every block must be usable."""
    order, rows = duty_sides(blocks)
    in_order = rows == len(order)
    members = blocks.members if in_order else blocks.members[order]
    sides_of = blocks.sides_of_objects if in_order else members.T.tocsr()
    begins = np.ones(len(order), dtype=bool)
    begins[rows + 1 :] = np.diff(blocks.side_element[order[rows:]]) > 0

    sides = np.zeros(len(order), SIDE)
    sides["lack"] = sides["need"] = blocks.need[order]
    sides["duty"], sides["mate"] = np.cumsum(begins) - 1, NONE
    paired = rows + np.flatnonzero(np.diff(blocks.side_block[order[rows:]]) == 0)
    sides["mate"][paired], sides["mate"][paired + 1] = paired + 1, paired

    count = int(begins.sum())
    duties = np.zeros(count + 1, DUTY)
    duties["weight"], duties["vital"], duties["place"] = 1, NONE, np.arange(count + 1)
    duties["first_side"] = np.append(np.flatnonzero(begins), len(order))

    objects, totals = np.zeros(len(costs), OBJECT), np.zeros(1, TOTALS)
    objects["cost"], totals["rows"], totals["short"] = costs, rows, count
    return Selection(
        unsigned(members.indptr),
        unsigned(members.indices),
        unsigned(sides_of.indptr),
        unsigned(sides_of.indices),
        sides,
        duties,
        objects,
        np.zeros(len(costs), dtype=bool),
        np.arange(count, dtype=np.int32),
        np.zeros(len(order), np.int32),
        np.zeros(len(order), np.int32),
        totals,
    )


@inline
def _list_short(selection: Selection, duty: int) -> None:
    totals = selection.totals[0]
    selection.duties[duty]["place"] = totals["short"]
    selection.short[totals["short"]] = duty
    totals["short"] += 1


@inline
def _list_met(selection: Selection, duty: int) -> None:
    totals, place = selection.totals[0], selection.duties[duty]["place"]
    totals["short"] -= 1
    last = selection.short[totals["short"]]
    selection.short[place], selection.duties[last]["place"] = last, place
    selection.duties[duty]["place"] = NONE


@inline
def _two_chosen(total: int, squares: int) -> tuple[int, int]:
    larger = (total + int(np.sqrt(2 * squares - total * total) + 0.5)) >> 1
    return larger, total - larger


@helper
def _charge_chosen(selection: Selection, row: int, weight: float, but: int) -> None:
    """Add to the losses of a row's chosen members, which are too many for its sums to name."""
    first, end = selection.member_starts[row], selection.member_starts[row + 1]
    selection.totals[0]["work"] += end - first
    for entry in range(first, end):
        member = selection.members[entry]
        if selection.chosen[member] and member != but:
            selection.objects[member]["loss"] += weight


@inline
def _flip_in_row(selection: Selection, row: int, obj: int, sign: int) -> None:
    side = selection.sides[row]
    if sign < 0:
        side["sum"] -= obj
        side["squares"] -= obj * obj
    # From here the sums are of the other members, and ``lack`` is what they leave.
    lack = side["lack"] + (sign < 0)
    if lack >= 0:
        weight = sign * selection.duties[row]["weight"]
        if lack > 0:
            selection.objects[obj]["loss"] += weight
            if lack == 1 and sign > 0:
                _list_met(selection, row)
            elif lack == 1:
                _list_short(selection, row)
        elif side["need"] == 1:
            selection.objects[side["sum"]]["loss"] -= weight
        elif side["need"] == 2:
            first, second = _two_chosen(side["sum"], side["squares"])
            selection.objects[first]["loss"] -= weight
            selection.objects[second]["loss"] -= weight
        else:
            _charge_chosen(selection, row, -weight, obj)
    side["lack"] -= sign
    if sign > 0:
        side["sum"] += obj
        side["squares"] += obj * obj


@inline
def _vital_to_block(selection: Selection, index: int) -> tuple[int, int]:
    side, first, second = selection.sides[index], NONE, NONE
    if side["lack"] == 0:
        first = side["sum"]
        if side["need"] == 2:
            first, second = _two_chosen(side["sum"], side["squares"])
    if side["mate"] != NONE and selection.sides[side["mate"]]["lack"] == 0:
        second = selection.sides[side["mate"]]["sum"]
    return first, second


@inline
def _find_vital(selection: Selection, index: int) -> None:
    """Move a choice's weight to the losses of the objects that all its holding blocks need."""
    duty, first, second = selection.duties[index], NONE, NONE
    for position in range(duty["held"]):
        one, other = _vital_to_block(selection, selection.holding[duty["first_side"] + position])
        if position == 0:
            first, second = one, other
        first = first if first in (one, other) else NONE
        second = second if second in (one, other) else NONE
        if first == second:
            break
    for position, obj in enumerate((first, second)):
        if duty["vital"][position] != NONE:
            selection.objects[duty["vital"][position]]["loss"] -= duty["weight"]
        if obj != NONE:
            selection.objects[obj]["loss"] += duty["weight"]
        duty["vital"][position] = obj


@inline
def _flip_in_choice(selection: Selection, index: int, obj: int, sign: int) -> None:
    side = selection.sides[index]
    lack = side["lack"] + (sign < 0)  # Without the object.
    side["lack"] -= sign
    side["sum"] += sign * obj
    side["squares"] += sign * obj * obj
    if not 0 <= lack <= 1 or (side["mate"] != NONE and selection.sides[side["mate"]]["lack"] > 0):
        return
    duty = selection.duties[side["duty"]]
    if lack == 1:
        block = min(index, side["mate"]) if side["mate"] != NONE else index
        if sign > 0:
            selection.slots[block] = duty["first_side"] + duty["held"]
            selection.holding[selection.slots[block]] = block
            if duty["held"] == 0:
                _list_met(selection, side["duty"])
        else:
            last = selection.holding[duty["first_side"] + duty["held"] - 1]
            slot = selection.slots[block]
            selection.holding[slot], selection.slots[last] = last, slot
            if duty["held"] == 1:
                _list_short(selection, side["duty"])
        duty["held"] += sign
    _find_vital(selection, side["duty"])


@helper
def flip(selection: Selection, obj: int) -> None:
    """Add an object, or drop it."""
    totals, sign = selection.totals[0], -1 if selection.chosen[obj] else 1
    selection.chosen[obj] = sign > 0
    totals["cost"] += sign * selection.objects[obj]["cost"]
    rows, first, end = totals["rows"], selection.side_starts[obj], selection.side_starts[obj + 1]
    totals["work"] += end - first
    for entry in range(first, end):
        side = np.int64(selection.sides_of[entry])
        if side < rows:
            _flip_in_row(selection, side, obj, sign)
        else:
            _flip_in_choice(selection, side, obj, sign)


@inline
def block_lack(selection: Selection, index: int) -> int:
    """Return how many objects the block of a short side lacks."""
    side = selection.sides[index]
    return side["lack"] + (side["mate"] != NONE and selection.sides[side["mate"]]["lack"] > 0)


@helper
def vote(selection: Selection, duty: int, weight: float) -> None:
    """Add to the gain of each object that brings a short duty nearer to being met.

    Only a choice's nearest blocks count, or half-made pairs would be left behind.
    """
    totals, starts = selection.totals[0], selection.member_starts
    first, end = selection.duties[duty]["first_side"], selection.duties[duty + 1]["first_side"]
    totals["work"] += starts[end] - starts[first]
    if duty < totals["rows"]:
        for entry in range(starts[first], starts[end]):
            selection.objects[selection.members[entry]]["gain"] += weight
        return
    totals["votes"] += 1
    for lack in (1, 2):
        found = False
        for side in range(first, end):
            if selection.sides[side]["lack"] > 0 and block_lack(selection, side) == lack:
                found = True
                for entry in range(starts[side], starts[side + 1]):
                    member = selection.objects[selection.members[entry]]
                    if member["voted"] != totals["votes"]:
                        member["voted"] = totals["votes"]
                        member["gain"] += weight / lack
        if found:
            return


@inline
def add_weight(selection: Selection, duty: int, amount: float) -> None:
    """Make a short duty weigh more."""
    selection.duties[duty]["weight"] += amount
    if duty < selection.totals[0]["rows"]:
        present = selection.sides[duty]["need"] - selection.sides[duty]["lack"]
        if present == 1:
            selection.objects[selection.sides[duty]["sum"]]["loss"] += amount
        elif present:
            _charge_chosen(selection, duty, amount, np.int64(NONE))


@kernel
def move_to(selection: Selection, chosen: np.ndarray) -> None:
    """Flip each object that differs from a mask."""
    cost = 0.0
    for obj in range(len(chosen)):
        if chosen[obj] != selection.chosen[obj]:
            flip(selection, obj)
        cost += chosen[obj] * selection.objects[obj]["cost"]
    selection.totals[0]["cost"] = cost  # Afresh, so that rounding does not add up.
