"""A network's rules as sets of sites that must each be hit, listed as they are needed.

This is the relaxation of Johnson et al. for set-disjoint paths, and its like for path-disjoint
ones. Most such sets hold so many sites that any cover hits them, so the smallest are listed first.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.applications.paths import NONE
from dwave_scp.applications.routes import Routes
from dwave_scp.problem.blocks import Blocks, any_one
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.known_rules import KnownRules

_FIRST_ENTRIES, _MOST_ENTRIES = 200_000, 4_000_000
# A set is listed unless a random choice of a cover's size would hit it this often.
_SAFE_HITS = 8
_ENTRIES_PER_ROUND = 1_000_000


def _problem(
    sets: list[np.ndarray], costs: np.ndarray, locks: tuple[np.ndarray, np.ndarray]
) -> Problem:
    blocks = Blocks.from_lists(([any_one(sites)] for sites in sets), len(costs))
    return Problem.whole(blocks, costs).narrowed(*locks)


@dataclass(frozen=True, eq=False)
class HittingSets(KnownRules):
    """The sets listed so far, as a problem."""

    routes: Routes
    costs: np.ndarray
    locks: tuple[np.ndarray, np.ndarray]
    sets: tuple[np.ndarray, ...]

    @classmethod
    def likely(
        cls,
        routes: Routes,
        costs: np.ndarray,
        locks: tuple[np.ndarray, np.ndarray],
        deadline: Deadline,
    ) -> Self:
        """List the sets that a good cover might miss, given the required and forbidden sites."""
        slots = np.flatnonzero(np.repeat(routes.is_traced, np.diff(routes.slots)))
        slots = slots[np.argsort(routes.avoiding[slots], kind="stable")]
        entries = np.cumsum(routes.avoiding[slots] + 1)
        first = int(np.searchsorted(entries, _FIRST_ENTRIES))
        empty = cls(_problem([], costs, locks), routes, costs, locks, ())
        rules = empty._with(list(map(routes.rule_of_slot, slots[:first])))
        if deadline.passed:
            return rules
        rules, cover = rules.completed(rules.problem.taken, deadline)
        likely = routes.avoiding[slots] * cover.sum() < _SAFE_HITS * len(costs)
        later = slots[first:][(likely & (entries < _MOST_ENTRIES))[first:]]
        return rules._with([routes.rule_of_slot(s) for s in later if not deadline.passed])

    def _with(self, sets: list[np.ndarray]) -> Self:
        if not sets:
            return self
        sets = [*self.sets, *sets]
        return replace(self, problem=_problem(sets, self.costs, self.locks), sets=tuple(sets))

    def _unserved(self, chosen: np.ndarray) -> np.ndarray:
        return np.flatnonzero(self.routes.pairs(chosen)[:, 0] == NONE)

    def holds(self, chosen: np.ndarray) -> bool:  # noqa: D102
        return not len(self._unserved(chosen))

    def completed(self, chosen: np.ndarray, deadline: Deadline) -> tuple[Self, np.ndarray]:  # noqa: D102
        rules, routes = self, self.routes
        while len(unserved := self._unserved(chosen := rules.repaired(chosen))):
            if deadline.passed:  # There is no time for better than a site at each of them.
                own = routes.own_site[unserved]
                is_own = (own != NONE) & ~self.locks[1][own]
                if is_own.all():
                    chosen[own] = True
                    break
                unserved = unserved[~is_own]
            sets, entries = [], 0
            for customer in unserved:
                sets.append(routes.rule_against(customer, chosen))
                entries += len(sets[-1]) + len(chosen) // 10
                if entries > _ENTRIES_PER_ROUND:
                    break
            rules = rules._with(sets)
        return rules, chosen
