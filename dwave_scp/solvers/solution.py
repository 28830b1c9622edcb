"""A checked answer."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dwave_scp.problem.instance import Instance

if TYPE_CHECKING:
    import dimod


@dataclass(frozen=True, eq=False)
class Solution:
    """A cover that has been checked against its instance.

    Attributes:
        cover: The chosen objects.
        cost: Their total weight.
        lower_bound: No cover costs less.
        is_optimal: Whether that proves the cover optimal.
        pairs: For each element, a chosen pair, or lone object, that covers it.
        sampleset: What the sampler returned; after decomposition, for the last part only.
        raw_feasibility: The share of reads that were covers before repair; after decomposition,
            covers of their own parts. None if nothing was read.
        raw_best_cost: The least cost among the reads that were covers before repair. None if
            there were none, and after decomposition, where no read is a whole cover.
        info: How the cover was found; docs/solving.md lists the keys.
    """

    cover: frozenset[Any]
    cost: float
    lower_bound: float
    is_optimal: bool
    pairs: dict[Any, tuple[Any, ...]] = field(repr=False)
    sampleset: dimod.SampleSet | None = field(default=None, repr=False)
    raw_feasibility: float | None = None
    raw_best_cost: float | None = None
    info: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def gap(self) -> float:
        """The most by which the cost may exceed the optimum, as a share of the cost."""
        return 1 - self.lower_bound / self.cost if self.cost else 0.0


def reaches(cost: float, bound: float) -> bool:
    """Return whether a cost equals a lower bound, but for rounding."""
    return cost <= bound * (1 + 1e-12)


def checked_solution(
    instance: Instance, chosen: np.ndarray, bound: float, **details: Any
) -> Solution:
    """Return the solution for a mask of objects, having found a pair for every element."""
    cover = instance._labels(chosen)
    pairs, cost = instance.covering_pairs(cover), instance.cost(cover)
    if len(pairs) < len(instance.elements):
        raise RuntimeError("the answer failed its check against the instance; please report this")
    optimal = reaches(cost, bound)
    return Solution(cover, cost, cost if optimal else float(bound), optimal, pairs, **details)
