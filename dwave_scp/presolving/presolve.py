"""Presolve: shrinking an instance without losing its optimum."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.relaxation import Relaxation, relax
from dwave_scp.presolving import dominance
from dwave_scp.problem.blocks import Blocks, any_one
from dwave_scp.problem.exact_sums import rounded_down
from dwave_scp.problem.instance import Instance, labels_of, problem_of
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.repair import Repairer
from dwave_scp.problem.tally import move_to, new_tally

_MAX_ROUNDS = 30
# Another round is worth its time if the last one left at most this share of the entries.
_LEFT_OF_SMALL, _LEFT_OF_LARGE, _SMALL_ENTRIES = 0.999, 0.9, 100_000


def reduce(problem: Problem, deadline: Deadline) -> Problem:
    """Apply the rules that need no bound, until they find little or time is up."""
    for _ in range(_MAX_ROUNDS):
        before = problem.blocks.members.nnz
        if not problem.blocks.num_elements or deadline.passed:
            break
        take = dominance.forced_objects(problem.blocks) | (problem.costs == 0)
        wanted = ~dominance.duplicate_elements(problem.blocks, deadline)
        problem = problem.narrowed(take, problem.nothing, wanted)
        if deadline.passed:
            break
        # The two rules are safe together: an implication still holds with fewer objects.
        drop = dominance.dominated_objects(problem.blocks, problem.costs, deadline)
        wanted = None if deadline.passed else ~dominance.implied_elements(problem.blocks, deadline)
        problem = problem.narrowed(problem.nothing, drop, wanted)
        left = _LEFT_OF_SMALL if before < _SMALL_ENTRIES else _LEFT_OF_LARGE
        if problem.blocks.members.nnz > left * before:
            break
    unused = np.bincount(problem.blocks.members.indices, minlength=len(problem.costs)) == 0
    return problem.narrowed(problem.nothing, unused)


@dataclass(frozen=True)
class Prepared:
    """A problem with prices and a cover.

    Attributes:
        problem: What is left.
        cover: A cover of what is left.
        relaxation: Prices for what is left.
        lower_bound: For the whole instance.
    """

    problem: Problem
    cover: np.ndarray
    relaxation: Relaxation
    lower_bound: Fraction

    @cached_property
    def rounded(self) -> np.ndarray:
        """The LP's solution, rounded and repaired, if that is better than our cover."""
        cover = Repairer(self.problem).cover(self.relaxation.values > 0.5)
        return min(self.cover, cover, key=self.problem.total)

    def knowing(self, chosen: np.ndarray) -> "Prepared":
        """Take up a cover of the whole instance, if what is left of it is better than ours."""
        problem = self.problem
        cover = Repairer(problem).cover(chosen[problem.objects])
        return self.given(cover) if problem.total(cover) < problem.total(self.cover) else self

    def given(self, cover: np.ndarray) -> "Prepared":
        """Fix the objects on which every cheaper cover agrees with this one."""
        problem, relaxation = self.problem, self.relaxation
        cost, reduced = problem.exact.total(cover), relaxation.reduced_costs
        room = (
            float(cost - problem.exact.unit) - relaxation.bound + 1e-9 * float(problem.total(cover))
        )
        take, drop = (-reduced > room) & cover, (reduced > room) & ~cover
        left = problem.narrowed(take, drop)
        kept = cover[~(take | drop)]
        return Prepared(left, kept, relaxation.narrowed(problem, left), self.lower_bound)


def prepare(
    problem: Problem, deadline: Deadline, *, solve_lp: bool = True, known: np.ndarray | None = None
) -> Prepared:
    """Reduce a problem, price it, and cover it: greedily, or in haste from a ``known`` cover."""
    problem = reduce(problem, deadline.share(0.4))
    start = known[problem.objects] if known is not None and deadline.passed else problem.nothing
    cover = Repairer(problem).cover(start)
    relaxation = relax(problem, cover, deadline, solve=solve_lp)
    bound = problem.taken_cost + problem.exact.rounded_up(relaxation.bound)
    return Prepared(problem, cover, relaxation, bound).given(cover)


@dataclass(frozen=True)
class Presolved:
    """An instance cut down to the parts that still need solving.

    ``forced`` and an optimal cover of each component together make an optimal cover.

    Attributes:
        forced: Objects to choose in any case.
        components: Independent instances, under the original labels.
        lower_bound: No cover of the original instance costs less.
    """

    forced: frozenset[Any]
    components: tuple[Instance, ...]
    lower_bound: float


def presolve(instance: Instance, time_limit: float | None = None) -> Presolved:
    """Remove what an optimal cover is known to need or not to need, and bound the optimum.

    Args:
        instance: Any feasible instance.
        time_limit: In seconds; what is done by then is returned.

    Examples:
        >>> result = presolve(Instance.from_sets({"a": [1, 2], "b": [1], "c": [2], "d": [1, 2]}))
        >>> sorted(result.forced), result.components, result.lower_bound
        (['a', 'd'], (), 2.0)
    """
    deadline = Deadline(time_limit)
    with deadline.compiling():
        load_kernels()
    prepared = prepare(problem_of(instance), deadline)
    problem = reduce(prepared.given(prepared.rounded).problem, deadline)
    parts = tuple(
        Instance(
            (instance.objects[index] for index in part.objects),
            (instance.elements[index] for index in part.elements),
            part.costs,
            part.blocks,
        )
        for part in problem.split()
    )
    bound = rounded_down(max(prepared.lower_bound, problem.taken_cost))
    return Presolved(labels_of(instance, problem.taken), parts, bound)


@cache
def load_kernels() -> None:
    """Compile what presolve and repair use, or load it from the cache."""
    ring = Blocks.from_lists(([any_one([k, (k + 1) % 5])] for k in range(5)), 5)
    prepare(Problem.whole(ring, np.ones(5)), Deadline(), solve_lp=False)
    move_to(new_tally(ring, np.ones(5)), np.ones(5, dtype=bool))
