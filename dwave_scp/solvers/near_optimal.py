"""``alternatives``: several covers that are as good as the best, or nearly so."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.search.exploring import add_neighbors, explore
from dwave_scp.search.pool import Pool
from dwave_scp.search.record import first_record
from dwave_scp.solvers.capacities.in_turn import listed_in_turn
from dwave_scp.solvers.enumeration import another_cover
from dwave_scp.solvers.parameters import ALTERNATIVES
from dwave_scp.solvers.solution import Solution, checked_solution, checked_total
from dwave_scp.solvers.solve import solve, solver_for

_MAX_COUNT = 1_000_000


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Distinct covers within a gap of the best one found, each checked against the instance.

    Attributes:
        covers: The covers, the best first.
        costs: The cost of each.
        covered_values: The value that each covers.
        essential: The objects that are proven to be in every cover within the gap, listed or not.
        unsettled: Further objects that are in every such cover that was seen. Time ran out before
            they were shown to be essential or not.
        is_complete: Whether it is proven that ``covers`` holds every cover within the gap.
        solution: The best cover, with its bound and how it was found.
    """

    covers: tuple[frozenset[Any], ...]
    costs: tuple[float, ...]
    covered_values: tuple[float, ...] = field(repr=False)
    essential: frozenset[Any]
    unsettled: frozenset[Any] = field(repr=False)
    is_complete: bool
    solution: Solution = field(repr=False)

    @property
    def frequencies(self) -> dict[Any, float]:
        """For each object of some cover, the share of ``covers`` that hold it; the most first."""
        counts = Counter(obj for cover in self.covers for obj in sorted(cover, key=str))
        return {obj: count / len(self.covers) for obj, count in counts.most_common()}


def alternatives(
    instance: Instance,
    count: int = 10,
    gap: float = 0,
    sampler: dimod.Sampler | None = None,
    *,
    budget: float | None = None,
    coverage: float | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    **options: Any,
) -> Alternatives:
    """Return covers that are as good as the best or nearly so, and the objects that all need.

    If there are more than ``count``, covers that are unlike each other are picked, and one that
    only adds a needless object to another comes last.

    Args:
        instance: As for :func:`solve`.
        count: The most covers to return.
        gap: How much dearer than the best a cover may be, as a share: 0.05 allows 5%. Penalties
            count too. Under a budget with none, it is how much less value a cover may reach.
        sampler: Any dimod sampler, whose repaired reads then supply the covers. HiGHS still
            settles ``essential`` and ``is_complete``, but adds no cover to the list.
        budget: As for :func:`solve`.
        coverage: As for :func:`solve`.
        time_limit: In seconds, for all of it.
        seed: As for :func:`solve`.
        **options: The other keywords of :func:`solve`, and the sampler's.

    Examples:
        >>> sets = {"a": [1], "b": [2], "c": [2]}
        >>> found = alternatives(Instance.from_sets(sets, demand=1))
        >>> sorted(map(sorted, found.covers)), set(found.essential), found.is_complete
        ([['a', 'b'], ['a', 'c']], {'a'}, True)
    """
    deadline, rng = Deadline(time_limit), checks.generator(seed)
    count = checks.integer("count", count, 1, _MAX_COUNT)
    gap, goal = checks.positive("gap", gap, or_zero=True), Goal.checked(budget, coverage)
    run, is_default = solver_for(alternatives, sampler, goal, rng, seed is not None, **options)
    if instance.capacities and is_default and not instance.units:
        options |= {"budget": budget, "coverage": coverage, "seed": seed}
        return _with_capacities(instance, count, gap, deadline, options)
    size = count + min(
        ALTERNATIVES.spare + ALTERNATIVES.spare_each * count, ALTERNATIVES.most_spare
    )
    record = first_record(
        instance, goal, deadline.share(ALTERNATIVES.best_share if is_default else 0.8)
    )
    origin = goal.whole_value(definition_of(instance)) or Fraction(0)
    if is_default:
        solution = run(instance, record)
        pool = Pool(record, gap, size, origin)
    else:
        pool = Pool(record, gap, size, origin)
        solution = run(instance, pool)
    if record.deadline.cancelled:
        deadline.cancel()
    first, is_exhausted = pool.cost, False
    essential, common = pool.known_rules.problem.taken, None
    with deadline.cancelled_by_ctrl_c():
        if is_default:
            is_exhausted = _gather(pool, deadline, rng)
        elif len(pool.covers) <= count:
            pool.deadline = deadline.share(ALTERNATIVES.listing_share)
            is_exhausted = another_cover(pool, pool.masks()).is_proven
    pool.deadline = deadline.share(ALTERNATIVES.picking_share)
    listed = _checked(instance, goal, pool, _unlike(pool, count), deadline)
    with deadline.cancelled_by_ctrl_c():
        pool.deadline = deadline
        essential, common = _essential(pool, is_exhausted)
    if is_exhausted:
        pool.raise_bound(pool.cost, "milp")
    if is_default and (pool.cost < first or pool.is_optimal != solution.is_optimal):
        reads = {name: getattr(solution, name) for name in _ABOUT_READS}
        info = solution.info | {"stopped": "optimal"} if pool.is_optimal else solution.info
        solution = checked_solution(instance, goal, pool, dict(info), **reads)
    covers, costs, values = zip(*listed, strict=True)
    return Alternatives(
        covers,
        costs,
        values,
        definition_of(instance).labels(essential),
        definition_of(instance).labels((_common(pool) if common is None else common) & ~essential),
        is_exhausted and len(pool.covers) == len(covers),
        solution,
    )


def _checked(
    instance: Instance, goal: Goal, pool: Pool, masks: list[np.ndarray], deadline: Deadline
) -> list[tuple[frozenset[Any], float, float]]:
    """Return covers with their costs and values, as many as there is time to check."""
    values = definition_of(instance).exact_values
    listed: list[tuple[frozenset[Any], float, float]] = []
    most = pool.most
    for mask in masks:
        if len(listed) >= ALTERNATIVES.always_checked and deadline.elapsed > deadline.seconds:
            break
        checked_total(instance, goal, mask, covered := definition_of(instance).covered(mask), most)
        cost, value = float(definition_of(instance).cost(mask)), float(values.total(covered))
        listed.append((definition_of(instance).labels(mask), cost, value))
    return listed


def _with_capacities(
    instance: Instance,
    count: int,
    gap: float,
    deadline: Deadline,
    options: dict[str, Any],
) -> Alternatives:
    def solver(other: Instance, share: Deadline) -> Solution:
        return solve(other, time_limit=share.remaining, **options)

    found = listed_in_turn(instance, count, gap, solver, deadline)
    return Alternatives(
        covers=tuple(each.cover for each in found.solutions),
        costs=tuple(each.cost for each in found.solutions),
        covered_values=tuple(each.covered_value for each in found.solutions),
        essential=found.essential,
        unsettled=found.common - found.essential,
        is_complete=found.is_complete,
        solution=found.solutions[0],
    )


_ABOUT_READS = ("sampleset", "raw_feasibility", "raw_best_cost")


def _gather(pool: Pool, deadline: Deadline, rng: np.random.Generator) -> bool:
    """Fill the pool, and return whether it is proven to hold every cover within the gap."""
    pool.deadline = deadline.share(ALTERNATIVES.search_share)
    explore(pool, rng)
    pool.deadline, expanded = deadline.share(ALTERNATIVES.listing_share), set[bytes]()
    while len(pool.covers) < pool.size and not pool.deadline.passed:
        fresh = [mask for mask in pool.masks() if mask.tobytes() not in expanded]
        for mask in fresh:
            if len(pool.covers) < pool.size and not pool.deadline.passed:
                expanded.add(mask.tobytes())
                add_neighbors(pool, mask, rng)
        if not fresh:
            cover, is_proven = another_cover(pool, pool.masks())
            if cover is None:
                return is_proven
            pool.offer(cover, "milp")
            pool.add(cover)
    return False


def _common(pool: Pool) -> np.ndarray:
    return np.logical_and.reduce(list(pool.masks()))


def _essential(pool: Pool, is_exhausted: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the objects proven to be in every cover, and those in every cover that was seen."""
    common = _common(pool)
    while not is_exhausted:
        cover, is_exhausted = another_cover(pool, without_one_of=common)
        if cover is not None:
            common &= cover
        elif pool.known_rules.is_shortlist:
            return pool.known_rules.problem.taken, common
        elif not is_exhausted:
            return pool.prepared(solve_lp=False).problem.taken, common
    return common, common


def _unlike(pool: Pool, count: int) -> list[np.ndarray]:
    """Pick the best cover, and then again and again the one farthest from those picked."""
    masks, totals = np.array(list(pool.masks())), list(pool.covers.values())
    picks = list(range(len(masks)))
    if len(masks) > count:
        is_lean = np.ones(len(masks), bool)
        for index, mask in enumerate(masks):
            if index < ALTERNATIVES.most_spare or not pool.deadline.passed:
                is_lean[index] = (pool.known_rules.repaired(mask) >= mask).all()
        varying = masks[:, masks.any(axis=0) & ~masks.all(axis=0)]
        picks, apart = [int((masks == pool.cover).all(axis=1).argmax())], np.inf
        while len(picks) < count and (
            len(picks) < ALTERNATIVES.always_checked or not pool.deadline.passed
        ):
            apart = np.minimum(apart, (varying != varying[picks[-1]]).sum(axis=1))
            picks.append(int(np.lexsort((apart, is_lean & (apart > 0)))[-1]))
        # With no time left to compare them, the first that were found will do.
        others = np.setdiff1d(np.argsort(~is_lean, kind="stable"), picks, assume_unique=True)
        picks += others[: count - len(picks)].tolist()
    is_other = (masks != pool.cover).any(axis=1).tolist()
    picks.sort(key=lambda index: (totals[index], is_other[index]))
    return list(masks[picks])
