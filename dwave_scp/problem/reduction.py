"""Presolve: shrinking an instance without losing its optimum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dwave_scp._support.clock import Deadline
from dwave_scp.problem import dominance
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.bounds import Relaxation, cost_unit, relax, rounded_up
from dwave_scp.problem.instance import Instance
from dwave_scp.problem.repair import greedy_cover

_MAX_ROUNDS = 30


@dataclass(frozen=True)
class Reduction:
    """What is left of a problem once some objects are taken and others ruled out.

    Attributes:
        blocks: The rules still to satisfy.
        costs: The costs of the objects still open.
        objects: The original index of each of those.
        elements: The original index of each element still open.
        taken: Over the original objects, a mask of those that are taken.
    """

    blocks: Blocks
    costs: np.ndarray
    objects: np.ndarray
    elements: np.ndarray
    taken: np.ndarray

    @classmethod
    def whole(cls, blocks: Blocks, costs: np.ndarray) -> "Reduction":
        """Return the problem with nothing decided."""
        objects, elements = np.arange(len(costs)), np.arange(blocks.num_elements)
        return cls(blocks, costs, objects, elements, np.zeros(len(costs), dtype=bool))

    def narrowed(
        self, take: np.ndarray, drop: np.ndarray, wanted: np.ndarray | None = None
    ) -> "Reduction":
        """Take some open objects, rule out others, and keep only the ``wanted`` elements."""
        free = ~(take | drop)
        blocks, elements = self.blocks.residual(take, free, wanted)
        kept = (self.costs[free], self.objects[free], self.elements[elements])
        return Reduction(blocks, *kept, self.restore(take))

    def restore(self, chosen: np.ndarray) -> np.ndarray:
        """Return, over the original objects, the taken ones and the ``chosen`` open ones."""
        mask = self.taken.copy()
        mask[self.objects[chosen]] = True
        return mask

    def as_instance(self) -> Instance:
        """Return what is open, with the original indices as labels."""
        return Instance(self.objects.tolist(), self.elements.tolist(), self.costs, self.blocks)


def components(blocks: Blocks) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the number of independent parts, and the part of each object and each element."""
    count, edges = blocks.num_objects, blocks.neighbors
    size = count + blocks.num_elements
    indptr = np.concatenate((np.zeros(count, edges.indptr.dtype), edges.indptr))
    graph = sparse.csr_array((edges.data, edges.indices, indptr), shape=(size, size))
    parts, labels = connected_components(graph, directed=False)
    return parts, labels[:count], labels[count:]


def split(problem: Reduction, least: int = 1) -> Iterator[Reduction]:
    """Yield the independent parts; those of fewer than ``least`` objects come as one."""
    _, of_object, of_element = components(problem.blocks)
    sizes = np.bincount(of_object)
    group = np.where(sizes >= least, np.arange(len(sizes)), -1)
    nothing = np.zeros(len(of_object), dtype=bool)
    for part in np.unique(group[of_element]):
        yield problem.narrowed(nothing, group[of_object] != part, group[of_element] == part)


def reduce(problem: Reduction, deadline: Deadline) -> Reduction:
    """Apply the rules that need no bound, until they find little or time is up."""
    for _ in range(_MAX_ROUNDS):
        before = problem.blocks.members.nnz
        if not problem.blocks.num_elements or deadline.passed:
            break
        take = dominance.forced_objects(problem.blocks) | (problem.costs == 0)
        problem = problem.narrowed(
            take, ~np.ones_like(take), ~dominance.duplicate_elements(problem.blocks)
        )
        if deadline.passed:
            break
        # The two rules are safe together: an implication still holds with fewer objects.
        drop = dominance.dominated_objects(problem.blocks, problem.costs)
        wanted = ~dominance.implied_elements(problem.blocks)
        problem = problem.narrowed(np.zeros_like(drop), drop, wanted)
        if problem.blocks.members.nnz > 0.999 * before:
            break
    unused = np.diff(problem.blocks.sides_of_objects.indptr) == 0
    return problem.narrowed(np.zeros_like(unused), unused)


@dataclass(frozen=True)
class Prepared:
    """A problem after every rule of presolve.

    Attributes:
        problem: What is left.
        cover: A greedy cover of what is left.
        relaxation: Prices for what is left.
        lower_bound: For the original problem.
        taken_cost: The cost of the objects that are taken.
    """

    problem: Reduction
    cover: np.ndarray
    relaxation: Relaxation
    lower_bound: float
    taken_cost: float


def prepare(instance: Instance, deadline: Deadline) -> Prepared:
    """Reduce an instance, bound it, and fix the objects that its reduced costs decide."""
    problem = reduce(
        Reduction.whole(instance._feasible_blocks(), instance._costs), deadline.share(0.4)
    )
    cover = greedy_cover(problem.blocks, problem.costs)
    relaxation = relax(problem.blocks, problem.costs, cover, deadline)
    bound = math.fsum(instance._costs[problem.taken]) + rounded_up(
        relaxation.bound, cost_unit(problem.costs)
    )

    room = problem.costs @ cover * (1 + 1e-9) - relaxation.bound
    # Neither rule can go against a cover that is known, so that cover survives them.
    take, drop = (
        (-relaxation.reduced_costs > room) & cover,
        (relaxation.reduced_costs > room) & ~cover,
    )
    fixed, free = problem.narrowed(take, drop), ~(take | drop)
    relaxation = Relaxation(
        relaxation.bound - float(problem.costs @ take),
        relaxation.reduced_costs[free],
        relaxation.element_prices[np.searchsorted(problem.elements, fixed.elements)],
        relaxation.is_solved,
    )
    return Prepared(fixed, cover[free], relaxation, bound, math.fsum(instance._costs[fixed.taken]))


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

    Examples:
        >>> result = presolve(Instance.from_sets({"a": [1, 2], "b": [1], "c": [2], "d": [1, 2]}))
        >>> sorted(result.forced), result.components, result.lower_bound
        (['a', 'd'], (), 2.0)
    """
    deadline = Deadline(time_limit)
    prepared = prepare(instance, deadline)
    problem = reduce(prepared.problem, deadline)
    parts = tuple(
        Instance(
            (instance.objects[index] for index in part.objects),
            (instance.elements[index] for index in part.elements),
            part.costs,
            part.blocks,
        )
        for part in split(problem)
    )
    forced = instance._labels(problem.taken)
    return Presolved(forced, parts, max(prepared.lower_bound, instance.cost(forced)))
