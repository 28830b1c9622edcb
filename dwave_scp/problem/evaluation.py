"""Scoring a choice that the user already has."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dwave_scp.problem.arguments import name_some
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.penalties import Shortfall
from dwave_scp.problem.units import units_of


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a choice of objects costs and covers, and which rules it breaks.

    Attributes:
        chosen: The objects.
        cost: Their total weight, with any pair costs.
        is_cover: Whether they keep every rule that has no penalty.
        covered_value: The total value of the elements that they cover.
        uncovered: The other elements.
        broken: A sentence for each other rule that they break.
        pairs: For each covered element, a pair of chosen objects, or as many as it needs.
        shortfalls: The soft rules that they leave short, each a :class:`Shortfall`.
        penalty: What those cost.
        units: How often each object is chosen.
    """

    chosen: frozenset[Any]
    cost: float
    is_cover: bool
    covered_value: float
    uncovered: tuple[Any, ...]
    broken: tuple[str, ...]
    pairs: dict[Any, tuple[Any, ...]] = field(repr=False)
    shortfalls: tuple[Shortfall, ...] = field(default=(), repr=False)
    penalty: float = field(default=0.0, repr=False)
    units: dict[Any, int] = field(default_factory=dict, repr=False)


def evaluate(instance: Instance, chosen: Iterable[Hashable]) -> Evaluation:
    """Score a plan, and say what it leaves out.

    Args:
        instance: Any instance, feasible or not.
        chosen: Some of its objects; or if it has units, a mapping to the number of each.

    Examples:
        >>> instance = Instance.from_sets({"a": [1, 2], "b": [1], "c": [2]}).restrict(["c"])
        >>> plan = evaluate(instance, ["a", "b"])
        >>> plan.cost, plan.is_cover, plan.uncovered, plan.broken
        (2.0, False, (2,), ("required, but not chosen: 'c'",))
    """
    definition, mask = definition_of(instance).with_choice(chosen)
    units = units_of(definition.objects[index] for index in np.flatnonzero(mask))
    objects = frozenset(units)
    pairs = definition.covering(mask)
    is_covered = np.array([element in pairs for element in instance.elements], bool)
    uncovered = tuple(element for element in instance.elements if element not in pairs)
    faults = {
        "required, but not chosen": instance.required - objects,
        "forbidden, but chosen": instance.forbidden & objects,
    }
    broken = tuple(
        f"{fault}: {name_some([obj for obj in instance.objects if obj in labels])}"
        for fault, labels in faults.items()
        if labels
    )
    broken += tuple(limit.complaint(mask) for limit in definition.broken_limits(mask))
    if definition.capacities:
        is_asked = definition.covered(mask) & ~definition.is_soft
        broken += tuple(text for _, text in definition.overloads(mask, is_asked))
    return Evaluation(
        chosen=objects,
        cost=float(definition.cost(mask)),
        is_cover=bool((is_covered | definition.is_soft).all()) and not broken,
        covered_value=float(definition.exact_values.total(is_covered)),
        uncovered=uncovered,
        broken=broken,
        pairs=pairs,
        shortfalls=definition.shortfalls(mask, is_covered),
        penalty=float(definition.penalty(mask, is_covered)),
        units=units,
    )
