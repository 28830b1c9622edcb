"""The value that the inner layers work on: an objective, hard rules and soft rules, by index.

A *cover* is a choice that keeps the hard rules::

    every element that is not soft is covered, and every limit holds
    cost <= budget
    the value of the soft elements that are not covered <= allowance

Solvers make its *total* least::

    total = cost + the prices of those elements + each soft row's price times its shortfall

A cost that has a budget is spent, not saved, so it is then left out of the total.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.exact_sums import ExactCosts, common_unit
from dwave_scp.problem.pair_costs import PairCosts
from dwave_scp.problem.rows import Rows, stacked
from dwave_scp.problem.soft import SoftElements, SoftRows

# A float sum is trusted to this share of all that it could hold.
_ROUNDING = 1e-12
# By this share it may seem to pass a bound that it keeps.
_LEEWAY = 1e-9


class Room(NamedTuple):
    """What is left of a bound on a sum, which is infinite if there is none.

    Attributes:
        most: The greatest sum that can occur within it.
        safe: The same for a sum of floats, such that rounding lets nothing more through.
    """

    most: float = math.inf
    safe: float = math.inf

    @classmethod
    def of(cls, left: Fraction, unit: Fraction, scale: float) -> Self:
        """Return the room for a sum of multiples of a unit, whose terms have this size in all."""
        most = float(left // unit * unit)
        doubt = _ROUNDING * scale
        half = float(unit) / 2
        return cls(most, most + half if half > doubt else most - doubt)


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance, or what is left of it once some objects are taken and others ruled out.

    Attributes:
        blocks: The rules still to satisfy.
        costs: The costs of the objects still open.
        exact: The same, without rounding.
        objects: The instance's index of each open object.
        elements: The instance's index of each open element.
        taken: Over the instance's objects, a mask of those that are taken.
        taken_cost: What those cost, with any constant.
        limits: The rows that a cover must also meet.
        pair_costs: What pairs of open objects cost besides.
        soft_elements: The elements that may stay uncovered.
        soft_rows: The rows that may stay short.
        budget: The most cost in all, if that is limited.
        allowance: The most value that may be lost in all, if that is limited.
        paid: The prices that no choice of the open objects avoids.
        given_up: The value that is lost in any case.
    """

    blocks: Blocks
    costs: np.ndarray
    exact: ExactCosts
    objects: np.ndarray
    elements: np.ndarray
    taken: np.ndarray
    taken_cost: Fraction
    limits: Rows
    pair_costs: PairCosts
    soft_elements: SoftElements
    soft_rows: SoftRows
    budget: Fraction | None = None
    allowance: Fraction | None = None
    paid: Fraction = Fraction(0)
    given_up: Fraction = Fraction(0)

    @classmethod
    def whole(cls, blocks: Blocks, costs: np.ndarray) -> Self:
        """Return the plain problem with nothing decided."""
        return cls(
            blocks=blocks,
            costs=costs,
            exact=ExactCosts.read(costs),
            objects=np.arange(len(costs)),
            elements=np.arange(blocks.num_elements),
            taken=np.zeros(len(costs), dtype=bool),
            taken_cost=Fraction(0),
            limits=Rows.none(len(costs)),
            pair_costs=PairCosts.none(),
            soft_elements=SoftElements.none(),
            soft_rows=SoftRows.none(len(costs)),
        )

    @property
    def nothing(self) -> np.ndarray:
        """A new mask of no open object."""
        return np.zeros(len(self.costs), dtype=bool)

    @cached_property
    def is_soft(self) -> np.ndarray:
        """Mask of the elements that may stay uncovered."""
        is_soft = np.zeros(self.blocks.num_elements, bool)
        is_soft[self.soft_elements.elements] = True
        return is_soft

    @property
    def cost_share(self) -> int:
        """How many times the cost counts in the total: 1 or 0."""
        return int(self.budget is None)

    @cached_property
    def has_signed_costs(self) -> bool:
        """Whether choosing an object may cost less than nothing, or depend on the others."""
        return bool(len(self.pair_costs) or (self.costs < 0).any())

    @property
    def is_monotone(self) -> bool:
        """Whether it has no amounts, limits, soft rows or signed costs.

        A further object then does no harm but its cost, which dominance and greedy repair rest on.
        """
        has_rows = self.blocks.has_amounts or len(self.limits) or len(self.soft_rows)
        return not (has_rows or self.has_signed_costs)

    @property
    def is_plain(self) -> bool:
        """Whether it is monotone, and asks only for every element at the least cost.

        Forcing, crossing, splitting and the two quick walks rest on that.
        """
        is_limited = self.budget is not None or self.allowance is not None
        return self.is_monotone and not (is_limited or len(self.soft_elements))

    @property
    def trades_cost(self) -> bool:
        """Whether the total holds both the cost and some prices, so that each can buy the other."""
        return bool(self.cost_share and (len(self.soft_rows) or self.soft_elements.prices.any()))

    @cached_property
    def hard_rows(self) -> Rows:
        """The limits, and the sides that no cover can do without."""
        blocks = self.blocks
        is_needed = (np.diff(blocks.element_starts) == 1) & ~self.is_soft
        sides = np.flatnonzero(is_needed[blocks.side_element])
        return stacked(self.limits, Rows(blocks.members, blocks.need)[sides])

    @cached_property
    def cost_scale(self) -> float:
        """The sum of the sizes of all the open costs, by which their rounding is measured."""
        return float(np.abs(self.costs).sum() + np.abs(self.pair_costs.costs).sum())

    @cached_property
    def least_cost(self) -> Fraction:
        """The sum of the open costs that are negative."""
        pairs = self.pair_costs
        return self.exact.total(self.costs < 0) + pairs.exact.total(pairs.costs < 0)

    @property
    def least(self) -> Fraction:
        """A plain lower bound on the open part of every :meth:`total`."""
        return self.cost_share * self.least_cost

    @cached_property
    def cost_unit(self) -> Fraction:
        """The greatest number that the open part of every cost is a multiple of."""
        if not len(self.pair_costs):
            return self.exact.unit
        return common_unit(self.exact.unit, self.pair_costs.exact.unit)

    @cached_property
    def unit(self) -> Fraction:
        """The same for every :meth:`total`."""
        units = [self.cost_share * self.cost_unit, self.soft_rows.unit]
        if self.soft_elements.prices.any():
            units.append(self.soft_elements.exact_prices.unit)
        return reduce(common_unit, units) or Fraction(1)

    @property
    def offset(self) -> Fraction:
        """The part of every total that is settled already."""
        return self.cost_share * self.taken_cost + self.paid

    def rounded_up(self, bound: float) -> Fraction:
        """Return the least that a true lower bound allows the open part of a total to be."""
        return math.ceil(max(Fraction(max(bound, -1e300)), self.least) / self.unit) * self.unit

    @cached_property
    def cost_room(self) -> Room:
        """The most that the open objects may cost."""
        if self.budget is None:
            return Room()
        left = self.budget - self.taken_cost
        scale = self.cost_scale if self.has_signed_costs else float(left)
        return Room.of(left, self.cost_unit, scale)

    @cached_property
    def value_room(self) -> Room:
        """The most value that the open elements may lose."""
        if self.allowance is None:
            return Room()
        soft = self.soft_elements
        return Room.of(self.allowance - self.given_up, soft.exact_values.unit, soft.values.sum())

    @property
    def unaffordable(self) -> np.ndarray:
        """Mask of objects that alone pass the budget. Any that do so by a hair are not in it."""
        return self.costs > self.cost_room.most * (1 + _ROUNDING)

    def narrowed(
        self, take: np.ndarray, drop: np.ndarray, wanted: np.ndarray | None = None
    ) -> Self:
        """Take some open objects, rule out others, and keep only the ``wanted`` elements.

        The soft elements that cannot now be covered are given up, and those of no account dropped.
        """
        free = ~(take | drop)
        soft = self.soft_elements
        wanted = np.ones(self.blocks.num_elements, bool) if wanted is None else wanted.copy()
        is_hopeless = self.uncovered(~drop) & self.is_soft if len(soft) else self.is_soft
        wanted[soft.elements] &= ~is_hopeless[soft.elements] & (soft.prices + soft.values > 0)
        limits = self.limits.narrowed(take, free)
        soft_rows, paid = self.soft_rows.narrowed(take, free)
        has_same_rows = len(limits) + len(soft_rows) == len(self.limits) + len(self.soft_rows)
        if free.all() and wanted.all() and has_same_rows and not paid:
            return self
        blocks, elements = self.blocks.residual(take, free, wanted)
        return replace(
            self,
            blocks=blocks,
            costs=self.costs[free],
            exact=self.exact[free],
            objects=self.objects[free],
            elements=self.elements[elements],
            taken=self.restore(take),
            taken_cost=self.cost(take),
            limits=limits,
            pair_costs=self.pair_costs.narrowed(take, free),
            soft_elements=soft.narrowed(elements),
            soft_rows=soft_rows,
            paid=self.paid + paid + soft.penalty(is_hopeless),
            given_up=self.given_up + soft.lost(is_hopeless),
        )

    @property
    def unbounded(self) -> Self:
        """The same, with no bound on the cost or the lost value."""
        return replace(self, budget=None, allowance=None)

    def merged(self, twins: np.ndarray) -> Self:
        """Merge each element into its twin, which has the same rules. All must be soft."""
        summed = replace(self, soft_elements=self.soft_elements.moved_to(twins))
        return summed.narrowed(self.nothing, self.nothing)

    def restore(self, chosen: np.ndarray) -> np.ndarray:
        """Return, over the instance's objects, the taken ones and the ``chosen`` open ones."""
        mask = self.taken.copy()
        mask[self.objects[chosen]] = True
        return mask

    def cost(self, chosen: np.ndarray) -> Fraction:
        """Return the exact cost of the taken objects and the ``chosen`` open ones."""
        return self.taken_cost + self.exact.total(chosen) + self.pair_costs.total(chosen)

    def rough_costs(self, reads: np.ndarray) -> np.ndarray:
        """Return the open part of the cost of each row of masks, as floats."""
        pairs = self.pair_costs
        return (
            reads @ self.costs + (reads[:, pairs.ends[0]] & reads[:, pairs.ends[1]]) @ pairs.costs
        )

    def uncovered(self, chosen: np.ndarray) -> np.ndarray:
        """Return a mask of the open elements that some open objects leave uncovered."""
        return ~self.blocks.covered(chosen[:, None])[:, 0]

    def lost(self, chosen: np.ndarray) -> Fraction:
        """Return all the value that is lost."""
        return self.given_up + self.soft_elements.lost(self.uncovered(chosen))

    def penalty(self, chosen: np.ndarray) -> Fraction:
        """Return all the prices that are paid."""
        penalty = self.paid + self.soft_rows.penalty(chosen)
        if self.soft_elements.prices.any():
            penalty += self.soft_elements.penalty(self.uncovered(chosen))
        return penalty

    def total(self, chosen: np.ndarray) -> Fraction:
        """Return what a solver makes least."""
        return self.cost_share * self.cost(chosen) + self.penalty(chosen)

    def allows(self, chosen: np.ndarray) -> bool:
        """Return whether the ``chosen`` open objects are a cover."""
        if len(self.limits) and not self.limits.hold(chosen):
            return False
        if self.budget is not None and self.cost(chosen) > self.budget:
            return False
        if self.allowance is not None and self.lost(chosen) > self.allowance:
            return False
        return bool(self.is_soft.all() or (self.is_soft | ~self.uncovered(chosen)).all())

    def are_covers(self, reads: np.ndarray) -> np.ndarray:
        """Return whether each row of masks is a cover."""
        if self.is_plain:
            return self.blocks.are_covers(reads.T)
        return np.array([self.allows(read) for read in reads], bool)

    def rough_totals(self, reads: np.ndarray) -> np.ndarray:
        """Return the open part of each row's total as a float, or infinity for no cover."""
        soft = self.soft_elements
        costs = self.rough_costs(reads)
        uncovered = ~self.blocks.covered(reads.T)
        totals = self.cost_share * costs + soft.prices @ uncovered[soft.elements]
        totals += self.soft_rows.prices @ self.soft_rows.shortfalls(reads.T)
        fits = self.limits.hold(reads.T) & ~uncovered[~self.is_soft].any(axis=0)
        fits &= costs <= self.cost_room.most + _LEEWAY * self.cost_scale
        lost = soft.values @ uncovered[soft.elements]
        fits &= lost <= self.value_room.most + _LEEWAY * soft.values.sum()
        return np.where(fits, totals, np.inf)

    def calls_for_more(self, costs: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """Return whether choices of these open costs and lost values cover too little."""
        return (
            costs < self.cost_room.most if self.budget is not None else lost > self.value_room.most
        )

    def best_of(self, reads: np.ndarray) -> np.ndarray:
        """Return the row of masks with the least total, or one within rounding of it."""
        if self.is_plain:
            return reads[self.rough_costs(reads).argmin()]
        return min(reads, key=self.total)

    def split(self, least: int = 1) -> Iterator[Self]:
        """Yield the independent parts; those of fewer than ``least`` objects come as one."""
        if not self.is_plain:  # A limit may bind all its parts together.
            if len(self.costs):
                yield self
            return
        from scipy.sparse.csgraph import connected_components  # It is slow to import.

        count, edges = len(self.costs), self.blocks.neighbors
        size = count + self.blocks.num_elements
        indptr = np.concatenate((np.zeros(count, edges.indptr.dtype), edges.indptr))
        graph = sparse.csr_array((edges.data, edges.indices, indptr), shape=(size, size))
        of_object, of_element = np.split(connected_components(graph, directed=False)[1], [count])
        sizes = np.bincount(of_object)
        group = np.where(sizes >= least, np.arange(len(sizes)), -1)
        for part in np.unique(group[of_element]):
            yield self.narrowed(self.nothing, group[of_object] != part, group[of_element] == part)
