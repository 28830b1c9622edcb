"""A choice of objects as tables by site and by customer, and as GeoJSON."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from dwave_scp._support.io.numerals import int_if_whole
from dwave_scp.formats.systems import in_degrees
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.points import Points
from dwave_scp.problem.service import Service

Records = list[dict[str, Any]]

# A reader of GeoJSON takes coordinates for degrees unless it is told otherwise.
_OWN_PLANE = {"type": "name", "properties": {"name": 'LOCAL_CS["plane",UNIT["metre",1]]'}}


def _rounded(number: float | None) -> float | None:
    """Drop the digits that sharing and measuring add."""
    return None if number is None else int_if_whole(float(f"{number:.12g}"))


def by_site(
    instance: Instance, service: Service, frequencies: Mapping[Any, float] | None = None
) -> Records:
    """Return a row for each object, with the elements that it serves if it is chosen."""
    definition = definition_of(instance)
    chosen = service.units
    reached: dict[Any, list[Any]] = {obj: [] for obj in instance.objects}
    for element, objects in service.in_reach.items():
        for obj in objects:
            reached[obj].append(element)
    values = service.served(definition.values)
    loads = service.served(np.array([instance.loads.get(each, 0) for each in instance.elements]))
    status = dict.fromkeys(instance.required, "required")
    status |= dict.fromkeys(instance.forbidden, "forbidden")
    rows = []
    for obj, units in zip(instance.objects, definition.counts(chosen).tolist(), strict=True):
        row = {"site": obj, "chosen": int(obj in chosen)}
        if instance.units:
            row["units"] = units
        row["cost"] = int_if_whole(instance.weights[obj])
        row["status"] = status.get(obj, "free")
        row["customers"] = len(reached[obj])
        row["serves"] = "; ".join(map(str, reached[obj]))
        row["value_served"] = _rounded(values.get(obj, 0))
        if instance.capacities:
            row["load"] = _rounded(loads.get(obj, 0))
            row["capacity"] = _rounded(instance.capacities.get(obj))
        if frequencies is not None:
            row["frequency"] = _rounded(frequencies.get(obj, 0))
        rows.append(row)
    return rows


def by_customer(instance: Instance, service: Service) -> Records:
    """Return a row for each element, skipped ones too, with the objects that serve it."""
    definition = definition_of(instance)
    chosen = service.units
    values = instance.values
    targets = instance.targets
    held = {}
    if definition.amounts is not None:
        totals = definition.amounts.matrix @ definition.counts(chosen)
        held = dict(zip(instance.elements, totals.tolist(), strict=True))
    rows = []
    for element in (*instance.elements, *instance.skipped):
        in_reach = service.in_reach.get(element, {})
        row = {"customer": element, "covered": int(element in service.pairs)}
        row["value"] = int_if_whole(values[element]) if element in values else None
        if definition.amounts is not None:
            row["target"] = int_if_whole(targets[element]) if element in targets else None
            row["held"] = _rounded(held.get(element))
        row["sites"] = len(in_reach)
        row["served_by"] = "; ".join(map(str, in_reach))
        if instance.capacities:
            shares = service.assignment.get(element, {}).items()
            row["load"] = _rounded(instance.loads.get(element))
            row["assigned_to"] = "; ".join(f"{obj}: {100 * share:.4g}%" for obj, share in shares)
        if definition.background.distances is not None:
            site, distance = service.nearest.get(element, (None, None))
            row["distances"] = "; ".join(f"{each:.6g}" for each in in_reach.values())
            row["nearest"] = site
            row["distance"] = _rounded(distance)
        rows.append(row)
    return rows


def with_coordinates(rows: Records, points: Points | None) -> Records:
    """Add each row's place, if any are known."""
    if points is None:
        return rows
    axes = ("longitude", "latitude") if points.on_globe else ("x", "y")
    places = dict(zip(points.labels, points.coordinates.tolist(), strict=True))
    return [
        row | dict(zip(axes, places.get(next(iter(row.values())), (None, None)), strict=True))
        for row in rows
    ]


def geojson_text(instance: Instance, service: Service, sides: Collection[str]) -> str:
    """Return a feature for each site, each customer or both, in degrees if those are known."""
    sites, customers, _ = definition_of(instance).places
    collection: dict[str, Any] = {"type": "FeatureCollection", "features": []}
    for side, points, table in (("site", sites, by_site), ("customer", customers, by_customer)):
        if side not in sides or points is None:
            continue
        if (coordinates := in_degrees(points)) is None:
            coordinates, collection["crs"] = points.coordinates, _OWN_PLANE
        places = dict(zip(points.labels, coordinates.tolist(), strict=True))
        for row in table(instance, service):
            place = places.get(label := row.pop(side))
            geometry = place and {"type": "Point", "coordinates": place}
            if row.get("nearest") is not None:
                row["nearest"] = str(row["nearest"])
            properties = {"name": str(label), "kind": side, **row}
            collection["features"].append(
                {"type": "Feature", "geometry": geometry, "properties": properties}
            )
    return json.dumps(collection, ensure_ascii=False) + "\n"
