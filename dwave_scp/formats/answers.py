"""A choice of objects as tables by site and by customer, and as GeoJSON."""

import json
from collections.abc import Collection
from typing import Any

from dwave_scp._support.io.numerals import int_if_whole
from dwave_scp.formats.systems import in_degrees
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.points import Points

Records = list[dict[str, Any]]

# A reader of GeoJSON takes coordinates for degrees unless it is told otherwise.
_OWN_PLANE = {"type": "name", "properties": {"name": 'LOCAL_CS["plane",UNIT["metre",1]]'}}


def _servers(instance: Instance, chosen: Collection[Any]) -> tuple[dict[Any, list[Any]], set[Any]]:
    """Return the chosen objects that serve each element, and the elements that are covered."""
    pairs = instance.covering_pairs(chosen)
    if not definition_of(
        instance
    ).is_listed:  # On a network, nearly every site could be half of a pair.
        return {element: list(pairs.get(element, ())) for element in instance.elements}, set(pairs)
    near = {e: [obj for obj in instance.neighbors(e) if obj in chosen] for e in instance.elements}
    return near, set(pairs)


def by_site(instance: Instance, chosen: Collection[Any]) -> Records:
    """Return a row for each object, with the elements that it serves if it is chosen."""
    served: dict[Any, list[Any]] = {obj: [] for obj in instance.objects}
    for element, objects in _servers(instance, chosen)[0].items():
        for obj in objects:
            served[obj].append(element)
    counts = dict(
        zip(instance.objects, definition_of(instance).counts(chosen).tolist(), strict=True)
    )
    status = dict.fromkeys(instance.required, "required") | dict.fromkeys(
        instance.forbidden, "forbidden"
    )
    return [
        {
            "site": obj,
            "chosen": int(obj in chosen),
            **({"units": counts[obj]} if instance.units else {}),
            "cost": int_if_whole(cost),
            "status": status.get(obj, "free"),
            "customers": len(served[obj]),
            "serves": "; ".join(map(str, served[obj])),
        }
        for obj, cost in instance.weights.items()
    ]


def by_customer(instance: Instance, chosen: Collection[Any]) -> Records:
    """Return a row for each element, skipped ones too, with the objects that serve it."""
    definition, amounts = definition_of(instance), dict[Any, dict[str, float | None]]()
    if (rows := definition.amounts) is not None:
        amounts = {element: {"target": None, "held": None} for element in instance.skipped}
        held = (rows.matrix @ definition.counts(chosen)).tolist()
        for (element, target), amount in zip(instance.targets.items(), held, strict=True):
            amounts[element] = {"target": int_if_whole(target), "held": int_if_whole(amount)}
    (servers, covered), values = _servers(instance, chosen), instance.values
    return [
        {
            "customer": element,
            "covered": int(element in covered),
            "value": int_if_whole(values[element]) if element in values else None,
            **amounts.get(element, {}),
            "sites": len(servers.get(element, ())),
            "served_by": "; ".join(map(str, servers.get(element, ()))),
        }
        for element in (*instance.elements, *instance.skipped)
    ]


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


def geojson_text(instance: Instance, chosen: Collection[Any], sides: Collection[str]) -> str:
    """Return a feature for each site, each customer or both, in degrees if those are known."""
    sites, customers, _ = definition_of(instance).places
    collection: dict[str, Any] = {"type": "FeatureCollection", "features": []}
    for side, points, table in (("site", sites, by_site), ("customer", customers, by_customer)):
        if side not in sides or points is None:
            continue
        if (coordinates := in_degrees(points)) is None:
            coordinates, collection["crs"] = points.coordinates, _OWN_PLANE
        places = dict(zip(points.labels, coordinates.tolist(), strict=True))
        for row in table(instance, chosen):
            place = places.get(label := row.pop(side))
            geometry = place and {"type": "Point", "coordinates": place}
            properties = {"name": str(label), "kind": side, **row}
            collection["features"].append(
                {"type": "Feature", "geometry": geometry, "properties": properties}
            )
    return json.dumps(collection, ensure_ascii=False) + "\n"
