"""The value that the inner layers work on: rules and costs by index, with no labels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.exact_sums import ExactCosts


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
        taken_cost: What those cost.
    """

    blocks: Blocks
    costs: np.ndarray
    exact: ExactCosts
    objects: np.ndarray
    elements: np.ndarray
    taken: np.ndarray
    taken_cost: Fraction

    @classmethod
    def whole(cls, blocks: Blocks, costs: np.ndarray) -> Self:
        """Return the problem with nothing decided."""
        indices = np.arange(len(costs)), np.arange(blocks.num_elements)
        nothing = np.zeros(len(costs), dtype=bool)
        return cls(blocks, costs, ExactCosts.read(costs), *indices, nothing, Fraction(0))

    @property
    def nothing(self) -> np.ndarray:
        """A new mask of no open object."""
        return np.zeros(len(self.costs), dtype=bool)

    @property
    def objective(self) -> ExactCosts:
        """The amounts that :meth:`total` adds up."""
        return self.exact

    @property
    def offset(self) -> Fraction:
        """The part of every total that is settled already."""
        return self.taken_cost

    def narrowed(
        self, take: np.ndarray, drop: np.ndarray, wanted: np.ndarray | None = None
    ) -> Self:
        """Take some open objects, rule out others, and keep only the ``wanted`` elements."""
        free = ~(take | drop)
        if free.all() and (wanted is None or wanted.all()):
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
        )

    def restore(self, chosen: np.ndarray) -> np.ndarray:
        """Return, over the instance's objects, the taken ones and the ``chosen`` open ones."""
        mask = self.taken.copy()
        mask[self.objects[chosen]] = True
        return mask

    def cost(self, chosen: np.ndarray) -> Fraction:
        """Return the exact cost of the taken objects and the ``chosen`` open ones."""
        return self.taken_cost + self.exact.total(chosen)

    def total(self, chosen: np.ndarray) -> Fraction:
        """Return what a solver makes least: the cost, or under a budget the value that is lost."""
        return self.cost(chosen)

    def allows(self, chosen: np.ndarray) -> bool:
        """Return whether the ``chosen`` open objects are a cover."""
        return bool(self.blocks.covered(chosen[:, None]).all())

    def are_covers(self, reads: np.ndarray) -> np.ndarray:
        """Return whether each row of masks is a cover."""
        return self.blocks.are_covers(reads.T)

    def best_of(self, reads: np.ndarray) -> np.ndarray:
        """Return the row of masks with the least total, or one within rounding of it."""
        return reads[(reads @ self.costs).argmin()]

    def split(self, least: int = 1) -> Iterator[Self]:
        """Yield the independent parts; those of fewer than ``least`` objects come as one."""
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
