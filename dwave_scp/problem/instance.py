"""An instance of Set Cover with Pairs, under the user's labels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Block, Blocks, any_one, any_two, one_of_each, row
from dwave_scp.problem.problem import Problem

if TYPE_CHECKING:
    import networkx as nx

    from dwave_scp._support.clock import Deadline
    from dwave_scp.problem.outline import Outline

#: The most objects or elements that a header or a shape may claim.
MAX_COUNT = 5_000_000

_MAX_NAMED = 50
_MAX_WEIGHT = 1e15


def name_some(labels: Sequence[Hashable]) -> str:
    """Return labels as a list fit for an error message."""
    named = ", ".join(map(repr, labels[:_MAX_NAMED]))
    return named if len(labels) <= _MAX_NAMED else f"{named} and {len(labels) - _MAX_NAMED} more"


class InfeasibleError(ValueError):
    """No choice of objects covers every element.

    Attributes:
        elements: All the elements that cannot be covered.
    """

    def __init__(self, elements: Sequence[Hashable]) -> None:
        self.elements = tuple(elements)
        super().__init__(self.elements)

    def __str__(self) -> str:
        count = f"{len(self.elements)} element{'s' * (len(self.elements) != 1)}"
        return f"the instance is infeasible: no pair covers {count}: {name_some(self.elements)}"


def checked_weight(value: Any, owner: Hashable) -> float:
    """Return ``value`` as the weight of object ``owner``, or raise ``ValueError``."""
    try:
        weight = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not 0 <= weight <= _MAX_WEIGHT:
        raise ValueError(
            f"the weight of object {owner!r} is {value!r}; "
            f"a weight must be a non-negative number, at most {_MAX_WEIGHT:g}"
        )
    return weight


def checked_demand(demand: Any) -> int:
    """Return ``demand`` if it is 1 or 2."""
    if isinstance(demand, bool) or not isinstance(demand, Integral) or demand not in (1, 2):
        raise ValueError(f"demand must be 2, or 1 for plain set cover, not {demand!r}")
    return int(demand)


def _zeros_and_ones(matrix: Any) -> sparse.csr_array:
    try:
        array = matrix if sparse.issparse(matrix) else np.asarray(matrix, dtype=float)
    except (TypeError, ValueError):
        raise ValueError("the matrix must hold numbers, in rows of one length") from None
    if array.ndim != 2 or max(array.shape) > MAX_COUNT:
        raise ValueError(f"the matrix must have two axes of up to {MAX_COUNT:,}, not {array.shape}")
    entries = sparse.csr_array(array)
    if (wrong := entries.data[(entries.data != 0) & (entries.data != 1)]).size:
        raise ValueError(f"the matrix must hold 0 and 1, not {wrong[0]}")
    return entries


def listed(labels: Iterable[Any], what: str) -> list[Any]:
    """Return a collection as a list, in an order that is the same in every process."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise ValueError(f"{what} must be a collection of labels, not {labels!r}")
    return sorted(labels, key=repr) if isinstance(labels, set | frozenset) else list(labels)


def costs_of(objects: Sequence[Hashable], weights: Mapping[Any, float] | None) -> np.ndarray:
    """Return the checked weight of each object."""
    if weights is None:
        return np.ones(len(objects))
    if not isinstance(weights, Mapping):
        raise ValueError(f"weights must map objects to costs, not be a {type(weights).__name__}")
    known = set(objects)
    if unknown := [label for label in weights if label not in known]:
        raise ValueError(f"weights are given for unknown objects: {name_some(unknown)}")
    if missing := [label for label in objects if label not in weights]:
        raise ValueError(f"no weight is given for objects: {name_some(missing)}")
    return np.array([checked_weight(weights[label], label) for label in objects])


class Instance:
    """Objects with weights, elements, and the pairs of objects that cover each element.

    Instances are immutable. Make one with :meth:`from_sets`, :meth:`from_pairs`,
    :meth:`from_graph` or :meth:`from_matrix`; the constructor is internal.

    Attributes:
        objects: The labels of the objects.
        elements: The labels of the elements.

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
        self.objects: tuple[Any, ...] = tuple(objects)
        self.elements: tuple[Any, ...] = tuple(elements)
        self._costs = costs
        self._blocks = blocks

    @classmethod
    def from_sets(
        cls,
        sets: Mapping[Any, Iterable[Hashable]],
        weights: Mapping[Any, float] | None = None,
        *,
        elements: Iterable[Hashable] = (),
        demand: int = 2,
    ) -> Self:
        """Make the paper's problem, in which any two of an element's neighbours cover it.

        Args:
            sets: For each object, the elements that it is next to.
            weights: The non-negative cost of every object; 1 by default.
            elements: Elements to list first, whether or not an object is next to them.
            demand: How many neighbours an element needs: 2, or 1 for plain set cover.
        """
        rule = any_one if checked_demand(demand) == 1 else any_two
        members: dict[Hashable, list[int]] = {e: [] for e in listed(elements, "elements")}
        for index, (label, neighbors) in enumerate(sets.items()):
            for element in listed(neighbors, f"the elements of {label!r}"):
                members.setdefault(element, []).append(index)
        blocks = Blocks.from_lists(([rule(group)] for group in members.values()), len(sets))
        return cls(sets, members, costs_of(list(sets), weights), blocks)

    @classmethod
    def from_pairs(
        cls,
        pairs: Mapping[Any, Iterable[Hashable]],
        weights: Mapping[Any, float] | None = None,
        *,
        objects: Iterable[Hashable] = (),
        elements: Iterable[Hashable] = (),
    ) -> Self:
        """Make the general problem, in which only the listed pairs cover.

        Args:
            pairs: For each pair ``(a, b)``, or lone object ``(a,)``, the elements that it covers.
            weights: The non-negative cost of every object; 1 by default.
            objects: Objects to list first, whether or not a pair holds them.
            elements: Elements to list first, whether or not a pair covers them.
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
        return cls(index, options, costs_of(list(index), weights), blocks)

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph,
        objects: Iterable[Hashable],
        weights: Mapping[Any, float] | None = None,
        *,
        demand: int = 2,
    ) -> Self:
        """Make the paper's problem from a bipartite graph.

        Args:
            graph: Every edge joins an object to an element; its direction is ignored.
            objects: The nodes that are objects. All other nodes are elements.
            weights: The non-negative cost of every object; 1 by default.
            demand: How many neighbours an element needs: 2, or 1 for plain set cover.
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
        return cls.from_sets(sets, weights, elements=elements, demand=demand)

    @classmethod
    def from_matrix(
        cls, matrix: Any, weights: Iterable[float] | None = None, *, demand: int = 2
    ) -> Self:
        """Make the paper's problem from a 0/1 matrix, whose rows and columns are numbered from 0.

        Args:
            matrix: A NumPy or SciPy array, or nested lists, of shape (elements, objects).
            weights: The non-negative cost of each column; 1 by default.
            demand: How many neighbours an element needs: 2, or 1 for plain set cover.

        Examples:
            >>> Instance.from_matrix([[1, 1, 0], [0, 1, 1]], demand=1).is_cover({1})
            True
        """
        entries = _zeros_and_ones(matrix)
        rows, columns = map(range, entries.shape)
        if weights is not None and not isinstance(weights, Mapping):
            if len(weights := listed(weights, "weights")) != len(columns):
                raise ValueError(f"there are {len(weights):,} weights for {len(columns):,} columns")
            weights = dict(enumerate(weights))
        elements, objects = entries.nonzero()
        blocks = Blocks.from_edges(elements, objects, entries.shape, checked_demand(demand))
        return cls(columns, rows, costs_of(columns, weights), blocks)

    @property
    def weights(self) -> Mapping[Any, float]:
        """The cost of each object."""
        return MappingProxyType(self._weights)

    @cached_property
    def uncoverable(self) -> tuple[Any, ...]:
        """The elements that no choice of objects covers; empty if the instance is feasible."""
        lacking = np.diff(self._blocks.usable.element_starts) == 0
        return tuple(self.elements[index] for index in np.flatnonzero(lacking))

    def neighbors(self, element: Hashable) -> tuple[Any, ...]:
        """Return the objects that can help to cover ``element``."""
        if element not in self._element_index:
            raise ValueError(f"{element!r} is not an element of this instance")
        indices = row(self._blocks.neighbors, self._element_index[element])
        return tuple(self.objects[index] for index in indices)

    def cost(self, chosen: Iterable[Hashable]) -> float:
        """Return the total weight of the ``chosen`` objects."""
        return math.fsum(self._costs[self._mask(chosen)])

    def is_cover(self, chosen: Iterable[Hashable]) -> bool:
        """Return whether the ``chosen`` objects cover every element."""
        return bool(self._blocks.covered(self._mask(chosen)[:, None]).all())

    def covering_pairs(self, chosen: Iterable[Hashable]) -> dict[Any, tuple[Any, ...]]:
        """Return a chosen pair, or lone object, for each element that ``chosen`` covers."""
        blocks, mask = self._blocks, self._mask(chosen)
        holding = np.flatnonzero(blocks.block_deficits(blocks.side_deficits(mask[:, None])) == 0)
        firsts = holding[np.unique(blocks.block_element[holding], return_index=True)[1]]
        sides, objects = np.flatnonzero(np.isin(blocks.side_block, firsts)), np.flatnonzero(mask)
        present = blocks.members[sides][:, objects].sorted_indices()
        # The first chosen member of each side, and the second of a side that needs two.
        twos = blocks.need[sides] == 2
        picks = present.indices[np.append(present.indptr[:-1], present.indptr[:-1][twos] + 1)]
        owners = blocks.side_element[np.append(sides, sides[twos])]
        order, pairs = np.lexsort((picks, owners)), dict[Any, tuple[Any, ...]]()
        for owner, index in zip(
            owners[order].tolist(), objects[picks[order]].tolist(), strict=True
        ):
            element = self.elements[owner]
            pairs[element] = (*pairs.get(element, ()), self.objects[index])
        return pairs

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.objects, self.elements))

    def __repr__(self) -> str:
        return f"<Instance: {len(self.elements)} elements, {len(self.objects)} objects>"

    def _identity(self) -> tuple[Any, ...]:
        blocks = self._blocks
        arrays = (self._costs, blocks.members.indptr, blocks.members.indices, blocks.need)
        owners = (blocks.side_block, blocks.block_element)
        return (self.objects, self.elements, *(array.tolist() for array in arrays + owners))

    @cached_property
    def _weights(self) -> dict[Hashable, float]:
        return dict(zip(self.objects, self._costs.tolist(), strict=True))

    @cached_property
    def _object_index(self) -> dict[Hashable, int]:
        return {label: index for index, label in enumerate(self.objects)}

    @cached_property
    def _element_index(self) -> dict[Hashable, int]:
        return {label: index for index, label in enumerate(self.elements)}

    def _mask(self, chosen: Iterable[Hashable]) -> np.ndarray:
        labels = listed(chosen, "the chosen objects")
        if unknown := [label for label in labels if label not in self._object_index]:
            raise ValueError(f"these are not objects of the instance: {name_some(unknown)}")
        mask = np.zeros(len(self.objects), dtype=bool)
        mask[[self._object_index[label] for label in labels]] = True
        return mask

    @cached_property
    def _problem(self) -> Problem:
        if self.uncoverable:
            raise InfeasibleError(self.uncoverable)
        return Problem.whole(self._blocks.usable, self._costs)

    def _outline(self, deadline: Deadline) -> Outline:
        from dwave_scp.problem.outline import Outline  # It brings in Numba.

        return Outline(self._problem)


def _checked(instance: Instance) -> Instance:
    if not isinstance(instance, Instance):
        raise ValueError(f"expected an Instance, not {type(instance).__name__}")
    return instance


def problem_of(instance: Instance) -> Problem:
    """Return what the inner layers work on, or raise if some element cannot be covered."""
    return _checked(instance)._problem


def outline_of(instance: Instance, deadline: Deadline) -> Outline:
    """Return the rules that a solver should start from, or raise as :func:`problem_of` does."""
    return _checked(instance)._outline(deadline)


def rules_of(instance: Instance) -> Blocks:
    """Return the blocks as they were given, those that can never hold among them."""
    return instance._blocks


def with_demand(instance: Instance, demand: int) -> Instance:
    """Return an instance of sets with another demand."""
    blocks = instance._blocks
    if not (np.diff(blocks.block_starts[blocks.element_starts]) == 1).all():
        raise ValueError("a demand is for sets, but this instance lists its pairs")
    blocks = replace(blocks, need=np.full_like(blocks.need, checked_demand(demand)))
    return Instance(instance.objects, instance.elements, instance._costs, blocks)


def index_of(instance: Instance, obj: Hashable) -> int:
    """Return the position of an object."""
    if obj not in instance._object_index:
        raise ValueError(f"{obj!r} is not an object of this instance")
    return instance._object_index[obj]


def labels_of(instance: Instance, mask: np.ndarray) -> frozenset[Any]:
    """Return the objects of a mask."""
    return frozenset(instance.objects[index] for index in np.flatnonzero(mask).tolist())


def _listed_blocks(options: Iterable[tuple[int, ...]]) -> list[Block]:
    """Return the blocks of an element whose pairs and lone objects are listed one by one."""
    ordered = sorted(options)
    alone = [option[0] for option in ordered if len(option) == 1]
    pairs = [one_of_each(option[:1], option[1:]) for option in ordered if len(option) == 2]
    return [any_one(alone), *pairs] if alone else pairs
