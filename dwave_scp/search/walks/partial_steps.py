"""The compiled walk for a partial cover: add the best buy, and drop until the budget holds again.

To reach a share of the value at the least cost, the budget is just below the best cost so far.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp._support.jit import draw, helper, inline, kernel
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.partial_flips import (
    Scores,
    flip,
    move_to,
    new_scores,
    recount,
    rescore,
)
from dwave_scp.search.walks.parameters import PARTIAL_WALK

WALKER = np.dtype(
    [
        ("step", np.int64),
        ("budget", np.float64),
        ("allowance", np.float64),  # A choice must lose at most this to be a new best.
        ("least_gain", np.float64),  # By how much the next must be better again.
        ("has_budget", np.bool_),
    ]
)


class PartialWalkState(NamedTuple):
    """The state of a walk, beside its scores."""

    walker: np.ndarray
    random: np.ndarray
    free_at: np.ndarray  # The step from which each object may be flipped again.
    raised: np.ndarray  # The elements whose weights the last steps raised, as a ring.
    best: np.ndarray


class PartialWalk:
    """A walk from a choice that is within the limit."""

    def __init__(self, problem: Problem, start: np.ndarray, least_gain: float) -> None:
        self._scores, walker = new_scores(problem), np.zeros(1, WALKER)
        goal = float(problem.total(start) - problem.offset) - least_gain
        limits = (problem.safe_room, goal) if problem.has_budget else (goal, problem.safe_room)
        walker["budget"], walker["allowance"] = limits
        walker["least_gain"], walker["has_budget"] = least_gain, problem.has_budget
        memory = max(int(PARTIAL_WALK.memory * len(problem.values)), 1)
        self.best = start.copy()
        self._walk = PartialWalkState(
            walker,
            np.ones(1, np.int64),
            np.zeros(len(start), np.int64),
            np.full(memory, -1),
            self.best,
        )

    def run(self, work: int, seed: int) -> bool:
        """Walk until so much work is done; return whether the best improved."""
        self._walk.random[0] = seed
        return run_steps(self._scores, self._walk, work)


@inline
def _flip(scores: Scores, walk: PartialWalkState, obj: int) -> None:
    walker = walk.walker[0]
    flip(scores, obj)
    walk.free_at[obj] = (
        walker["step"]
        + 1
        + (0 if scores.chosen[obj] else 1 + draw(walk.random, PARTIAL_WALK.tenure))
    )


@helper
def _best_buy(scores: Scores, walk: PartialWalkState) -> int:
    totals, walker = scores.totals[0], walk.walker[0]
    best, most, oldest = -1, 0.0, 0
    for _ in range(PARTIAL_WALK.focus):
        element = scores.elements[scores.uncovered[draw(walk.random, totals["uncovered"])]]
        first, end = (
            scores.member_starts[element["first_side"]],
            scores.member_starts[element["end_side"]],
        )
        for entry in range(first, end):
            obj = int(scores.members[entry])
            score = scores.gains[obj] * scores.cheapness[obj]
            if score >= most and not scores.chosen[obj]:
                age = walk.free_at[obj]
                if age <= walker["step"] and (score > most or age < oldest):
                    best, most, oldest = obj, score, age
        totals["work"] += 2 * (end - first)
    return best


@helper
def _best_drop(scores: Scores, walk: PartialWalkState) -> int:
    size, step = scores.totals[0]["size"], walk.walker[0]["step"]
    count = min(size, PARTIAL_WALK.sample)
    best, least, oldest = -1, np.inf, 1 << 62
    for turn in range(count):
        obj = scores.listed[turn if count == size else draw(walk.random, size)]
        score = scores.losses[obj] * scores.cheapness[obj]
        if score <= least:
            age = walk.free_at[obj]
            score = score if age <= step else np.inf
            if score < least or (score == least and age < oldest):
                best, least, oldest = int(obj), score, age
    scores.totals[0]["work"] += 2 * count
    return best


@inline
def _reweigh(scores: Scores, walk: PartialWalkState, index: int, sign: int) -> None:
    element = scores.elements[index]
    element["weight"] += sign * PARTIAL_WALK.rise * element["value"]
    rescore(scores, index)


@kernel
def run_steps(scores: Scores, walk: PartialWalkState, work: int) -> bool:
    """Walk until so much work is done; return whether the best improved."""
    totals, walker, has_gained = scores.totals[0], walk.walker[0], False
    until = totals["work"] + work
    if walker["step"] == 0:
        move_to(scores, walk.best)
    recount(scores)
    while totals["work"] < until and walker["budget"] >= 0:
        walker["step"] += 1
        totals["work"] += PARTIAL_WALK.work_per_step
        obj = _best_buy(scores, walk) if totals["uncovered"] else -1
        if obj >= 0:
            _flip(scores, walk, obj)
        while totals["cost"] > walker["budget"] and totals["size"]:
            _flip(scores, walk, _best_drop(scores, walk))
        if totals["lost"] <= walker["allowance"]:
            has_gained = True
            for obj in range(len(walk.best)):
                walk.best[obj] = scores.chosen[obj]
            if walker["has_budget"]:
                walker["allowance"] = totals["lost"] - walker["least_gain"]
            else:
                walker["budget"] = totals["cost"] - walker["least_gain"]
        slot = walker["step"] % len(walk.raised)
        if walk.raised[slot] >= 0:
            _reweigh(scores, walk, walk.raised[slot], -1)
        walk.raised[slot] = -1
        if totals["uncovered"]:
            walk.raised[slot] = scores.uncovered[draw(walk.random, totals["uncovered"])]
            _reweigh(scores, walk, walk.raised[slot], 1)
    return has_gained
