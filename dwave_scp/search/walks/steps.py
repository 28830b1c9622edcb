"""The compiled walk: stay cheaper than the best cover, and weigh the duties that this leaves short.

A step adds the best buy for one short duty, drops what loses least for its cost until the choice
is cheap enough again, and makes each duty that is still short weigh more.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, helper, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flips import (
    NONE,
    Selection,
    add_weight,
    flip,
    move_to,
    new_selection,
    vote,
)
from dwave_scp.search.walks.parameters import COVER_WALK

WALKER = np.dtype(
    [
        ("step", np.int64),
        ("size", np.int64),  # How many objects are chosen.
        ("changed", np.int64),
        ("limit", np.float64),  # A cover must cost at most this to be a new best.
        ("least_gain", np.float64),  # By how much the next must be better again.
    ]
)


class CoverWalkState(NamedTuple):
    """The state of a walk, beside its selection."""

    walker: np.ndarray
    random: np.ndarray
    listed: np.ndarray  # The chosen objects.
    places: np.ndarray  # Where each of them is listed.
    flipped_at: np.ndarray  # The step of each object's last flip.
    cheapness: np.ndarray  # 1 / cost.
    best: np.ndarray
    changed: np.ndarray  # The objects that were flipped since ``best`` was written.
    is_changed: np.ndarray


class CoverWalk:
    """A walk from a cover, with a first weight for each duty."""

    def __init__(
        self,
        problem: Problem,
        start: np.ndarray,
        least_gain: float,
        weights: np.ndarray | float = 1.0,
    ) -> None:
        self._selection = selection = new_selection(problem.blocks, problem.costs)
        selection.duties["weight"][:-1] = weights
        move_to(selection, start)
        count, chosen = len(start), np.flatnonzero(start)
        walker, (listed, places, changed) = np.zeros(1, WALKER), np.zeros((3, count), np.uint32)
        walker["size"], listed[: len(chosen)], places[chosen] = (
            len(chosen),
            chosen,
            range(len(chosen)),
        )
        walker["limit"], walker["least_gain"] = selection.totals["cost"] - least_gain, least_gain
        self.best = start.copy()
        self._walk = CoverWalkState(
            walker=walker,
            random=np.ones(1, np.int64),
            listed=listed,
            places=places,
            flipped_at=np.full(count, -1 << 20),
            cheapness=1 / np.maximum(problem.costs, 1e-280),
            best=self.best,
            changed=changed,
            is_changed=np.zeros(count, bool),
        )

    @property
    def steps(self) -> int:
        """How many steps it has made."""
        return int(self._walk.walker["step"][0])

    def run(self, work: int, seed: int) -> bool:
        """Walk until so much work is done; return whether the best improved."""
        limit, self._walk.random[0] = self._walk.walker["limit"][0], seed
        _run_steps(self._selection, self._walk, work)
        return bool(self._walk.walker["limit"][0] != limit)


@inline
def _flip(selection: Selection, walk: CoverWalkState, obj: int) -> None:
    walker = walk.walker[0]
    flip(selection, obj)
    walk.flipped_at[obj] = walker["step"]
    if selection.chosen[obj]:
        walk.listed[walker["size"]], walk.places[obj] = obj, walker["size"]
        walker["size"] += 1
    else:
        walker["size"] -= 1
        last = walk.listed[walker["size"]]
        walk.listed[walk.places[obj]], walk.places[last] = last, walk.places[obj]
    if not walk.is_changed[obj]:
        walk.is_changed[obj], walk.changed[walker["changed"]] = True, obj
        walker["changed"] += 1


@inline
def _keep_best(selection: Selection, walk: CoverWalkState) -> None:
    walker = walk.walker[0]
    for index in range(walker["changed"]):
        obj = walk.changed[index]
        walk.best[obj], walk.is_changed[obj] = selection.chosen[obj], False
    walker["changed"], walker["limit"] = 0, selection.totals[0]["cost"] - walker["least_gain"]


@helper
def _best_buy(selection: Selection, walk: CoverWalkState, duty: int) -> int:
    """Return the helper of a short duty that gains most for its cost; of equals, the oldest."""
    first = selection.member_starts[selection.duties[duty]["first_side"]]
    end = selection.member_starts[selection.duties[duty + 1]["first_side"]]
    totals, objects = selection.totals[0], selection.objects
    if duty >= totals["rows"] and draw(walk.random, COVER_WALK.wander) == 0:
        obj = selection.members[first + draw(walk.random, end - first)]
        if not selection.chosen[obj]:
            return int(obj)
    for entry in range(first, end):
        objects[selection.members[entry]]["gain"] = 0
    for place in range(totals["short"]):
        other = selection.short[place]
        if other != duty:
            vote(selection, other, selection.duties[other]["weight"])
    # Its own vote comes last, so that in a choice the stamp tells which objects help it.
    vote(selection, duty, selection.duties[duty]["weight"])
    stamp = totals["votes"] if duty >= totals["rows"] else 0
    recent = walk.walker[0]["step"] - 1  # What the last step dropped comes last.
    best, most, oldest = NONE, -1.0, 0
    for entry in range(first, end):
        obj = selection.members[entry]
        score = objects[obj]["gain"] * walk.cheapness[obj]
        if score >= most and not selection.chosen[obj] and objects[obj]["voted"] >= stamp:
            age = walk.flipped_at[obj]
            score *= age < recent
            if score > most or (score == most and age < oldest):
                best, most, oldest = int(obj), score, age
    totals["work"] += 2 * (end - first)
    return best


@helper
def _best_drop(selection: Selection, walk: CoverWalkState) -> int:
    """Return the chosen object that loses least for its cost; of equals, the oldest."""
    walker = walk.walker[0]
    size, recent = walker["size"], walker["step"]
    count = min(size, COVER_WALK.sample)
    best, least, oldest = NONE, np.inf, 1 << 62
    for turn in range(count):
        obj = walk.listed[turn if count == size else draw(walk.random, size)]
        score = selection.objects[obj]["loss"] * walk.cheapness[obj]
        if score <= least:
            age = walk.flipped_at[obj]
            score = score if age < recent else np.inf
            if score < least or (score == least and age < oldest):
                best, least, oldest = int(obj), score, age
    selection.totals[0]["work"] += 2 * count
    return best


@kernel
def _run_steps(selection: Selection, walk: CoverWalkState, work: int) -> None:
    totals, walker = selection.totals[0], walk.walker[0]
    until = totals["work"] + work
    while totals["work"] < until and (walker["size"] or totals["short"]):
        walker["step"] += 1
        totals["work"] += COVER_WALK.work_per_step
        if totals["short"]:
            duty = selection.short[draw(walk.random, totals["short"])]
            _flip(selection, walk, _best_buy(selection, walk, duty))
            if duty >= totals["rows"] and selection.duties[duty]["place"] != NONE:
                _flip(selection, walk, _best_buy(selection, walk, duty))  # The pair's other half.
        if not totals["short"] and totals["cost"] <= walker["limit"]:
            _keep_best(selection, walk)
        while totals["cost"] > walker["limit"] and walker["size"]:
            _flip(selection, walk, _best_drop(selection, walk))
        for place in range(totals["short"]):
            add_weight(selection, selection.short[place], 1.0)
