"""Coordinate systems: bringing every table's places into one, in which distances are true."""

import re
import shlex
from typing import Any, NamedTuple

import numpy as np

from dwave_scp._support import checks
from dwave_scp.formats.document import Document
from dwave_scp.problem.points import WGS84, Points

# GeoJSON's own system, which is known without pyproj.
_PLAIN_DEGREES = re.compile(
    r"(?i)degrees|(urn:ogc:def:crs:|http://www.opengis.net/def/crs/)?"
    r"(epsg[:/]([\d.]*[:/])?4326|(ogc[:/]([\d.]*[:/])?)?crs:?84)"
)
# A projection whose scale is this near 1 at every place is measured as it stands, as UTM's is.
_TRUE_SCALE = 1e-3
_MOST_PROBED = 2000
_UNITS = {"metre": "m", "kilometre": "km", "foot": "feet", "US survey foot": "US survey feet"}


class Measure(NamedTuple):
    """How distances are measured. One ``unit`` of a radius is ``scale`` of the points' own."""

    unit: str
    manner: str
    scale: float = 1.0


def _system(document: Document, name: str) -> Any:
    pyproj = checks.optional_module("pyproj", "geo")
    try:
        system = pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise document.fault(None, f"the coordinate system {name[:60]!r} is not known") from None
    system = system.sub_crs_list[0] if system.is_compound else system
    if system.is_geocentric:
        raise document.fault(None, f"{system.name} has three axes; give longitude and latitude")
    return system


def is_undefined(name: str) -> bool:
    """Return whether a system is one of GeoPackage's two that stand for none."""
    return re.search(r'(?i)^\w+\["undefined (geographic|cartesian) srs"', name) is not None


def declared(document: Document, name: str) -> tuple[str | None, bool, str]:
    """Return a system as points keep it, whether it is in degrees, and its name for people."""
    if _PLAIN_DEGREES.fullmatch(name):
        return WGS84, True, "longitude and latitude"
    if name.casefold() == "plane":
        return None, False, "lengths in a plane"
    system = _system(document, name)
    if not (system.is_geographic or system.is_projected):
        return None, False, "lengths in a plane"
    return system.to_string(), system.is_geographic, f"in {system.name}"


def in_degrees(points: Points) -> np.ndarray | None:
    """Return longitudes and latitudes in WGS 84, unless the points lie in an unknown plane."""
    if points.system in (None, WGS84):
        return points.coordinates if points.on_globe else None
    pyproj = checks.optional_module("pyproj", "geo")
    transformer = pyproj.Transformer.from_crs(points.system, WGS84, always_xy=True)
    return np.column_stack(transformer.transform(*points.coordinates.T))


def unified(
    document: Document, tables: list[Points], *, is_needed: bool
) -> tuple[list[Points], Measure]:
    """Return the tables' places in one system. A radius is in the unit of the first's."""
    planes = {each.system for each in tables if each.system and not each.on_globe}
    if len(planes) == 1 and any(not (each.system or each.on_globe) for each in tables):
        if is_needed:
            answers = {
                f"--crs {shlex.quote(min(planes))}": "the same",
                "--crs TABLE:SYSTEM": "another, for that table",
            }
            document.ask(
                None, "one table declares a coordinate system; which has the other?", answers
            )
        tables = [t if t.system or t.on_globe else t._replace(system=min(planes)) for t in tables]
    first, systems = tables[0], {(each.system, each.on_globe) for each in tables}
    if any(not (system or on_globe) for system, on_globe in systems):
        return tables, Measure("", "in the plane")
    if first.on_globe:
        measure = Measure("km", "on the globe")
    else:
        system = _system(document, str(first.system))
        axis = system.axis_info[0]
        measure = Measure(_UNITS.get(axis.unit_name, axis.unit_name), "on the ground")
        if len(systems) == 1 and _is_true_to_scale(system, tables):
            return tables, measure
        measure = measure._replace(scale=axis.unit_conversion_factor / 1000)
    if len({system or WGS84 for system, _ in systems}) > 1:
        text = (
            f"The tables' coordinate systems are brought into one; a radius is in {measure.unit}."
        )
        document.state("coordinates", text, "content")
    moved = []
    for each in tables:
        degrees: Any = in_degrees(each)
        if (is_lost := ~np.isfinite(degrees).all(axis=1)).any():
            reason = f"{each.labels[is_lost.argmax()]!r} lies outside its coordinate system"
            raise document.fault(None, reason)
        moved.append(Points(each.labels, degrees, True, WGS84, not first.on_globe, each.outlines))
    return moved, measure


def _is_true_to_scale(system: Any, tables: list[Points]) -> bool:
    """Measure a short step in four directions at some of the places."""
    places = np.concatenate([each.coordinates for each in tables])
    places = np.vstack((places[:: len(places) // _MOST_PROBED + 1], places.min(0), places.max(0)))
    metres, geod = system.axis_info[0].unit_conversion_factor, system.get_geod()
    start: Any = in_degrees(tables[0]._replace(coordinates=places))
    for angle in np.radians([0, 45, 90, 135]):
        step = 100 / metres * np.array([np.cos(angle), np.sin(angle)])
        end: Any = in_degrees(tables[0]._replace(coordinates=places + step))
        if not (np.abs(geod.inv(*start.T, *end.T)[2] / 100 - 1) <= _TRUE_SCALE).all():
            return False
    return True
