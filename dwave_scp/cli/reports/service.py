"""The lines of a report that say what a choice does for the customers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import dwave_scp as scp
from dwave_scp._support.io.text import counted
from dwave_scp.cli.reports.answer import Fields, share_covered
from dwave_scp.cli.reports.output import number

if TYPE_CHECKING:
    from dwave_scp.problem.service import Service


def measured(amount: float, unit: str = "") -> str:
    """Return a distance or a share of some value, with the digits that a reader wants."""
    return (
        f"{amount:,.0f} {unit}".strip() if abs(amount) >= 1000 else f"{amount:.4g} {unit}".strip()
    )


def service_of(instance: scp.Instance, answer: scp.Solution | scp.Evaluation) -> Service:
    """Return what a solution or a plan does for each customer."""
    from dwave_scp.problem.instance import definition_of
    from dwave_scp.problem.service import Service

    return Service(definition_of(instance), answer.units, answer.pairs)


def service_rows(instance: scp.Instance, service: Service, cost: float) -> Fields:
    """Yield a reserve's two costs, the distances, and what the required objects cover alone."""
    from dwave_scp.problem.instance import definition_of

    unit = definition_of(instance).background.unit
    land = service.land_cost
    if land is not None:
        boundary = number(float(f"{cost - land:.12g}"))
        yield "of the cost", f"{number(land)} is land, and {boundary} is boundary"
    if instance.capacities:
        load = math.fsum(instance.loads.get(element, 0) for element in service.pairs)
        yield (
            "capacities",
            f"the chosen objects take a load of {load:,.10g}, and none is past its own",
        )
    travel = service.travel
    if travel is not None:
        mean, most, worst = (measured(distance, unit) for distance in travel[:3])
        unknown = f"; not known for {travel.unknown:,}" if travel.unknown else ""
        yield (
            "nearest site",
            f"{mean} on average, at most {most} for 90%, {worst} at worst{unknown}",
        )
    assigned = service.assigned_travel
    if assigned is not None:
        mean, worst = (measured(distance, unit) for distance in assigned)
        yield "assigned site", f"{mean} on average, {worst} at worst"
    value = service.value_of_required
    if value is not None:
        which = counted(len(instance.required), "object")
        yield "already", f"the required {which} would cover {share_covered(instance, value)}"


def service_fields(service: Service) -> dict[str, Any]:
    """Return the same as keys of the command's JSON."""
    travel = service.travel
    return {
        "distances": travel
        and {"mean": travel.mean, "percentile_90": travel.most, "worst": travel.worst},
        "value_of_required": service.value_of_required,
        "land_cost": service.land_cost,
    }
