"""An instance of Set Cover with Pairs, under the user's labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from dwave_scp._support.checks import positive
from dwave_scp.problem.arguments import (
    Demand,
    amounts_by_element,
    by_position,
    costs_of,
    listed,
    name_some,
    pairs_and_costs,
    shares_of,
    targets_of,
    zeros_and_ones,
)
from dwave_scp.problem.binarizing import as_binary
from dwave_scp.problem.blocks import Block, Blocks, any_one, one_of_each, row
from dwave_scp.problem.decisions import Reading
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.limits import checked_limit
from dwave_scp.problem.linear_programs import definition_of_program
from dwave_scp.problem.points import checked_points
from dwave_scp.problem.quadratic_programs import program_of_cqm
from dwave_scp.problem.rows import Rows

if TYPE_CHECKING:
    import networkx as nx


class Instance:
    """Objects with weights, elements, and the pairs of objects that cover each element.

    Instances are immutable. Make one with :meth:`from_sets`, :meth:`from_pairs`,
    :meth:`from_amounts` or the like; the constructor is internal.

    Examples:
        >>> instance = Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]})
        >>> instance.is_cover({"a", "b"}), instance.is_cover({"a", "c"})
        (False, True)
    """

    def __init__(
        self,
        objects: Iterable[Hashable],
        elements: Iterable[Hashable],
        costs: np.ndarray,
        blocks: Blocks,
    ) -> None:
        self._definition = Definition.of(objects, elements, costs, blocks)

    @classmethod
    def _of(cls, definition: Definition) -> Self:
        instance = cls.__new__(cls)
        instance._definition = definition
        return instance

    @classmethod
    def from_sets(
        cls,
        sets: Mapping[Any, Iterable[Hashable]],
        weights: Mapping[Any, float] | None = None,
        *,
        elements: Iterable[Hashable] = (),
        demand: Demand = 2,
        values: Mapping[Any, float] | None = None,
    ) -> Self:
        """Make the paper's problem, in which any two of an element's neighbours cover it.

        Args:
            sets: For each object, the elements that it is next to.
            weights: The non-negative cost of every object; 1 by default.
            elements: Elements to list first, whether or not an object is next to them.
            demand: How many neighbours an element needs, or a mapping with a number for each. 1 is
                plain set cover.
            values: What covering each element is worth, if not all are covered; 1 by default.
        """
        members: dict[Hashable, list[int]] = {e: [] for e in listed(elements, "elements")}
        for index, (label, neighbors) in enumerate(sets.items()):
            for element in listed(neighbors, f"the elements of {label!r}"):
                members.setdefault(element, []).append(index)
        blocks = Blocks.from_lists(([any_one(group)] for group in members.values()), len(sets))
        definition = Definition.of(sets, members, costs_of(list(sets), weights), blocks)
        return cls._of(definition.with_demand(demand).with_values(values))

    @classmethod
    def from_pairs(
        cls,
        pairs: Mapping[Any, Iterable[Hashable]],
        weights: Mapping[Any, float] | None = None,
        *,
        objects: Iterable[Hashable] = (),
        elements: Iterable[Hashable] = (),
        values: Mapping[Any, float] | None = None,
    ) -> Self:
        """Make the general problem, in which only the listed pairs cover.

        Args:
            pairs: For each pair ``(a, b)``, or lone object ``(a,)``, the elements that it covers.
            weights: The non-negative cost of every object; 1 by default.
            objects: Objects to list first, whether or not a pair holds them.
            elements: Elements to list first, whether or not a pair covers them.
            values: As for :meth:`from_sets`.
        """
        index = {label: i for i, label in enumerate(dict.fromkeys(listed(objects, "objects")))}
        options: dict[Hashable, set[tuple[int, ...]]] = {
            element: set() for element in listed(elements, "elements")
        }
        for pair, covered in pairs.items():
            labels = listed(pair, "a pair")
            if len(labels) not in (1, 2):
                raise ValueError(f"a pair holds one or two objects, but {pair!r} has {len(labels)}")
            option = tuple(sorted({index.setdefault(label, len(index)) for label in labels}))
            for element in listed(covered, f"the elements of {pair!r}"):
                options.setdefault(element, set()).add(option)
        if isinstance(weights, Mapping):
            for label in weights:
                index.setdefault(label, len(index))
        blocks = Blocks.from_lists(map(_listed_blocks, options.values()), len(index))
        definition = Definition.of(index, options, costs_of(list(index), weights), blocks)
        return cls._of(definition.with_values(values))

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph,
        objects: Iterable[Hashable],
        weights: Mapping[Any, float] | None = None,
        *,
        demand: Demand = 2,
        values: Mapping[Any, float] | None = None,
    ) -> Self:
        """Make the paper's problem from a bipartite graph.

        Args:
            graph: Every edge joins an object to an element; its direction is ignored.
            objects: The nodes that are objects. All other nodes are elements.
            weights: The non-negative cost of every object; 1 by default.
            demand: As for :meth:`from_sets`.
            values: As for :meth:`from_sets`.
        """
        sets: dict[Hashable, list[Hashable]] = {label: [] for label in listed(objects, "objects")}
        if unknown := [label for label in sets if label not in graph]:
            raise ValueError(f"these objects are not nodes of the graph: {name_some(unknown)}")
        for u, v in graph.edges():
            if (u in sets) == (v in sets):
                kind = "objects" if u in sets else "elements"
                raise ValueError(f"the graph is not bipartite: {u!r} and {v!r} are both {kind}")
            label, element = (u, v) if u in sets else (v, u)
            sets[label].append(element)
        elements = [node for node in graph if node not in sets]
        return cls.from_sets(sets, weights, elements=elements, demand=demand, values=values)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        weights: Iterable[float] | None = None,
        *,
        demand: Demand | Iterable[int] = 2,
        values: Iterable[float] | None = None,
    ) -> Self:
        """Make the paper's problem from a 0/1 matrix, whose rows and columns are numbered from 0.

        Args:
            matrix: A NumPy or SciPy array, or nested lists, of shape (elements, objects).
            weights: The non-negative cost of each column; 1 by default.
            demand: How many neighbours every element needs, or a number for each row.
            values: What covering each row is worth; 1 by default.

        Examples:
            >>> Instance.from_matrix([[1, 1, 0], [0, 1, 1]], demand=1).is_cover({1})
            True
        """
        entries = zeros_and_ones(matrix)
        rows, columns = map(range, entries.shape)
        costs = costs_of(columns, by_position(weights, len(columns), "weights", "columns"))
        elements, objects = entries.nonzero()
        blocks = Blocks.from_edges(elements, objects, entries.shape)
        return cls._of(
            Definition.of(columns, rows, costs, blocks)
            .with_demand(by_position(demand, len(rows), "demands", "rows"))
            .with_values(by_position(values, len(rows), "values", "rows"))
        )

    @classmethod
    def from_points(
        cls,
        sites: Any,
        customers: Any = None,
        within: float | None = None,
        weights: Mapping[Any, float] | None = None,
        *,
        demand: Demand | None = None,
        values: Mapping[Any, float] | None = None,
        globe: bool = False,
    ) -> Self:
        """Make the problem in which a site is next to each customer within a radius.

        Args:
            sites: Two coordinates for each site, as a mapping from its name or as a list. For
                a table with headings, use :func:`read_instance`.
            customers: The same for the customers; by default they are the sites.
            within: The radius, which must be given.
            weights: The non-negative cost of every site; 1 by default.
            demand: As for :meth:`from_sets`, but it must be given.
            values: As for :meth:`from_sets`.
            globe: Whether bare coordinates are longitude and latitude in degrees, with the radius
                in km. By default they are x and y in a plane.

        Examples:
            >>> sites = {"Leiden": (4.49, 52.16), "Delft": (4.36, 52.01), "Breda": (4.78, 51.59)}
            >>> Instance.from_points(sites, within=20, demand=1, globe=True).neighbors("Delft")
            ('Leiden', 'Delft')
        """
        within = positive("within", within, or_zero=True)
        if demand is None:
            raise ValueError(
                "a radius needs a demand: give demand=1 if one site must reach each customer, or "
                "demand=2 for the paper's pair"
            )
        first = checked_points(sites, "sites", globe)
        second = first if customers is None else checked_points(customers, "customers", globe)
        definition = Definition.of_points(first, second, within).with_weights(weights)
        return cls._of(definition.with_demand(demand).with_values(values))

    @classmethod
    def from_amounts(
        cls,
        amounts: Mapping[Any, Mapping[Any, float]],
        targets: Mapping[Any, float] | float | None = None,
        weights: Mapping[Any, float] | None = None,
        *,
        share: float | None = None,
        values: Mapping[Any, float] | None = None,
    ) -> Self:
        """Make the problem in which the chosen objects' amounts must reach each element's target.

        Args:
            amounts: For each object, the non-negative amount that it holds of some elements.
            targets: A target for each element, or one for all.
            weights: The non-negative cost of every object; 1 by default.
            share: In place of targets, the share of each element's total, from 0 to 1.
            values: As for :meth:`from_sets`.

        Examples:
            >>> cells = {"fen": {"owl": 3.5}, "wood": {"owl": 1, "elk": 2}, "moor": {"elk": 6}}
            >>> instance = Instance.from_amounts(cells, {"owl": 4, "elk": 2})
            >>> instance.is_cover({"fen", "wood"}), instance.is_cover({"fen", "moor"})
            (True, False)
        """
        if (targets is None) == (share is None):
            raise ValueError("give either the targets or a share")
        elements, matrix = amounts_by_element(
            amounts, targets if isinstance(targets, Mapping) else ()
        )
        bounds = targets_of(elements, targets) if share is None else shares_of(matrix, share)
        costs = costs_of(list(amounts), weights)
        definition = Definition.of_amounts(amounts, elements, costs, Rows(matrix, bounds))
        return cls._of(definition.with_values(values))

    @classmethod
    def from_cqm(cls, cqm: Any) -> Self:
        """Make the problem of a ``dimod.ConstrainedQuadraticModel``, under its own labels.

        Its variables are the objects, and a choice costs what its objective says. A constraint that
        asks for at least so much of some variables is an element, and any other is a limit.

        Args:
            cqm: With binary variables, linear constraints that are hard or have a linear penalty,
                and a linear or quadratic objective. Anything else is refused by its label.

        Examples:
            >>> import dimod
            >>> x, y = dimod.Binaries("xy")
            >>> cqm = dimod.ConstrainedQuadraticModel()
            >>> cqm.set_objective(2 * x + 3 * y - x * y)
            >>> _ = cqm.add_constraint(x + y >= 1, label="either")
            >>> instance = Instance.from_cqm(cqm)
            >>> instance.elements, instance.cost({"x", "y"})
            (('either',), 4.0)
        """
        return cls._of(definition_of_program(as_binary(program_of_cqm(cqm))))

    @property
    def objects(self) -> tuple[Any, ...]:
        """The labels of the objects."""
        return self._definition.objects

    @property
    def elements(self) -> tuple[Any, ...]:
        """The labels of the elements."""
        return self._definition.elements

    @property
    def weights(self) -> Mapping[Any, float]:
        """The cost of each object."""
        return MappingProxyType(self._weights)

    @property
    def values(self) -> Mapping[Any, float]:
        """What covering each element is worth."""
        values = self._definition.values.tolist()
        return MappingProxyType(dict(zip(self.elements, values, strict=True)))

    @property
    def required(self) -> frozenset[Any]:
        """The objects that every cover must hold; see :meth:`restrict`."""
        return self._definition.required

    @property
    def forbidden(self) -> frozenset[Any]:
        """The objects that no cover may hold."""
        return self._definition.forbidden

    @property
    def capped(self) -> Mapping[Any, float]:
        """The elements whose demand :meth:`relax` lowered, each with the demand that it had."""
        return MappingProxyType(self._definition.capped)

    @property
    def skipped(self) -> tuple[Any, ...]:
        """The former elements that :meth:`relax` left out."""
        return self._definition.skipped

    @property
    def uncoverable(self) -> tuple[Any, ...]:
        """The elements that have no penalty, and that the allowed objects cannot cover."""
        return self._definition.uncoverable

    @property
    def targets(self) -> Mapping[Any, float]:
        """Each element's target, if it has amounts. Otherwise this is empty."""
        if (amounts := self._definition.amounts) is None:
            return MappingProxyType({})
        return MappingProxyType(dict(zip(self.elements, amounts.bounds.tolist(), strict=True)))

    @property
    def limits(self) -> tuple[Any, ...]:
        """The names of the limits; see :meth:`limit`."""
        return tuple(self._definition.limit_table.names)

    @property
    def penalties(self) -> Mapping[Any, float]:
        """The elements that may stay short, and at what cost; see :meth:`with_penalties`."""
        return MappingProxyType(self._definition.penalties)

    @property
    def units(self) -> Mapping[Any, int]:
        """The objects that may be chosen more than once, and how often; see :meth:`with_units`."""
        return MappingProxyType(self._definition.units)

    @property
    def capacities(self) -> Mapping[Any, float]:
        """The objects that take only so much load; see :meth:`with_capacities`."""
        return MappingProxyType(self._definition.capacities)

    @property
    def loads(self) -> Mapping[Any, float]:
        """Each element's load, if there are capacities. Otherwise this is empty."""
        return MappingProxyType(self._definition.loads)

    @property
    def reading(self) -> Reading | None:
        """How its file or table was understood, if it came from one."""
        return self._definition.reading

    def restrict(self, require: Iterable[Hashable] = (), forbid: Iterable[Hashable] = ()) -> Self:
        """Return the instance in which more objects are required or forbidden.

        Args:
            require: Objects that every cover must hold, such as built sites. Their cost counts.
            forbid: Objects that no cover may hold.

        Examples:
            >>> instance = Instance.from_sets({"a": [1], "b": [1], "c": [1]}).restrict(["c"], ["a"])
            >>> instance.is_cover({"a", "b"}), instance.is_cover({"b", "c"})
            (False, True)
        """
        return self._of(self._definition.with_locks(require, forbid))

    def limit(
        self,
        amounts: Mapping[Any, float] | Iterable[Hashable],
        *,
        at_most: float | None = None,
        at_least: float | None = None,
        name: Hashable = None,
        penalty: float | None = None,
    ) -> Self:
        """Return the instance in which a sum over the chosen objects has a limit.

        Args:
            amounts: What some objects add to the sum, of either sign. In a list each counts 1.
            at_most: The greatest sum.
            at_least: The least sum.
            name: What reports call it; by default ``"limit 1"`` and so on.
            penalty: If it is given, the sum may pass a bound, at this cost for each unit.

        Examples:
            >>> instance = Instance.from_sets({"a": [1], "b": [1], "c": [1]})
            >>> rivals = instance.limit(["a", "b"], at_most=1)
            >>> rivals.is_cover({"a", "b"}), rivals.is_cover({"a", "c"})
            (False, True)
        """
        definition = self._definition
        name = f"limit {len(definition.limits) + 1}" if name is None else name
        if not isinstance(amounts, Mapping):
            amounts = dict.fromkeys(listed(amounts, "the objects of a limit"), 1)
        objects = definition.indices(amounts, "the objects of a limit")
        limit = checked_limit(name, objects, amounts, at_least, at_most, penalty)
        return self._of(definition.with_limits([limit]))

    def with_penalties(self, penalties: Mapping[Any, float] | float) -> Self:
        """Return the instance in which some elements may stay short, at a cost.

        Solvers then make the cost and the penalties least together; under a budget, the penalties.

        Args:
            penalties: For some elements, the cost of each unit that is missing: an object, or with
                amounts a unit of the target. One number stands for every element.

        Examples:
            >>> instance = Instance.from_sets({"a": [1, 2], "b": [1]}).with_penalties({2: 5})
            >>> instance.is_cover({"a", "b"}), instance.uncoverable
            (True, ())
        """
        return self._of(self._definition.with_penalties(penalties))

    def with_units(self, units: Mapping[Any, int] | int) -> Self:
        """Return the instance in which some objects may be chosen several times.

        Each unit costs the object's weight, and counts towards demands, targets and limits. A
        choice is then a mapping from objects to their units, such as ``Solution.units``.

        Args:
            units: The most units of some objects. One number stands for every object.

        Examples:
            >>> instance = Instance.from_sets({"early": ["9 am"]}, demand=3).with_units(10)
            >>> instance.is_cover({"early": 2}), instance.is_cover({"early": 3})
            (False, True)
        """
        return self._of(self._definition.with_units(units))

    def with_capacities(
        self, capacities: Mapping[Any, float] | float, loads: Mapping[Any, float] | float
    ) -> Self:
        """Return the instance in which an element is covered only if its whole load is taken too.

        A load may be shared in any way among the chosen objects in its element's reach.

        Args:
            capacities: The most load that some objects take, for each unit. Any other has no
                limit. One number stands for every object.
            loads: The load of each element, or one for all. ``instance.values`` will often do.

        Examples:
            >>> instance = Instance.from_sets({"a": [1, 2], "b": [2]}, demand=1)
            >>> small = instance.with_capacities(10, {1: 4, 2: 7})
            >>> small.is_cover({"a"}), small.is_cover({"a", "b"})
            (False, True)
        """
        return self._of(self._definition.with_capacities(capacities, loads))

    def with_pair_costs(self, costs: Mapping[Any, float]) -> Self:
        """Return the instance in which some pairs cost more, or less, when both are chosen.

        Args:
            costs: A cost of either sign for each pair ``(a, b)``. It adds to any that the pair
                has, and counts towards a budget.

        Examples:
            >>> instance = Instance.from_sets({"a": [1], "b": [1]})
            >>> instance.with_pair_costs({("a", "b"): -0.5}).cost({"a", "b"})
            1.5
        """
        ends, amounts = pairs_and_costs(costs)
        indices = np.array(self._definition.indices(ends, "the pairs"), int).reshape(-1, 2).T
        return self._of(self._definition.with_pair_costs(indices, amounts))

    def relax(self, how: Literal["cap", "skip"]) -> Self:
        """Return an instance that asks less of the :attr:`uncoverable` elements, and has a cover.

        Args:
            how: ``"skip"`` leaves them out. ``"cap"`` lets each need as many neighbours as it has,
                and leaves out only those that have none, or whose pairs are listed.

        Examples:
            >>> instance = Instance.from_sets({"a": [1, 2], "b": [1]}, elements=[3]).relax("cap")
            >>> dict(instance.capped), instance.skipped
            ({2: 2}, (3,))
        """
        if how not in ("cap", "skip"):
            raise ValueError(f"relax takes 'cap' or 'skip', not {how!r}")
        if not self.uncoverable:
            return self
        definition = self._definition.with_capped_demands() if how == "cap" else self._definition
        return self._of(definition.without_uncoverable())

    def neighbors(self, element: Hashable) -> tuple[Any, ...]:
        """Return the objects that can help to cover ``element``."""
        if (position := self._definition.element_index.get(element)) is None:
            raise ValueError(f"{element!r} is not an element of this instance")
        return tuple(self.objects[k] for k in row(self._definition.blocks.neighbors, position))

    def cost(self, chosen: Iterable[Hashable]) -> float:
        """Return what the ``chosen`` objects and their pairs cost. 0.1 and 0.2 make 0.3."""
        definition, mask = self._definition.with_choice(chosen)
        return float(definition.cost(mask))

    def is_cover(self, chosen: Iterable[Hashable]) -> bool:
        """Return whether the ``chosen`` objects keep every rule that has no penalty."""
        definition, mask = self._definition.with_choice(chosen)
        is_met = definition.served(mask) | definition.is_soft
        return bool(definition.permits(mask) and is_met.all())

    def covering_pairs(self, chosen: Iterable[Hashable]) -> dict[Any, tuple[Any, ...]]:
        """Return, for each element that ``chosen`` covers, a pair or as many as it needs."""
        definition, mask = self._definition.with_choice(chosen)
        return definition.covering(mask)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self._definition.identity() == other._definition.identity()

    def __hash__(self) -> int:
        return hash((self.objects, self.elements))

    def __repr__(self) -> str:
        return f"<Instance: {len(self.elements)} elements, {len(self.objects)} objects>"

    @cached_property
    def _weights(self) -> dict[Hashable, float]:
        return dict(zip(self.objects, self._definition.costs.tolist(), strict=True))


def definition_of(instance: Instance) -> Definition:
    """Return what an instance is made of. This is the inner layers' one way in."""
    if not isinstance(instance, Instance):
        raise ValueError(f"expected an Instance, not {type(instance).__name__}")
    return instance._definition


def instance_of(definition: Definition) -> Instance:
    """Return the instance that shows a definition."""
    return Instance._of(definition)


def without_units(instance: Instance) -> Instance:
    """Return the instance that solvers work on, whose solutions count the units again."""
    definition = definition_of(instance)
    return instance_of(definition.for_solving()) if definition.units else instance


def _listed_blocks(options: Iterable[tuple[int, ...]]) -> list[Block]:
    """Return the blocks of an element whose pairs and lone objects are listed one by one."""
    ordered = sorted(options)
    alone = [option[0] for option in ordered if len(option) == 1]
    pairs = [one_of_each(option[:1], option[1:]) for option in ordered if len(option) == 2]
    return [any_one(alone), *pairs] if alone else pairs
