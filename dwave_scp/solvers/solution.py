"""A checked answer."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dwave_scp.problem.exact_sums import rounded_down
from dwave_scp.problem.instance import Instance, labels_of

if TYPE_CHECKING:
    import dimod

    from dwave_scp.search.record import Record


@dataclass(frozen=True, eq=False)
class Solution:
    """A cover that has been checked against its instance.

    Attributes:
        cover: The chosen objects.
        cost: Their total weight.
        lower_bound: No cover costs less.
        is_optimal: Whether that proves the cover optimal.
        pairs: For each element, a chosen pair, or lone object, that covers it.
        sampleset: What the sampler returned; after several calls, the last.
        raw_feasibility: The share of reads that were covers before repair. A read of a part counts
            together with the objects that were held fixed. None if nothing was read.
        raw_best_cost: The least cost among those covers, or None if there were none.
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


def checked_solution(
    instance: Instance,
    record: Record,
    info: dict[str, Any],
    chosen: np.ndarray | None = None,
    **details: Any,
) -> Solution:
    """Return the solution for a record's cover, or ``chosen``, with a pair for every element."""
    found_by = "sampler"
    if chosen is None:
        chosen = record.cover
        found_by = next(event.stage for event in record.events if event.cost == record.cost)
    cover = labels_of(instance, chosen)
    pairs, cost = instance.covering_pairs(cover), instance.cost(cover)
    exact_cost = record.outline.problem.total(chosen)
    if len(pairs) < len(instance.elements) or exact_cost < record.bound:
        raise RuntimeError("the answer failed its check against the instance; please report this")
    optimal = exact_cost == record.bound
    if record.deadline.cancelled:
        info["stopped"] = "interrupted"
    steps = zip([None, *record.events], record.events, strict=False)
    gains = [event for before, event in steps if before is None or event.cost < before.cost]
    info["timeline"] = [
        {"seconds": event.seconds, "cost": float(event.cost), "stage": event.stage}
        for event in gains
    ]
    info |= {"found_by": found_by, "seconds": record.deadline.elapsed}
    bound = cost if optimal else min(rounded_down(record.bound), math.nextafter(cost, 0))
    return Solution(cover, cost, bound, optimal, pairs, info=info, **details)
