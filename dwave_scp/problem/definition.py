"""What an instance is made of. An ``Instance`` shows this to users, under their labels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dwave_scp._support.checks import nearest
from dwave_scp.problem.arguments import (
    Demand,
    checked_amount,
    checked_units,
    costs_of,
    demands_of,
    listed,
    loads_of,
    name_some,
    penalties_of,
    shares_of,
    values_of,
)
from dwave_scp.problem.background import Background
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.decisions import Reading
from dwave_scp.problem.distances import Straight
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.exact_sums import ExactCosts
from dwave_scp.problem.flows import Network
from dwave_scp.problem.limits import Limit, LimitTable
from dwave_scp.problem.pair_costs import PairCosts
from dwave_scp.problem.penalties import Penalties, Shortfall
from dwave_scp.problem.points import Places, Points, blocks_within
from dwave_scp.problem.problem import Problem
from dwave_scp.problem.rows import Rows, in_whole_numbers
from dwave_scp.problem.soft import SoftElements, SoftRows
from dwave_scp.problem.units import in_bits, mask_of_units, owner, useful_units

if TYPE_CHECKING:
    from dwave_scp._support.clock import Deadline


@dataclass(frozen=True, eq=False)
class Definition:
    """The labels, and arrays in their order. Choices of objects are masks here.

    Attributes:
        rules: What covers each element, as it was given. A subclass may hold them in another form.
        required: The labels of the objects that every cover must hold.
        forbidden: Those that no cover may hold.
        skipped: The former elements that were left out.
        capped: The elements whose demand was lowered, each with the one that it had.
        amounts: If the rules have amounts, those and the targets as they were given.
        constant: What every choice costs besides.
        penalties: For the elements that may stay short, what each missing unit costs.
        units: For the objects that may be chosen more than once, how often. The inner layers take
            only what :meth:`for_solving` makes of those.
        capacities: For the objects that have one, the most load that a unit takes.
        loads: If there are capacities, each element's.
    """

    objects: tuple[Any, ...]
    elements: tuple[Any, ...]
    costs: np.ndarray
    values: np.ndarray
    rules: Any
    required: frozenset[Any] = frozenset()
    forbidden: frozenset[Any] = frozenset()
    skipped: tuple[Any, ...] = ()
    capped: Mapping[Any, float] = field(default_factory=dict)
    places: Places = field(default_factory=Places)
    reading: Reading | None = None
    background: Background = field(default_factory=Background)
    amounts: Rows | None = None
    limits: Sequence[Limit] = ()
    pair_costs: PairCosts = field(default_factory=PairCosts.none)
    constant: float = 0.0
    penalties: Mapping[Any, float] = field(default_factory=dict)
    units: Mapping[Any, int] = field(default_factory=dict)
    capacities: Mapping[Any, float] = field(default_factory=dict)
    loads: Mapping[Any, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        objects: Iterable[Hashable],
        elements: Iterable[Hashable],
        costs: np.ndarray,
        rules: Any,
    ) -> Self:
        """Return the definition in which each element is worth 1."""
        elements = tuple(elements)
        return cls(tuple(objects), elements, costs, np.ones(len(elements)), rules)

    @classmethod
    def of_points(cls, sites: Points, customers: Points, within: float | np.ndarray) -> Self:
        """Return the definition of some places, given one radius or each site's."""
        blocks = blocks_within(sites, customers, within)
        plain = cls.of(sites.labels, customers.labels, np.ones(len(sites.labels)), blocks)
        distances = Straight(sites.labels, customers.labels, sites, customers)
        background = Background(("sites", "customers"), distances, "km" if sites.on_globe else "")
        return replace(plain, places=Places(sites, customers, within), background=background)

    @classmethod
    def of_amounts(
        cls,
        objects: Iterable[Hashable],
        elements: Iterable[Hashable],
        costs: np.ndarray,
        amounts: Rows,
    ) -> Self:
        """Return the definition in which each element has a row of amounts, and a target."""
        return cls.of(objects, elements, costs, None).with_amounts(amounts)

    @property
    def beyond_plain(self) -> list[str]:
        """What it has that a plain cover lacks, by name."""
        has = {
            "amounts": self.is_listed and self.blocks.has_amounts,
            "limits": self.limits,
            "penalties": self.penalties,
            "units": self.units,
            "capacities": self.capacities,
            "pair costs": len(self.pair_costs),
            "negative costs": (self.costs < 0).any(),
        }
        return [name for name, is_there in has.items() if is_there]

    def require_plain(self, what: str, instead: str) -> None:
        """Refuse, by name, whatever something cannot hold."""
        if beyond := self.beyond_plain:
            raise ValueError(f"{what} cannot hold {' or '.join(beyond)}; {instead}")

    @property
    def is_listed(self) -> bool:
        """Whether the rules are held as blocks, so that asking for those costs nothing."""
        return isinstance(self.rules, Blocks)

    @property
    def blocks(self) -> Blocks:
        """The rules as blocks, those that can never hold among them."""
        return self.rules

    @cached_property
    def object_index(self) -> dict[Hashable, int]:
        """The position of each object."""
        return {label: index for index, label in enumerate(self.objects)}

    @cached_property
    def element_index(self) -> dict[Hashable, int]:
        """The position of each element."""
        return {label: index for index, label in enumerate(self.elements)}

    def index(self, obj: Hashable) -> int:
        """Return the position of an object."""
        if obj not in self.object_index:
            raise ValueError(f"{obj!r} is not an object of this instance")
        return self.object_index[obj]

    def indices(self, objects: Iterable[Hashable], what: str) -> list[int]:
        """Return the positions of some objects."""
        labels = listed(objects, what)
        if unknown := [label for label in labels if label not in self.object_index]:
            hint = nearest(unknown[0], self.objects)
            raise ValueError(f"these are not objects of the instance: {name_some(unknown)}{hint}")
        return [self.object_index[label] for label in labels]

    def mask(self, chosen: Iterable[Hashable], what: str = "the chosen objects") -> np.ndarray:
        """Return some objects as a mask."""
        mask = np.zeros(len(self.objects), dtype=bool)
        mask[self.indices(chosen, what)] = True
        return mask

    def labels(self, mask: np.ndarray) -> frozenset[Any]:
        """Return the objects of a mask."""
        return frozenset(self.objects[index] for index in np.flatnonzero(mask).tolist())

    @property
    def most_units(self) -> np.ndarray:
        """How often each object may be chosen."""
        most = np.ones(len(self.objects), int)
        most[self.indices(self.units, "the units")] = list(self.units.values())
        return most

    def counts(self, chosen: Iterable[Hashable]) -> np.ndarray:
        """Return how often each object is chosen. With units, a mapping may say so."""
        counts = self.mask(chosen).astype(int)
        if self.units and isinstance(chosen, Mapping):
            for obj, given in chosen.items():
                counts[self.index(obj)] = checked_units(given, obj, 0, self.units.get(obj, 1))
        return counts

    def for_solving(self) -> Definition:
        """Return it with no units, and a further object for those that could be of use."""
        return in_bits(self, useful_units(self)) if self.units else self

    @cached_property
    def _in_bits(self) -> Definition:
        return in_bits(self, self.most_units)

    def with_choice(self, chosen: Iterable[Hashable]) -> tuple[Definition, np.ndarray]:
        """Return it with no units, and a user's choice as a mask of that one's objects."""
        if not self.units:
            return self, self.mask(chosen)
        return self._in_bits, mask_of_units(self._in_bits, self.counts(chosen))

    @property
    def locks(self) -> tuple[np.ndarray, np.ndarray]:
        """New masks of the required objects and of the forbidden ones."""
        return self.mask(self.required), self.mask(self.forbidden)

    @cached_property
    def limit_table(self) -> LimitTable:
        """The limits as arrays."""
        return LimitTable.of(self.limits, len(self.objects))

    @cached_property
    def limit_rows(self) -> tuple[Rows, np.ndarray]:
        """The hard limits as rows in whole numbers, and the limit that each comes from."""
        rows, owners = self.limit_table.rows(are_soft=False)
        return in_whole_numbers(rows), owners

    def permits(self, chosen: np.ndarray) -> np.ndarray:
        """Return whether a mask, or each column of masks, keeps to the locks and the limits."""
        required, forbidden = self.locks
        keeps_locks = chosen[required].all(axis=0) & ~chosen[forbidden].any(axis=0)
        return keeps_locks & self.limit_rows[0].hold(chosen)

    def broken_limits(self, chosen: np.ndarray) -> list[Limit]:
        """Return the limits that a choice breaks."""
        rows, owners = self.limit_rows
        return [self.limits[index] for index in np.unique(owners[rows.lacks(chosen) > 0])]

    @cached_property
    def exact_costs(self) -> ExactCosts:
        """The costs without rounding. Every total that a user sees is made from these."""
        return ExactCosts.read(self.costs)

    @cached_property
    def exact_values(self) -> ExactCosts:
        """The values without rounding."""
        return ExactCosts.read(self.values)

    @property
    def whole_value(self) -> Fraction:
        """The value of all the elements."""
        return self.exact_values.total(np.ones(len(self.elements), bool))

    def cost(self, chosen: np.ndarray) -> Fraction:
        """Return what a choice costs."""
        return self._exact_constant + self.exact_costs.total(chosen) + self.pair_costs.total(chosen)

    @property
    def _exact_constant(self) -> Fraction:
        return Fraction(repr(float(self.constant)))

    @property
    def has_penalties(self) -> bool:
        """Whether some element or limit is soft."""
        return bool(self.penalties) or bool(np.isfinite(self.limit_table.penalties).any())

    @cached_property
    def is_soft(self) -> np.ndarray:
        """Mask of the elements that have a penalty."""
        is_soft = np.zeros(len(self.elements), bool)
        is_soft[[self.element_index[element] for element in self.penalties]] = True
        return is_soft

    @cached_property
    def soft_rules(self) -> Penalties:
        """The penalties of the elements and the limits, with their rows."""
        prices = np.array([self.penalties.get(element, np.inf) for element in self.elements], float)
        return Penalties.of(self.blocks, self.amounts, prices, self.limit_table)

    @cached_property
    def soft_elements(self) -> SoftElements:
        """The elements that have a penalty, with what each pays once if it is not covered."""
        if not self.penalties:
            return SoftElements.none()
        prices = self.soft_rules.element_prices[self.is_soft]
        return SoftElements.of(np.flatnonzero(self.is_soft), prices, np.zeros(len(prices)))

    @cached_property
    def soft_rows(self) -> SoftRows:
        """The rows that pay for each unit that they lack."""
        if not self.has_penalties:
            return SoftRows.none(len(self.objects))
        return self.soft_rules.soft_rows()

    def shortfalls(self, chosen: np.ndarray, covered: np.ndarray) -> tuple[Shortfall, ...]:
        """Return the soft rules that a choice leaves short, given the elements that it covers."""
        if not self.has_penalties:
            return ()
        names = (*self.elements, *self.limit_table.names)
        return self.soft_rules.shortfalls(names, chosen, covered)

    def penalty(self, chosen: np.ndarray, covered: np.ndarray) -> Fraction:
        """Return what those cost in all."""
        return self.soft_rows.penalty(chosen) + self.soft_elements.penalty(~covered)

    def covered(self, chosen: np.ndarray) -> np.ndarray:
        """Return a mask of the elements that a choice covers."""
        return self.blocks.covered(chosen[:, None])[:, 0]

    @cached_property
    def network(self) -> Network:
        """The loads and the capacities as arrays."""
        loads = np.array([self.loads.get(element, 0) for element in self.elements], float)
        if self.penalties and (self.is_soft & ~self.soft_rules.pays_once & (loads > 0)).any():
            raise ValueError("with capacities, an element with a penalty must have a demand of 1")
        capacities = np.array([self.capacities.get(obj, np.inf) for obj in self.objects], float)
        return Network.of(self.blocks.neighbors, loads, capacities)

    def served(self, chosen: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """Return a mask of the covered elements whose loads fit, or of some ``wanted`` ones."""
        covered = self.covered(chosen)
        if not self.capacities:
            return covered
        worth = self.values.copy()
        if self.penalties:
            prices = self.soft_rules.element_prices
            worth = np.where(self.is_soft, prices, np.inf)
        return self.network.served(chosen, covered if wanted is None else covered & wanted, worth)

    def overloads(self, chosen: np.ndarray, wanted: np.ndarray) -> list[tuple[list[Any], str]]:
        """Return each group of ``wanted`` elements whose loads do not fit, with a sentence."""
        network = self.network
        flow = network.flow(chosen, wanted)
        found = []
        for group in np.unique(flow.groups[flow.groups >= 0]):
            members = np.flatnonzero(flow.groups == group)
            labels = [self.elements[index] for index in members]
            load = network.loads[members].sum() / network.scale
            room = load - flow.short[members].sum() / network.scale
            text = f"the load of {name_some(labels)} is {load:,.10g}"
            found.append((labels, f"{text}, but the objects in their reach take {room:,.10g}"))
        return found

    def require_room(self) -> None:
        """Raise :class:`InfeasibleError` if even all the objects cannot take the loads."""
        overloads = self.overloads(~self.locks[1], ~self.is_soft)
        if overloads:
            elements = [label for labels, _ in overloads for label in labels]
            more = f"; so it is with {len(overloads) - 1:,} more groups" * (len(overloads) > 1)
            raise InfeasibleError(elements, overloads[0][1] + more, ())

    def covering(
        self, chosen: np.ndarray, wanted: np.ndarray | None = None
    ) -> dict[Any, tuple[Any, ...]]:
        """Return, for each element that is served, as many of the chosen objects as it needs."""
        blocks = self.blocks
        holding = np.flatnonzero(blocks.block_deficits(blocks.side_deficits(chosen[:, None])) == 0)
        if self.capacities:
            holding = holding[self.served(chosen, wanted)[blocks.block_element[holding]]]
        firsts = holding[np.unique(blocks.block_element[holding], return_index=True)[1]]
        sides, objects = np.flatnonzero(np.isin(blocks.side_block, firsts)), np.flatnonzero(chosen)
        present = blocks.members[sides][:, objects].sorted_indices()
        rows = np.repeat(np.arange(len(sides)), np.diff(present.indptr))
        # Sums that wrap round still have the right differences.
        running = np.append(np.uint64(0), np.cumsum(present.data.astype(np.uint64)))
        is_needed = running[:-1] - running[present.indptr[rows]] < blocks.need[sides[rows]]
        picks, owners = present.indices[is_needed], blocks.side_element[sides[rows[is_needed]]]
        ordered = objects[picks[np.lexsort((picks, owners))]].tolist()
        labels = tuple(map(self.objects.__getitem__, ordered))
        counts = np.bincount(owners, minlength=len(self.elements))
        spans = pairwise([0, *np.cumsum(counts).tolist()])
        is_covered = np.bincount(blocks.block_element[firsts], minlength=len(counts)).tolist()
        each = zip(self.elements, spans, is_covered, strict=True)
        pairs = {element: labels[start:end] for element, (start, end), is_in in each if is_in}
        if all(owner(label) is label for label in self.objects[-1:]):
            return pairs
        return {element: tuple(dict.fromkeys(map(owner, pair))) for element, pair in pairs.items()}

    @cached_property
    def is_coverable(self) -> np.ndarray:
        """Mask of the elements that are soft, or that the objects which are not forbidden cover."""
        if self.units:
            return self._in_bits.is_coverable
        return self.covered(~self.locks[1]) | self.is_soft

    @property
    def uncoverable(self) -> tuple[Any, ...]:
        """The other elements."""
        return tuple(self.elements[index] for index in np.flatnonzero(~self.is_coverable))

    @property
    def lack(self) -> str:
        """What those lack, as the start of a message."""
        blocks = self.blocks
        if self.amounts is not None:
            return "all the amounts fall short of the target for"
        is_of_pairs = (blocks.need[blocks.side_counts[blocks.side_element] == 1] == 2).all()
        return "no pair covers" if is_of_pairs else "too few objects can cover"

    def require_cover(self) -> None:
        """Raise :class:`InfeasibleError` if some element cannot be covered."""
        if self.uncoverable:
            without = "without the forbidden objects, " if self.forbidden else ""
            raise InfeasibleError(self.uncoverable, without + self.lack)

    def whole_problem(self, blocks: Blocks) -> Problem:
        """Return the problem of some rules, before even the locks are applied."""
        if self.units:
            raise ValueError(
                "an instance with units is taken only by solve, solve_milp and evaluate"
            )
        return replace(
            Problem.whole(blocks if blocks.has_amounts else blocks.usable, self.costs),
            taken_cost=self._exact_constant,
            limits=self.limit_rows[0],
            pair_costs=self.pair_costs,
            soft_elements=self.soft_elements,
            soft_rows=self.soft_rows,
        )

    @cached_property
    def problem(self) -> Problem:
        """What the inner layers work on. It raises if some element cannot be covered."""
        self.require_cover()
        return self.whole_problem(self.blocks).narrowed(*self.locks)

    def lazy_rules(self, deadline: Deadline) -> Any:
        """Return the ``KnownRules`` of a whole cover if they are listed only as they are needed."""
        return None

    def shortlisted_rules(
        self, most_cost: float, is_enough: Callable[[np.ndarray], bool], deadline: Deadline
    ) -> tuple[Blocks, bool]:
        """Return the rules for covering only a part, and whether they leave some objects out."""
        return self.blocks, False

    def identity(self) -> tuple[Any, ...]:
        """Return all that two equal instances share."""
        blocks = self.blocks
        arrays = (self.costs, blocks.members.indptr, blocks.members.indices, blocks.need)
        more = (blocks.side_block, blocks.block_element, self.values, blocks.members.data)
        pairs = sorted(
            zip(*np.sort(self.pair_costs.ends, axis=0), self.pair_costs.costs, strict=True)
        )
        others = (
            dict(self.capped),
            [each.identity() for each in self.limits],
            pairs,
            self.constant,
            dict(self.penalties),
            dict(self.units),
            dict(self.capacities),
            dict(self.loads),
            self.units and self._in_bits.identity(),
            # These differ between rows that hold for the same choices.
            self.soft_rows.rows.bounds.tolist(),
            self.soft_rows.rows.matrix.data.tolist(),
        )
        labels = (self.objects, self.elements, self.required, self.forbidden, self.skipped)
        return (*labels, *others, *(array.tolist() for array in arrays + more))

    def with_weights(self, weights: Mapping[Any, float] | None) -> Self:
        """Return it with these weights, or with 1 for each object."""
        return replace(self, costs=costs_of(self.objects, weights))

    def with_values(self, values: Mapping[Any, float] | None) -> Self:
        """Return it with these values, or with 1 for each element."""
        return replace(self, values=values_of(self.elements, values))

    def with_demand(self, demand: Demand) -> Self:
        """Return a definition of sets with another demand."""
        if self.amounts is not None:
            raise ValueError("a demand is for sets, but this instance has targets in amounts")
        if not (self.blocks.side_counts == 1).all():
            raise ValueError("a demand is for sets, but this instance lists its pairs")
        blocks = replace(self.blocks, need=demands_of(self.elements, demand))
        return replace(self, rules=blocks, capped={})

    def with_amounts(self, amounts: Rows) -> Self:
        """Return it with other amounts and targets. If those only count, they are plain rules."""
        blocks = Blocks.from_rows(in_whole_numbers(amounts))
        is_plain = not blocks.has_amounts and (amounts.matrix.data == 1).all()
        is_plain = is_plain and (blocks.need == amounts.bounds).all()
        return replace(self, rules=blocks, amounts=None if is_plain else amounts)

    def with_limits(self, limits: Iterable[Limit]) -> Self:
        """Return it with more limits."""
        added = tuple(limits)
        if not added:
            return self
        more = replace(self, limits=(*self.limits, *added))
        vars(more)["object_index"] = self.object_index  # A caller may add thousands, one by one.
        return more

    def with_penalties(self, penalties: Mapping[Any, float] | float) -> Self:
        """Return it with these penalties, in place of any that their elements have."""
        given = penalties_of(self.element_index, penalties)
        return replace(self, penalties={**self.penalties, **given})

    def with_units(self, units: Mapping[Any, int] | int) -> Self:
        """Return it with these units, in place of any that their objects have."""
        if not self.is_listed:
            raise ValueError("on a network a second unit gives no further path, so it takes none")
        if not isinstance(units, Mapping):
            units = dict.fromkeys(self.objects, units)
        self.indices(units, "the units")
        given = {**self.units, **{obj: checked_units(most, obj) for obj, most in units.items()}}
        return replace(self, units={obj: most for obj, most in given.items() if most > 1})

    def with_capacities(self, capacities: Any, loads: Any) -> Self:
        """Return it with these capacities and loads, in place of any that it has."""
        if not self.is_listed or (self.blocks.side_counts != 1).any():
            raise ValueError(
                "capacities are for sets or amounts, and not for listed pairs or paths"
            )
        if not isinstance(capacities, Mapping):
            capacities = dict.fromkeys(self.objects, capacities)
        self.indices(capacities, "the capacities")
        checked = {
            obj: checked_amount(capacity, "capacity", repr(obj))
            for obj, capacity in capacities.items()
            if capacity != np.inf
        }
        by_element = loads_of(self.elements, loads)
        return replace(self, capacities=checked, loads=by_element if checked else {})

    def with_pair_costs(self, ends: np.ndarray, costs: np.ndarray) -> Self:
        """Return it with more pair costs, given their ends with shape (2, pairs)."""
        old = self.pair_costs
        both = PairCosts.of(np.hstack((old.ends, ends)), np.append(old.costs, costs))
        return replace(self, pair_costs=both)

    def with_locks(self, require: Iterable[Hashable], forbid: Iterable[Hashable]) -> Self:
        """Return it with more objects required, and more forbidden."""
        required, forbidden = self.locks
        required |= self.mask(require, "require")
        forbidden |= self.mask(forbid, "forbid")
        if both := [self.objects[index] for index in np.flatnonzero(required & forbidden)]:
            raise ValueError(f"these objects are both required and forbidden: {name_some(both)}")
        return replace(self, required=self.labels(required), forbidden=self.labels(forbidden))

    def with_more(self, objects: Sequence[Hashable], elements: Sequence[Hashable]) -> Self:
        """Return it with objects that cover nothing, and elements that nothing covers."""
        if not (self.is_listed and (objects or elements)):  # A network takes none.
            return self
        if self.amounts is not None:
            raise ValueError("a table beside an instance with amounts may name nothing new")
        return replace(
            self,
            objects=(*self.objects, *objects),
            elements=(*self.elements, *elements),
            costs=np.append(self.costs, np.ones(len(objects))),
            values=np.append(self.values, np.ones(len(elements))),
            rules=self.blocks.padded(len(objects), len(elements)),
        )

    def with_capped_demands(self) -> Self:
        """Return it with no set that needs more than it can get."""
        if (amounts := self.amounts) is not None:
            bits = self._in_bits if self.units else self
            held = bits.blocks.members if bits.amounts is None else bits.amounts.matrix
            most = shares_of(held[:, np.flatnonzero(~bits.locks[1])].astype(float), 1)
            short = np.flatnonzero(~self.is_coverable & (most > 0))
            targets = amounts.bounds.copy()
            had = {self.elements[index]: float(targets[index]) for index in short}
            targets[short] = most[short]
            capped = self.with_amounts(Rows(amounts.matrix, targets))
            return replace(capped, capped=had | dict(self.capped))
        blocks = self.blocks
        available = blocks.members @ (self.most_units * ~self.locks[1])
        is_set = blocks.side_counts[blocks.side_element] == 1
        short = (
            is_set
            & ~self.is_soft[blocks.side_element]
            & (available > 0)
            & (available < blocks.need)
        )
        asked = zip(blocks.side_element[short].tolist(), blocks.need[short].tolist(), strict=True)
        return replace(
            self,
            rules=replace(blocks, need=np.where(short, available, blocks.need).astype(np.int32)),
            capped={self.elements[index]: need for index, need in asked} | dict(self.capped),
        )

    def without_uncoverable(self) -> Self:
        """Return it without the elements that cannot be covered."""
        if (kept := self.is_coverable).all():
            return self
        return replace(self.only_elements(kept), skipped=self.skipped + self.uncoverable)

    def only_elements(self, kept: np.ndarray) -> Self:
        """Return it with a mask of the elements."""
        elements = tuple(self.elements[index] for index in np.flatnonzero(kept))
        fewer = replace(
            self,
            elements=elements,
            capped={e: self.capped[e] for e in elements if e in self.capped},
            penalties={e: self.penalties[e] for e in elements if e in self.penalties},
            loads={e: self.loads[e] for e in elements if e in self.loads},
            values=self.values[kept],
        )
        if self.amounts is not None:
            return fewer.with_amounts(self.amounts[np.flatnonzero(kept)])
        return replace(fewer, rules=self.rules_for(kept))

    def rules_for(self, kept: np.ndarray) -> Any:
        """Return the rules of a mask of the elements."""
        everything = np.ones(len(self.objects), dtype=bool)
        return self.blocks.residual(~everything, everything, kept)[0]
