"""Where a table's rows are: in two columns of coordinates, or in one of geometry."""

import re

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.text import counted, excerpt, some
from dwave_scp.formats import systems
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import COORDINATES
from dwave_scp.formats.tables.names import Names
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.decisions import UNUSED, Ground
from dwave_scp.problem.points import Outlines, Points

_DEGREES, _PLANE, _GEOMETRY = ("longitude", "latitude"), ("x", "y"), ("geometry",)
_POINT = re.compile(r"(?i)(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s,()]+)\s+([^\s,()]+)[^,()]*\)+")
_SRID = re.compile(r"(?i)SRID=([1-9]\d*);\s*|SRID=0;\s*")


def roles_of_place(table: Table) -> tuple[str, ...]:
    """Return the roles that place the rows, if any do: the user's, and else a map's own."""
    order = (_GEOMETRY, _DEGREES, _PLANE) if table.grid.system else (_DEGREES, _PLANE, _GEOMETRY)
    whole = [roles for roles in order if table.roles.keys() >= set(roles)]
    return max(whole, key=lambda roles: any(map(table.given, roles)), default=())


def _read(table: Table, roles: tuple[str, ...]) -> tuple[np.ndarray, str | None]:
    """Return each row's coordinates, with NaN where it has none, and any declared system."""
    if table.roles[roles[0]] != table.roles[roles[-1]]:
        axes = [table[role].numbers(role, are_small=roles == _DEGREES)[0] for role in roles]
        return np.column_stack(axes), None
    coordinates, system = _shapes(table[roles[0]])
    system = system or table.grid.system
    return coordinates, None if roles != _GEOMETRY or systems.is_undefined(system or "") else system


def leave_out_unplaced(table: Table) -> None:
    """Ask about the rows that lack a coordinate, unless the user has said to leave them out."""
    document = table.document
    is_lost = np.isnan(_read(table, roles_of_place(table))[0]).any(axis=1)
    if is_lost.any() and not document.says("ignore", "unplaced"):
        leaving = f"leave out the {counted(int(is_lost.sum()), 'row')} with none"
        answers = {document.flag("columns", "ignore=unplaced"): leaving}
        document.ask(table.grid.lines[is_lost][0], "a coordinate is missing; fill it in", answers)
    table.leave_out(is_lost, "without coordinates")


def points_of(table: Table, names: Names, *, are_needed: bool) -> Points | None:
    """Return the places of the names on a table's rows, if it gives any.

    Unless they ``are_needed`` for distances, they serve only for maps, and raise no question.
    """
    document, roles = table.document, roles_of_place(table)
    for role, column in table.facts(COORDINATES).items():
        if role not in roles:
            document.state(UNUSED, excerpt(column.heading), "default")
    if not roles:
        return None
    coordinates, declared = _read(table, roles)
    rows = np.flatnonzero(~np.isnan(coordinates).any(axis=1) & (names.codes >= 0))
    rows = rows[np.sort(np.unique(names.codes[rows], return_index=True)[1])]
    for row in rows[(np.abs(coordinates[rows]) > 1e100).any(axis=1)][:1]:
        raise document.fault(table.grid.lines[row], "a coordinate is out of range")
    where = " and ".join(dict.fromkeys(excerpt(table[role].heading) for role in roles))
    name = "degrees" if roles == _DEGREES else _system_given(document, declared)
    if name is None and are_needed and not table.given("x"):
        _ask_if_degrees(table, where, coordinates[rows])
    system, on_globe, title = systems.declared(document, name or "plane")
    ground: Ground = "flag" if document.word("crs") else "heading"
    document.state("coordinates", f"The coordinates in {where} are {title}.", ground)
    labels = [names.labels[code] for code in names.codes[rows].tolist()]
    points = Points(labels, coordinates[rows], on_globe, system)
    if "POLYGON" in "".join(table[roles[0]].sample).upper():
        document.state("coordinates", "Each polygon stands for a point inside it.", "default")
        texts = (_SRID.sub("", str(cell)) for cell in table[roles[0]].cells[rows])
        points = points._replace(outlines=Outlines(dict(zip(labels, texts, strict=True)), system))
    if on_globe and are_needed:
        _check_range(table, roles, points, table.grid.lines[rows])
        _ask_about_strays(document, points, table.grid.lines[rows])
    return points if len(rows) else None


def _system_given(document: Document, declared: str | None) -> str | None:
    """A declared system gives way only to a word that can be for no other table."""
    is_alone = not document.options.tables.keys() & {"customers", "sites", "existing"}
    has_own_word = any(word.startswith(f"{document.name}:") for word in document.options.crs)
    if declared and not (is_alone or has_own_word):
        return declared
    return document.word("crs") or declared


def _ask_if_degrees(table: Table, where: str, coordinates: np.ndarray) -> None:
    document = table.document
    if (coordinates % 1 != 0).any() and (np.abs(coordinates) <= (360, 90)).all():
        answers = {
            document.flag("crs", "degrees"): "longitude and latitude; a radius is then in km",
            document.flag("crs", "plane"): "lengths in a plane, in the unit of the radius",
        }
        document.ask(table.line, f"what are the coordinates in {where}?", answers)


def _shapes(column: Column) -> tuple[np.ndarray, str | None]:
    """Return a point for each geometry, and the system that the cells declare."""
    codes, values = column.distinct
    cells = list(map(str, values))
    declared = {match[1] for match in map(_SRID.match, cells) if match and match[1]}
    if len(declared) > 1:
        raise column.fault(0, f"the geometries have several SRIDs: {', '.join(sorted(declared))}")
    coordinates = np.full((len(cells), 2), np.nan)
    for code, cell in enumerate(_SRID.sub("", cell) for cell in cells):
        try:
            if point := _POINT.fullmatch(cell):
                coordinates[code] = float(point[1]), float(point[2])
            elif cell and not cell.upper().endswith("EMPTY"):
                coordinates[code] = _inside(cell)
        except ValueError as error:
            reason = f"the geometry {excerpt(cell)} {error}"
            raise column.fault(column.first_row(code), reason) from None
    return coordinates[codes], f"EPSG:{declared.pop()}" if declared else None


def _inside(text: str) -> tuple[float, float]:
    """Return a polygon's centroid, or if that lies outside it another point that does not."""
    if "POLYGON" not in text[:20].upper():
        raise ValueError("is neither one point nor a polygon")
    shapely = checks.optional_module("shapely", "geo")
    try:
        shape = shapely.make_valid(shapely.from_wkt(text))
        point = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
        return point.x, point.y
    except shapely.errors.ShapelyError:
        raise ValueError("is malformed") from None


def _check_range(table: Table, roles: tuple[str, ...], points: Points, lines: np.ndarray) -> None:
    document, sizes = table.document, np.abs(points.coordinates)
    is_wrong = (sizes > (360, 90)).any(axis=1)
    if not is_wrong.any():
        return
    first, second = table[roles[0]].heading, table[roles[-1]].heading
    answers = {}
    if is_wrong.mean() >= 0.5:
        flag = document.flag("columns", f"x={first}", f"y={second}")
        answers[flag] = "they are lengths in a plane"
    if (sizes <= (90, 360)).all() and first != second:
        flag = document.flag("columns", f"longitude={second}", f"latitude={first}")
        answers[flag] = "they are swapped"
    row = int(is_wrong.argmax())
    place = f"{excerpt(points.labels[row])} is at {points.coordinates[row].tolist()}"
    reason = f"{place}, which is out of range for a longitude and a latitude"
    raise document.fault(lines[row], reason, answers)


def _ask_about_strays(document: Document, points: Points, lines: np.ndarray) -> None:
    """Ask about a place far from the rest that is at 0, 0, or would be among them if swapped."""
    degrees = points.coordinates
    middle = np.median(degrees, axis=0)
    apart = np.abs(degrees - middle).max(axis=1)
    swapped = np.abs(degrees[:, ::-1] - middle).max(axis=1)
    spread = 3 * np.median(apart) + 0.5
    is_stray = (apart > 3 * spread) & ((swapped < spread) | ~degrees.any(axis=1))
    if len(degrees) > 2 and is_stray.any() and not document.says("keep", "strays"):
        strays = some([points.labels[row] for row in np.flatnonzero(is_stray).tolist()], 3)
        reason = (
            f"far from the rest, as if with swapped or missing coordinates: {strays}; mend that"
        )
        answers = {document.flag("columns", "keep=strays"): "the coordinates are right"}
        document.ask(lines[is_stray][0], reason, answers)
