"""What some files mean, as plain data from which the instance follows without a guess."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.decisions import Decision
from dwave_scp.problem.instance import Instance
from dwave_scp.problem.points import Points
from dwave_scp.problem.rows import Rows

#: What an element needs unless something says otherwise: a pair, as in the paper.
DEFAULT_DEMAND = 2


class Links(NamedTuple):
    """The entries that a table gives, each between an object and an element by their positions.

    Attributes:
        values: Distances, or else amounts.
    """

    objects: list[Any]
    elements: list[Any]
    object_of: np.ndarray
    element_of: np.ndarray
    values: np.ndarray
    are_distances: bool = False

    def with_more(self, objects: np.ndarray, elements: np.ndarray, values: np.ndarray) -> Self:
        """Return it with further entries."""
        return self._replace(
            object_of=np.append(self.object_of, objects),
            element_of=np.append(self.element_of, elements),
            values=np.append(self.values, values),
        )

    def only(self, kept: np.ndarray) -> Self:
        """Return some of the entries, with all the names."""
        if kept.all():
            return self
        return self._replace(
            object_of=self.object_of[kept],
            element_of=self.element_of[kept],
            values=self.values[kept],
        )


class Along(NamedTuple):
    """A network's nodes reach each other along arcs, whose lengths are a matrix's entries."""

    arcs: sparse.csr_array


class Near(NamedTuple):
    """Sites reach the customers round them. One unit of a radius is ``scale`` of the points'."""

    scale: float = 1.0


class Fact(NamedTuple):
    """A number for each of some objects or elements, and the statement of where it is from."""

    by_label: dict[Any, Any]
    decision: Decision


class Limited(NamedTuple):
    """A limit, by its objects' labels."""

    name: str
    amounts: dict[Any, float]
    at_least: float
    at_most: float


@dataclass(eq=False)
class Draft:
    """An instance to be.

    Attributes:
        objects: Those that the relation knows come first. Any others cover nothing.
        elements: Likewise; nothing covers the others.
        relation: What covers what. A format that leaves nothing to decide gives an instance.
            It is None where the main file has a fault, and the tables beside it are only checked.
        facts: By role: ``weight``, ``radius``, ``units``, ``value``, ``demand``, ``target``,
            ``penalty``, ``capacity`` and ``load``.
        locks: The objects that are ``"required"``, ``"existing"`` or ``"forbidden"``.
        left_out: The elements that the user leaves out.
        plan: The objects of a plan that came with it, each with its units.
        rivals: The objects that are in some conflict.
        nouns: What to call the objects, and the elements.
        unit: That of the radius, if it is known.
        manner: How distances are measured, as in ``"on the globe"``.
        lists_pairs: Whether the file lists the pairs that cover, so that it has no demand.
        states_demands: Whether the file gives every demand, so that none is a default.
        amounts: The entries and their targets, if the elements have those in place of demands.
        limit_flags: The flags that have found their column, and are among the ``limits``.
    """

    objects: list[Any]
    elements: list[Any]
    relation: Links | Along | Near | Instance | None
    facts: dict[str, Fact] = field(default_factory=dict)
    locks: dict[Hashable, str] = field(default_factory=dict)
    left_out: list[Any] = field(default_factory=list)
    plan: dict[Any, Any] = field(default_factory=dict)
    rivals: list[Any] = field(default_factory=list)
    sites: Points | None = None
    customers: Points | None = None
    nouns: tuple[str, str] = ("objects", "elements")
    unit: str = ""
    manner: str = ""
    lists_pairs: bool = False
    states_demands: bool = False
    amounts: Rows | None = None
    limits: list[Limited] = field(default_factory=list)
    limit_flags: set[Any] = field(default_factory=set)

    @classmethod
    def of(cls, relation: Links | Instance) -> Self:
        """Return the draft of a relation that names its objects and elements."""
        return cls(list(relation.objects), list(relation.elements), relation)

    def add_fact(self, role: str, by_label: dict[Any, Any], decision: Decision) -> None:
        """Give some labels their numbers, in place of any that they have."""
        earlier = self.facts[role].by_label if role in self.facts else {}
        self.facts[role] = Fact(earlier | by_label, decision)

    @property
    def has_radius(self) -> bool:
        """Whether a radius says what covers what."""
        if isinstance(self.relation, Links):
            return self.relation.are_distances
        return isinstance(self.relation, Along | Near)

    @property
    def existing(self) -> list[Any]:
        """The objects that are required, and cost nothing."""
        return [obj for obj, lock in self.locks.items() if lock == "existing"]
