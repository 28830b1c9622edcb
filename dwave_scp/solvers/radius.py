"""``smallest_radius``: the p-centre problem, as a cover at each of a few radii."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.resources import available_cores
from dwave_scp.bounds.feasibility import Verdict, any_cover
from dwave_scp.formats.reading import read_instance
from dwave_scp.problem.arguments import Demand
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.definition import Definition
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
# A radius that reaches next to nothing. It shows how the tables' unit relates to the points'.
_PROBE = 2.0**-40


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
) -> SmallestRadius:
    """Return the least radius at which so many sites cover everyone, by bisection.

    Args:
        sites: As for :meth:`Instance.from_points`; or a table, whose costs play no part.
        customers: The same; by default they are the sites. The two may make 25 million pairs.
        count: The most sites to choose, which must be given.
        demand: How many sites a customer needs in reach, which must be given. 1 is the plain
            p-centre problem.
        globe: As for :meth:`Instance.from_points`.
        time_limit: In seconds. Ctrl-C too ends a run with its best radius.
        seed: As for :func:`solve`.

    Examples:
        >>> found = smallest_radius([(0, 0), (1, 0), (5, 0), (7, 0)], count=2, demand=1)
        >>> found.radius, found.is_optimal
        (2.0, True)
    """
    deadline, rng = Deadline(time_limit), checks.generator(seed)
    count = checks.integer("count", count, 1)
    if is_table(sites):
        probe = read_instance(sites, "points", customers=customers, within=_PROBE, demand=demand)
    else:
        probe = Instance.from_points(sites, customers, _PROBE, demand=demand, globe=globe)
    given = replace(definition_of(probe).with_weights(None), reading=None)
    apart = _distances(given)

    def at(radius: float) -> Definition:
        elements, objects = np.nonzero(apart <= radius)
        blocks = replace(Blocks.from_edges(elements, objects, apart.shape), need=given.blocks.need)
        return replace(given, rules=blocks, places=given.places._replace(within=radius))

    def reach(chosen: np.ndarray) -> float:
        nearest = np.sort(apart[:, chosen], axis=1)
        return float(nearest[np.arange(len(apart)), given.blocks.need - 1].max())

    best = _any_choice(given, count)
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
    instance, unit = instance_of(at(reach(best))), np.max(np.asarray(given.places.within)) / _PROBE
    record = Record(first_rules(instance, Goal(), deadline), deadline, best, "search")
    solution = checked_solution(
        instance, Goal(), record, {"method": "bisection", "stopped": "done"}
    )
    radius, bound = reach(best) / float(unit), float(radii[proven] / unit)
    return SmallestRadius(radius, bound, radius == bound, instance, solution)


def _distances(definition: Definition) -> np.ndarray:
    """Return them with shape (customers, sites)."""
    sites, customers, _ = definition.places
    assert sites is not None
    assert customers is not None
    if (pairs := len(sites.labels) * len(customers.labels)) > _MOST_PAIRS:
        raise ValueError(
            f"{pairs:,} pairs of a site and a customer are past the limit of {_MOST_PAIRS:,}"
        )
    return sites.along(cdist(customers.in_space(), sites.in_space()))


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
