"""Presolve: shrinking an instance without losing its optimum."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.relaxation import Relaxation, relax
from dwave_scp.presolving import dominance
from dwave_scp.presolving.parameters import PRESOLVE
from dwave_scp.problem.blocks import Blocks, any_one
from dwave_scp.problem.exact_sums import rounded_down
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for
from dwave_scp.repair.flips import move_to, new_selection


def reduce(problem: Problem, deadline: Deadline) -> Problem:
    """Apply the rules that need no bound, until they find little or time is up."""
    if not problem.is_monotone:
        problem = _settled(problem, deadline)
    if not problem.is_monotone:
        return without_unused(problem)
    if not problem.is_plain:
        return _reduce_soft(problem, deadline)
    for _ in range(PRESOLVE.most_rounds):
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
        left = PRESOLVE.left_of_small if before < PRESOLVE.small_entries else PRESOLVE.left_of_large
        if problem.blocks.members.nnz > left * before:
            break
    return without_unused(problem)


def _settled(problem: Problem, deadline: Deadline) -> Problem:
    """Fix the objects that some row leaves no choice about. This loses no cover."""
    for _ in range(PRESOLVE.most_rounds):
        take, drop = problem.hard_rows.forced()
        if problem.is_monotone or deadline.passed or not (take | drop).any():
            break
        problem = problem.narrowed(take, drop)
    return problem


def _reduce_soft(problem: Problem, deadline: Deadline) -> Problem:
    """A soft element may be given up, so it forces no object, and makes no other needless."""
    problem = problem.narrowed(problem.costs == 0, problem.unaffordable)
    if not deadline.passed:
        drop = dominance.dominated_objects(problem.blocks, problem.costs, deadline)
        problem = problem.narrowed(problem.nothing, drop)
    if problem.is_soft.all():
        problem = problem.merged(dominance.twins(problem.blocks, deadline))
    return without_unused(problem)


def without_unused(problem: Problem) -> Problem:
    """Settle the objects that are in no rule, by their costs alone."""
    unused = np.bincount(problem.blocks.members.indices, minlength=len(problem.costs)) == 0
    unused[problem.limits.matrix.indices] = False
    unused[problem.soft_rows.rows.matrix.indices] = False
    unused[problem.pair_costs.ends] = False
    return problem.narrowed(unused & (problem.costs < 0), unused & (problem.costs >= 0))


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
        cover = repairer_for(self.problem).cover(self.relaxation.values > 0.5, self.cover)
        return min(self.cover, cover, key=self.problem.total)

    def knowing(self, chosen: np.ndarray) -> "Prepared":
        """Take up a cover of the whole instance, if what is left of it is better than ours."""
        problem = self.problem
        cover = repairer_for(problem).cover(chosen[problem.objects], self.cover)
        return self.given(cover) if problem.total(cover) < problem.total(self.cover) else self

    def given(self, cover: np.ndarray) -> "Prepared":
        """Fix the objects on which every cheaper cover agrees with this one."""
        return self.up_to(self.problem.total(cover) - self.problem.unit, cover)

    def up_to(self, most: Fraction, cover: np.ndarray) -> "Prepared":
        """Fix the objects on which every cover of at most this total agrees with this one."""
        problem, relaxation, reduced = self.problem, self.relaxation, self.relaxation.reduced_costs
        margin = 1e-9 * float(max(abs(most), abs(problem.total(cover)), -problem.least))
        room = float(most - problem.offset) - relaxation.bound + margin
        take, drop = (-reduced > room) & cover, (reduced > room) & ~cover
        left = problem.narrowed(take, drop)
        kept = cover[~(take | drop)]
        return Prepared(left, kept, relaxation.narrowed(problem, left), self.lower_bound)


def prepare(
    problem: Problem, deadline: Deadline, *, solve_lp: bool = True, known: np.ndarray | None = None
) -> Prepared:
    """Reduce a problem, price it, and cover it: greedily, or from a ``known`` cover.

    That is used in haste, and is needed unless the problem is monotone.
    """
    problem = reduce(problem, deadline.share(0.4))
    start = problem.nothing
    if known is not None and (deadline.passed or not problem.is_monotone):
        start = known[problem.objects]
    cover = repairer_for(problem).cover(start)
    relaxation = relax(problem, cover, deadline, solve=solve_lp)
    bound = problem.offset + problem.rounded_up(relaxation.bound)
    return Prepared(problem, cover, relaxation, bound).given(cover)


def prepare_keeping_all(
    problem: Problem, known: np.ndarray, deadline: Deadline, *, solve_lp: bool
) -> Prepared:
    """Do the same for a ``known`` cover, with only those rules that lose no cover at all."""
    if not problem.is_monotone:
        problem = _settled(problem, deadline)
    elif not problem.is_plain:
        problem = problem.narrowed(problem.nothing, problem.unaffordable)
    else:
        wanted = ~dominance.duplicate_elements(problem.blocks, deadline)
        take = dominance.forced_objects(problem.blocks)
        problem = problem.narrowed(take, problem.nothing, wanted)
    cover = known[problem.objects]
    relaxation = relax(problem, cover, deadline, solve=solve_lp)
    bound = problem.offset + problem.rounded_up(relaxation.bound)
    return Prepared(problem, cover, relaxation, bound)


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
        instance: Any feasible instance without amounts, limits, penalties or pair costs.
        time_limit: In seconds; what is done by then is returned.

    Examples:
        >>> result = presolve(Instance.from_sets({"a": [1, 2], "b": [1], "c": [2], "d": [1, 2]}))
        >>> sorted(result.forced), result.components, result.lower_bound
        (['a', 'd'], (), 2.0)
    """
    deadline = Deadline(time_limit)
    definition_of(instance).require_plain("a presolved instance", "solve presolves those itself")
    with deadline.compiling():
        load_kernels()
    prepared = prepare(definition_of(instance).problem, deadline)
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
    return Presolved(definition_of(instance).labels(problem.taken), parts, bound)


@cache
def load_kernels() -> None:
    """Compile what presolve and repair use, or load it from the cache."""
    ring = Blocks.from_lists(([any_one([k, (k + 1) % 5])] for k in range(5)), 5)
    prepare(Problem.whole(ring, np.ones(5)), Deadline(), solve_lp=False)
    move_to(new_selection(ring, np.ones(5)), np.ones(5, dtype=bool))
