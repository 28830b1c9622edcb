"""A checked answer."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from dwave_scp.problem.exact_sums import rounded_down, rounded_up
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.penalties import Shortfall
from dwave_scp.problem.service import Service
from dwave_scp.problem.units import units_of
from dwave_scp.search.history import History

if TYPE_CHECKING:
    import dimod

_FAILED_CHECK = "the answer failed its check against the instance; please report this"


@dataclass(frozen=True, eq=False)
class Solution:
    """A cover that has been checked against its instance.

    Attributes:
        cover: The chosen objects.
        cost: Their total weight, with any pair costs.
        lower_bound: No cover costs less; with penalties, none has a lower ``total``. Where there
            is a ``value_bound`` instead, it is only the cost of the required objects.
        is_optimal: Whether a bound proves the cover optimal.
        pairs: For each covered element, a pair of chosen objects, or as many as it needs.
        sampleset: What the sampler returned; after several calls, the last. None if none ran.
        raw_feasibility: The share of reads that were covers before repair. A read of a part counts
            together with the objects that were held fixed. None if nothing was read.
        raw_best_cost: The least ``total`` among those covers, or None if there were none.
        info: How the cover was found; docs/solving.md lists the keys.
        covered_value: The total value of the covered elements.
        uncovered: The other elements, and then any that ``Instance.relax`` left out.
        capped: The elements whose demand ``Instance.relax`` lowered.
        value_bound: Under a budget with no penalties, no choice covers more value. Otherwise None.
        shortfalls: The soft rules that are left short, each a :class:`Shortfall`.
        penalty: What those cost.
        total: What was made least: the cost and the penalty. Under a budget it is the penalty, and
            the value of the uncovered elements that have none.
        units: How often each object of the cover is chosen; see ``Instance.with_units``.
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
    covered_value: float = field(default=0.0, repr=False)
    uncovered: tuple[Any, ...] = field(default=(), repr=False)
    capped: tuple[Any, ...] = field(default=(), repr=False)
    value_bound: float | None = field(default=None, repr=False)
    shortfalls: tuple[Shortfall, ...] = field(default=(), repr=False)
    penalty: float = field(default=0.0, repr=False)
    total: float = field(default=0.0, repr=False)
    units: dict[Any, int] = field(default_factory=dict, repr=False)
    _service: Service | None = field(default=None, repr=False)

    @property
    def assignment(self) -> dict[Any, dict[Any, float]]:
        """For each covered element, the objects that serve it and their shares, which add up to 1.

        They are the nearest chosen sites that it needs, or with no distances those of ``pairs``.
        Under capacities they share its load, with the least travel in all.
        """
        return {} if self._service is None else self._service.assignment

    @property
    def gap(self) -> float:
        """The most by which the total may exceed the optimum, as a share of the total.

        With a ``value_bound`` it is the most by which the value may fall short, as a share of that.
        If costs are negative, it is a share of the greater of the two sizes.
        """
        if self.value_bound is not None:
            return 1 - self.covered_value / self.value_bound if self.value_bound else 0.0
        if self.lower_bound >= 0:
            return 1 - self.lower_bound / self.total if self.total else 0.0
        return (self.total - self.lower_bound) / max(abs(self.total), -self.lower_bound)


def checked_total(
    instance: Instance,
    goal: Goal,
    chosen: np.ndarray,
    covered: np.ndarray,
    most: Fraction | None = None,
) -> Fraction:
    """Check a choice from the instance alone; return its total.

    ``covered`` is a mask of the elements that the instance found it to cover, and the total may be
    no more than ``most``.
    """
    definition = definition_of(instance)
    total = goal.total(definition, chosen, covered)
    is_sound = goal.is_met(definition, chosen, covered) and definition.permits(chosen)
    if not is_sound or (most is not None and total > most):
        raise RuntimeError(_FAILED_CHECK)
    return total


def checked_solution(
    instance: Instance,
    goal: Goal,
    record: History,
    info: dict[str, Any],
    chosen: np.ndarray | None = None,
    served: np.ndarray | None = None,
    **details: Any,
) -> Solution:
    """Return the solution for a record's cover, or ``chosen``, once it has passed its check.

    Under capacities, ``served`` says which elements the solver meant it to serve.
    """
    found_by = "sampler"
    if chosen is None:
        chosen = record.cover ^ record.is_turned
        found_by = next(event.stage for event in record.events if event.cost == record.cost)
    definition = definition_of(instance)
    units = units_of(instance.objects[index] for index in np.flatnonzero(chosen).tolist())
    pairs = definition.covering(chosen, served)
    covered = np.array([element in pairs for element in instance.elements], bool)
    total = checked_total(instance, goal, chosen, covered)
    if total < record.bound:
        raise RuntimeError(_FAILED_CHECK)
    optimal = total == record.bound
    if record.deadline.cancelled:
        info["stopped"] = "interrupted"
    steps = zip([None, *record.events], record.events, strict=False)
    gains = [event for before, event in steps if before is None or event.cost < before.cost]
    info["timeline"] = [
        {"seconds": event.seconds, "cost": float(event.cost), "stage": event.stage}
        for event in gains
    ]
    info |= {"found_by": found_by, "seconds": record.deadline.elapsed}
    value = float(definition.exact_values.total(covered))
    uncovered = (instance.elements[index] for index in np.flatnonzero(~covered).tolist())
    whole_value = goal.whole_value(definition)
    if whole_value is None:
        least = min(rounded_down(record.bound), math.nextafter(float(total), -math.inf))
        details["lower_bound"] = float(total) if optimal else least
    else:
        most = max(rounded_up(whole_value - record.bound), math.nextafter(value, math.inf))
        details["value_bound"] = value if optimal else most
        details["lower_bound"] = _least_cost(instance)
    return Solution(
        cover=frozenset(units),
        units=units,
        cost=float(definition.cost(chosen)),
        is_optimal=optimal,
        pairs=pairs,
        _service=Service(definition, units, pairs),
        info=info,
        covered_value=value,
        uncovered=(*uncovered, *instance.skipped),
        capped=tuple(instance.capped),
        shortfalls=definition.shortfalls(chosen, covered),
        penalty=float(definition.penalty(chosen, covered)),
        total=float(total),
        **details,
    )


def _least_cost(instance: Instance) -> float:
    """Return what the required objects cost, less all that other objects and pairs could save."""
    definition = definition_of(instance)
    required = definition.locks[0]
    pairs = definition.pair_costs.narrowed(required, ~required)
    savings = definition.exact_costs.total((definition.costs < 0) & ~required)
    return float(definition.cost(required) + savings + pairs.exact.total(pairs.costs < 0))
