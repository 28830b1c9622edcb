"""The compiled walk for hitting sets: equal costs, and rows that each need one object.

It holds one object fewer than the best cover. A step takes a short row, and makes the swap that
meets it and leaves the least weight short. The add and the drop are scored together, so an object
can take over from the one that it makes needless. Short rows then grow heavier.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, helper, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flips import unsigned
from dwave_scp.search.walks.least_key import LAST, least_key, lower_key, new_tree, raise_key
from dwave_scp.search.walks.parameters import SWAP_WALK

# A key is a score, with the time of the last flip below it to break ties.
_AGE_BITS, _MOST_SCORE = 32, 1 << 29

ROW = np.dtype(
    [
        ("count", np.int32),  # How many of its members are chosen.
        ("chosen", np.uint32),  # Their XOR, which names the member if there is one.
        ("weight", np.int32),
        ("place", np.uint32),  # Where in ``short`` it is listed, if it is.
    ]
)
OBJECT = np.dtype(
    [
        ("score", np.int64),  # The weight that it alone meets if chosen, and else would meet.
        ("flipped_at", np.uint32),
        ("relief", np.int32),  # Scratch: the part of its score that a newcomer would take over.
    ]
)
TOTALS = np.dtype(
    [(name, np.int64) for name in ("step", "short", "size", "best", "changed", "work")]
)


class Swaps(NamedTuple):
    """The rules and the state."""

    member_starts: np.ndarray
    members: np.ndarray
    row_starts: np.ndarray
    rows_of: np.ndarray
    rows: np.ndarray
    objects: np.ndarray
    chosen: np.ndarray
    short: np.ndarray
    tree: np.ndarray  # Finds the chosen object of least score; of equals, the oldest.
    relieved: np.ndarray
    totals: np.ndarray
    random: np.ndarray
    best: np.ndarray
    changed: np.ndarray  # The objects that were flipped since ``best`` was written.
    is_changed: np.ndarray
    tenure: int  # A dropped object stays out for up to so many steps.


def is_hitting_set(problem: Problem) -> bool:
    """Return whether a problem has equal costs, and elements that any one member covers."""
    blocks, costs = problem.blocks, problem.costs
    is_plain = len(blocks.need) == blocks.num_elements and (blocks.need == 1).all()
    return bool(is_plain and len(costs) and np.ptp(costs) == 0)


class SwapWalk:
    """A walk from some objects, given by index. Of equals, it drops the earliest first.

    Attributes:
        best: The best cover met; at first, every object.
    """

    def __init__(self, problem: Problem, start: np.ndarray, first_weight: int, tenure: int) -> None:
        count = len(problem.costs)
        members, rows_of = problem.blocks.members, problem.blocks.sides_of_objects
        rows, objects = np.zeros(members.shape[0], ROW), np.zeros(count, OBJECT)
        rows["weight"], rows["place"] = first_weight, np.arange(len(rows))
        objects["score"] = np.diff(rows_of.indptr).astype(np.int64) * first_weight
        totals = np.zeros(1, TOTALS)
        totals["short"], totals["best"], totals["step"] = len(rows), count + 1, tenure + 1
        totals["changed"], self.best = count, np.ones(count, bool)
        self._swaps = Swaps(
            member_starts=unsigned(members.indptr),
            members=unsigned(members.indices),
            row_starts=unsigned(rows_of.indptr),
            rows_of=unsigned(rows_of.indices),
            rows=rows,
            objects=objects,
            chosen=np.zeros(count, bool),
            short=np.arange(len(rows), dtype=np.uint32),
            tree=new_tree(count),
            relieved=np.zeros(count + 1, np.uint32),
            totals=totals,
            random=np.ones(1, np.int64),
            best=self.best,
            changed=np.arange(count, dtype=np.uint32),
            is_changed=np.ones(count, bool),
            tenure=tenure,
        )
        _begin(self._swaps, start.astype(np.int64), new_tree(count))

    def run(self, work: int, seed: int) -> bool:
        """Walk until so much work is done; return whether the best improved."""
        before, self._swaps.random[0] = self._swaps.totals["best"][0], seed
        _run_swaps(self._swaps, work)
        return bool(self._swaps.totals["best"][0] < before)


@inline
def _key(swaps: Swaps, obj: int) -> int:
    entry = swaps.objects[obj]
    key = (min(entry["score"], _MOST_SCORE) << _AGE_BITS) + entry["flipped_at"]
    return key if swaps.chosen[obj] else LAST


@inline
def _gain_key(swaps: Swaps, obj: int) -> int:
    key = obj - (min(swaps.objects[obj]["score"], _MOST_SCORE) << _AGE_BITS)
    return LAST if swaps.chosen[obj] else key


@inline
def _score_members(swaps: Swaps, row: int, change: int) -> None:
    first, end = swaps.member_starts[row], swaps.member_starts[row + 1]
    for entry in range(first, end):
        swaps.objects[swaps.members[entry]]["score"] += change
    swaps.totals[0]["work"] += end - first


@inline
def _note_flip(swaps: Swaps, obj: int, sign: int) -> None:
    totals = swaps.totals[0]
    swaps.chosen[obj], swaps.objects[obj]["flipped_at"] = sign > 0, totals["step"]
    totals["size"] += sign
    totals["work"] += 2 * (swaps.row_starts[obj + 1] - swaps.row_starts[obj])
    if not swaps.is_changed[obj]:
        swaps.is_changed[obj], swaps.changed[totals["changed"]] = True, obj
        totals["changed"] += 1


@helper
def _add(swaps: Swaps, obj: int) -> None:
    totals, score = swaps.totals[0], swaps.objects[obj]["score"]
    for entry in range(swaps.row_starts[obj], swaps.row_starts[obj + 1]):
        row = swaps.rows[swaps.rows_of[entry]]
        if row["count"] == 1:
            swaps.objects[row["chosen"]]["score"] -= row["weight"]
            lower_key(swaps.tree, row["chosen"], _key(swaps, row["chosen"]))
        elif row["count"] == 0:
            totals["short"] -= 1
            last = swaps.short[totals["short"]]
            swaps.short[row["place"]], swaps.rows[last]["place"] = last, row["place"]
            _score_members(swaps, swaps.rows_of[entry], -row["weight"])
        row["count"] += 1
        row["chosen"] ^= obj
    swaps.objects[obj]["score"] = score
    _note_flip(swaps, obj, 1)
    lower_key(swaps.tree, obj, _key(swaps, obj))


@helper
def _drop(swaps: Swaps, obj: int) -> None:
    totals, score = swaps.totals[0], swaps.objects[obj]["score"]
    for entry in range(swaps.row_starts[obj], swaps.row_starts[obj + 1]):
        row = swaps.rows[swaps.rows_of[entry]]
        row["count"] -= 1
        row["chosen"] ^= obj
        if row["count"] == 1:
            swaps.objects[row["chosen"]]["score"] += row["weight"]
        elif row["count"] == 0:
            row["place"], swaps.short[totals["short"]] = totals["short"], swaps.rows_of[entry]
            totals["short"] += 1
            _score_members(swaps, swaps.rows_of[entry], row["weight"])
    swaps.objects[obj]["score"] = score
    _note_flip(swaps, obj, -1)


@helper
def _lightest(swaps: Swaps, since: int) -> int:
    """Return the chosen object of least score, but for those added since some step; or -1."""
    held = 0
    while True:
        obj, key = least_key(swaps.tree)
        swaps.totals[0]["work"] += 30
        if key == LAST:
            obj = -1
            break
        if key != _key(swaps, obj):
            raise_key(swaps.tree, obj, _key(swaps, obj))
        elif swaps.objects[obj]["flipped_at"] >= since:
            raise_key(swaps.tree, obj, LAST)
            swaps.relieved[held] = obj
            held += 1
        else:
            break
    for index in range(held):
        lower_key(swaps.tree, swaps.relieved[index], _key(swaps, swaps.relieved[index]))
    return obj


@helper
def _best_swap(swaps: Swaps, short_row: int) -> tuple[int, int]:
    """Return an object to add and one to drop. Neither may undo the last step."""
    objects, totals = swaps.objects, swaps.totals[0]
    since = totals["step"] - 1
    since_add = since - draw(swaps.random, swaps.tenure)
    lightest, best_in, best_out, least = _lightest(swaps, since), -1, -1, LAST
    for place in range(swaps.member_starts[short_row], swaps.member_starts[short_row + 1]):
        obj = swaps.members[place]
        if objects[obj]["flipped_at"] >= since_add:
            continue
        count = 0
        for entry in range(swaps.row_starts[obj], swaps.row_starts[obj + 1]):
            row = swaps.rows[swaps.rows_of[entry]]
            if row["count"] == 1:
                swaps.relieved[count] = row["chosen"]
                count += objects[row["chosen"]]["relief"] == 0
                objects[row["chosen"]]["relief"] += row["weight"]
        totals["work"] += swaps.row_starts[obj + 1] - swaps.row_starts[obj] + 2 * count
        swaps.relieved[count] = max(lightest, 0)
        for index in range(count + (lightest >= 0)):
            other = objects[swaps.relieved[index]]
            change = other["score"] - other["relief"] - objects[obj]["score"]
            key = (change << _AGE_BITS) + other["flipped_at"] + objects[obj]["flipped_at"]
            if key < least and other["flipped_at"] < since:
                best_in, best_out, least = int(obj), int(swaps.relieved[index]), key
            other["relief"] = 0
    return best_in, best_out


@inline
def _weigh(swaps: Swaps, row: int) -> None:
    swaps.rows[row]["weight"] += 1
    _score_members(swaps, row, 1)


@kernel
def _begin(swaps: Swaps, start: np.ndarray, gains: np.ndarray) -> None:
    """Add the start, and then greedily whatever meets most, in ``gains``, an empty tree."""
    totals, objects = swaps.totals[0], swaps.objects
    for obj in start:
        totals["step"] += 1
        _add(swaps, obj)
    for obj in range(len(objects)):
        lower_key(gains, obj, _gain_key(swaps, obj))
    while totals["short"]:
        obj, key = least_key(gains)
        if key == _gain_key(swaps, obj):
            totals["step"] += 1
            _add(swaps, obj)
        raise_key(gains, obj, _gain_key(swaps, obj))


@kernel
def _run_swaps(swaps: Swaps, work: int) -> None:
    totals = swaps.totals[0]
    until = totals["work"] + work
    while totals["work"] < until:
        totals["step"] += 1
        totals["work"] += SWAP_WALK.work_per_step
        if not totals["short"]:
            for index in range(totals["changed"]):
                obj = swaps.changed[index]
                swaps.best[obj], swaps.is_changed[obj] = swaps.chosen[obj], False
            totals["changed"], totals["best"] = 0, totals["size"]
            if totals["size"] <= 1:
                return
            _drop(swaps, _lightest(swaps, LAST))
            continue
        row = swaps.short[draw(swaps.random, totals["short"])]
        newcomer, leaver = _best_swap(swaps, row)
        if newcomer >= 0:
            _add(swaps, newcomer)
            before = totals["short"]
            _drop(swaps, leaver)
            for place in range(before, totals["short"]):
                _weigh(swaps, swaps.short[place])
