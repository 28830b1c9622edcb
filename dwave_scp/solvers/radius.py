"""``smallest_radius``: the p-centre problem, as a cover at each of a few radii."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.resources import available_cores
from dwave_scp.bounds.feasibility import Verdict, any_cover
from dwave_scp.formats.reading import read_instance
from dwave_scp.problem.arguments import Demand, name_some
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.distances import Straight
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of, instance_of
from dwave_scp.problem.points import is_table
from dwave_scp.problem.rows import Rows
from dwave_scp.search.record import Record, first_rules
from dwave_scp.search.team import Team
from dwave_scp.solvers.parameters import RADIUS
from dwave_scp.solvers.solution import Solution, checked_solution

_MOST_PAIRS = 25_000_000
#: A radius that reaches next to nothing, at which a table is read for its distances.
PROBE = 2.0**-40


@dataclass(frozen=True, eq=False)
class SmallestRadius:
    """The least radius found at which so many sites cover every customer.

    Attributes:
        radius: That radius.
        lower_bound: No smaller one than this will do.
        is_optimal: Whether the two are equal.
        instance: The problem at that radius, in which each site costs 1.
        solution: The sites, checked against it.
    """

    radius: float
    lower_bound: float
    is_optimal: bool
    instance: Instance = field(repr=False)
    solution: Solution = field(repr=False)


def smallest_radius(
    sites: Any,
    customers: Any = None,
    count: int | None = None,
    demand: Demand | None = None,
    *,
    globe: bool = False,
    time_limit: float | None = None,
    seed: int | None = None,
    **reading: Any,
) -> SmallestRadius:
    """Return the least radius at which so many sites cover everyone, by bisection.

    Args:
        sites: As for :meth:`Instance.from_points`; a table of points or of distances; a network's
            file; or an instance that was made from any of those. Costs play no part.
        customers: Points, or a table; by default they are the sites. The two may make 25 million
            pairs.
        count: The most sites to choose, which must be given.
        demand: How many sites a customer needs in reach, which must be given unless an instance
            says. 1 is the plain p-centre problem.
        globe: As for :meth:`Instance.from_points`.
        time_limit: In seconds. Ctrl-C too ends a run with its best radius.
        seed: As for :func:`solve`.
        **reading: For :func:`read_instance`, as in ``format="neighborhoods", weight="km"``.

    Examples:
        >>> found = smallest_radius([(0, 0), (1, 0), (5, 0), (7, 0)], count=2, demand=1)
        >>> found.radius, found.is_optimal
        (2.0, True)
    """
    deadline, rng = Deadline(time_limit), checks.generator(seed)
    count = checks.integer("count", count, 1)
    given = definition_of(_probe(sites, customers, demand, globe, reading)).with_weights(None)
    given.require_plain("the smallest radius", "try some radii with solve")
    given = replace(given, reading=None)
    apart = _distances(given)

    def at(radius: float) -> Definition:
        elements, objects = np.nonzero(apart <= radius)
        blocks = replace(Blocks.from_edges(elements, objects, apart.shape), need=given.blocks.need)
        distances = given.background.distances
        within = radius * distances.scale if isinstance(distances, Straight) else None
        return replace(given, rules=blocks, places=given.places._replace(within=within))

    def needed(chosen: np.ndarray) -> np.ndarray:
        return np.sort(apart[:, chosen], axis=1)[np.arange(len(apart)), given.blocks.need - 1]

    def reach(chosen: np.ndarray) -> float:
        return float(needed(chosen).max())

    best = _any_choice(given, count)
    lost = [given.elements[k] for k in np.flatnonzero(np.isinf(needed(~given.locks[1])))]
    if lost:
        raise InfeasibleError(lost, f"too few sites have any route to {name_some(lost)}", ())
    radii = np.unique(apart[(apart >= reach(~given.locks[1])) & (apart <= reach(best))])
    proven, low, high = 0, 0, len(radii) - 1
    with deadline.cancelled_by_ctrl_c():
        while low < high and not deadline.passed:
            middle = (low + high) // 2
            share = deadline.share(RADIUS.share_of_one)
            cover, is_proven = _cover_within(at(radii[middle]), count, rng, share)
            if cover is not None:
                best, high = cover, int(np.searchsorted(radii, reach(cover)))
                low = low if low <= high else proven
            else:
                proven, low = middle + 1 if is_proven else proven, middle + 1
    radius = reach(best)
    bound = float(radii[proven])
    if bound == math.inf:
        raise InfeasibleError((), f"no {count:,} sites have routes to every customer", ())
    if radius == math.inf:
        raise TimeoutError(f"no {count:,} sites with routes to every customer were found in time")
    instance = instance_of(at(radius))
    record = Record(first_rules(instance, Goal(), deadline), deadline, best, "search")
    solution = checked_solution(
        instance, Goal(), record, {"method": "bisection", "stopped": "done"}
    )
    return SmallestRadius(radius, bound, radius == bound, instance, solution)


def _probe(
    sites: Any, customers: Any, demand: Demand | None, globe: bool, reading: dict[str, Any]
) -> Instance:
    """Return an instance that knows the distances. Its own radius is of no account."""
    if is_table(sites):
        return read_instance(sites, customers=customers, within=PROBE, demand=demand, **reading)
    if reading:
        raise TypeError(
            f"smallest_radius takes {min(reading)!r} only for reading a table, if at all"
        )
    if not isinstance(sites, Instance):
        return Instance.from_points(sites, customers, PROBE, demand=demand, globe=globe)
    if customers is not None:
        raise ValueError("an instance has its own customers")
    return sites if demand is None else instance_of(definition_of(sites).with_demand(demand))


def _distances(definition: Definition) -> np.ndarray:
    """Return them with shape (customers, sites)."""
    distances = definition.background.distances
    if distances is None or not definition.elements:
        raise ValueError("the smallest radius needs customers with points, distances or a network")
    pairs = len(definition.objects) * len(definition.elements)
    if pairs > _MOST_PAIRS:
        raise ValueError(
            f"{pairs:,} pairs of a site and a customer are past the limit of {_MOST_PAIRS:,}"
        )
    return distances.table(definition.elements, definition.objects)


def _any_choice(definition: Definition, count: int) -> np.ndarray:
    """Return as many sites as may be chosen, or raise if no radius could make them enough."""
    chosen, forbidden = definition.locks
    if chosen.sum() > count:
        raise ValueError(f"{chosen.sum():,} sites are required, but the count is only {count:,}")
    chosen[np.flatnonzero(~(chosen | forbidden))[: count - chosen.sum()]] = True
    if len(short := np.flatnonzero(definition.blocks.need > chosen.sum())):
        reason = f"a customer needs {definition.blocks.need.max()} sites, of at most {chosen.sum()}"
        raise InfeasibleError([definition.elements[index] for index in short], reason, ())
    return chosen


def _cover_within(
    definition: Definition, count: int, rng: np.random.Generator, deadline: Deadline
) -> Verdict:
    """Look for a cover of at most so many objects: by presolve, then search, then HiGHS."""
    record = Record(first_rules(instance_of(definition), Goal(), deadline), deadline)
    if record.cost > count:
        prepared = record.prepared(solve_lp=False)
    if record.cost > count >= record.bound:
        with Team(prepared, cores := available_cores(), rng, deadline) as team:
            for _ in range(RADIUS.rounds):
                if record.cost > count and team.round(cores):
                    record.offer(prepared.problem.restore(team.best), "search")
    if record.cost <= count or record.bound > count:
        return Verdict(record.cover) if record.cost <= count else Verdict(is_proven=True)
    problem = prepared.problem
    room = float(Fraction(count) - problem.taken_cost)
    limit = Rows(sparse.csr_array(-np.ones((1, len(problem.costs)))), np.array([-room]))
    deadline.seconds = RADIUS.patience if deadline.seconds == math.inf else deadline.seconds
    cover, is_proven = any_cover(replace(problem, limits=limit), deadline)
    return Verdict(None if cover is None else problem.restore(cover), is_proven)
